import { isUtf8 } from "node:buffer";
import { getExtension } from "hono/utils/mime";
import PostalMime, { type Address, type Attachment, decodeWords } from "postal-mime";
import { decodeText } from "../decode.ts";
import { type DocumentText, type FileLabel, type InnerFile, Unreadable } from "../document.ts";
import { bodyOf, letterOf, type MailField, personOf } from "./letter.ts";
import { declaredCharsets, withPlainPartsKept } from "./parts.ts";

/** In a mailbox file, each mail begins with such a line. */
const SEPARATOR = /(?:^|\n)From \S+ +\w{3} \w{3} [^\n]*\d{4}[^\n]*\n(?=[\w-]+:)/;
const SIGNATURE = /^application\/(x-)?(pkcs7|pgp)-signature$/;
const ENCRYPTED = /^(multipart\/encrypted|application\/(x-)?pkcs7-mime(?!.*signed-data))/i;
const EXTENSIONS: Record<string, string> = { "message/rfc822": "eml", "text/calendar": "ics" };

/** One mail in MIME form, or a mailbox of several. */
export async function read(bytes: Uint8Array, label: FileLabel): Promise<DocumentText> {
  const whole = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  // The parser would take a blank first line for the end of the headers.
  const file = whole.subarray(whole.toString("latin1", 0, 4096).search(/[^\r\n \t]|$/));
  // It would also take a mail whose lines end in a bare CR, as on old Macs, for one header.
  if (file.includes("\r") && !file.includes("\n"))
    return read(
      file.map((byte) => (byte === 0x0d ? 0x0a : byte)),
      label,
    );
  const start = file.toString("latin1", 0, 5);
  if (start === "From ") return mailbox(file);
  // An editor may have saved the mail again, with a byte-order mark.
  const source = /^(\xef\xbb\xbf|\xff\xfe|\xfe\xff)/.test(start) ? (await decodeText(file, label)).text : file;
  const mail = await PostalMime.parse(source, { forceRfc822Attachments: true });
  const header = (key: string): string | undefined => mail.headers.find((one) => one.key === key)?.value;
  const fields: MailField[] = [
    ["From", people([mail.from])],
    ["Sender", people([mail.sender])],
    ["Reply-To", people(mail.replyTo)],
    ["To", people(mail.to)],
    ["Cc", people(mail.cc)],
    ["Bcc", people(mail.bcc)],
    // As written, since the parsed date loses the sender's time zone.
    ["Date", header("date")],
    ["Subject", mail.subject],
  ];
  const headers = mail.headers.map(({ originalKey, value }): MailField => [originalKey, decodeWords(value)]);
  const text = letterOf(fields, bodyOf(withPlainPartsKept(mail.html ?? "", mail.text ?? ""), mail.text), headers);
  if (ENCRYPTED.test(header("content-type") ?? "")) {
    return { text, losses: ["The mail is encrypted, so only its headers were read."] };
  }
  const attachments = mail.attachments.filter(({ mimeType }) => !SIGNATURE.test(mimeType));
  const charsetOf = attachments.length > 0 ? await declaredCharsets(source.toString()) : undefined;
  const members = attachments.map((attachment, index) => memberOf(attachment, index, charsetOf?.(attachment)));
  const losses = isCutOff(source, header("content-type"))
    ? ["The mail is cut off, so its last parts may be missing."]
    : [];
  if (typeof source !== "string" && hasUnstatedEncoding(file)) {
    // The parser takes such text for Windows-1252, which garbles every other script.
    const guessed = await decodeText(file, { name: label.name }).catch(() => undefined);
    if (guessed)
      return { ...(await read(Buffer.from(`\ufeff${guessed.text}`), label)), members, remark: guessed.remark };
  }
  if (text.includes("\ufffd"))
    losses.push("Some characters were not valid in the mail's encoding, and show as \ufffd.");
  return { text, members, losses };
}

/** Old mailers write 8-bit text and name no encoding. */
function hasUnstatedEncoding(file: Buffer): boolean {
  return !isUtf8(file) && !/charset\s*=\s*"?(?!us-ascii)[\w-]/i.test(file.toString("latin1"));
}

/** A mail of several parts ends with its boundary and two hyphens. */
function isCutOff(source: Buffer | string, contentType = ""): boolean {
  const [, quoted, bare] = /^multipart\/.*?\bboundary=(?:"([^"]+)"|([^\s;]+))/is.exec(contentType) ?? [];
  const boundary = quoted ?? bare;
  return boundary !== undefined && !source.includes(`--${boundary}--`);
}

function mailbox(file: Buffer): DocumentText {
  const mails = file.toString("latin1").split(SEPARATOR).filter(Boolean);
  if (mails[0]?.startsWith("From ")) throw new Unreadable("it is not a mailbox that I know. Save each mail as .eml.");
  const members = mails.map((mail, index) => ({
    name: `mail-${index + 1}.eml`,
    // The mailbox puts a ">" before each line that would look like a separator.
    bytes: Buffer.from(mail.replace(/^>(>*From )/gm, "$1"), "latin1"),
  }));
  return { text: `A mailbox of ${mails.length} ${mails.length === 1 ? "mail" : "mails"}.`, members };
}

function people(addresses: readonly (Address | undefined)[] = []): string {
  return addresses
    .flatMap((one) => (!one ? [] : one.group ? `${one.name}: ${people(one.group)};` : personOf(one.name, one.address)))
    .join(", ");
}

function memberOf({ filename, mimeType, content }: Attachment, index: number, charset: string | undefined): InnerFile {
  const extension = EXTENSIONS[mimeType] ?? getExtension(mimeType);
  const name = filename || `attachment-${index + 1}${extension ? `.${extension}` : ""}`;
  return {
    name,
    mediaType: charset ? `${mimeType}; charset=${charset}` : mimeType,
    bytes: typeof content === "string" ? Buffer.from(content) : new Uint8Array(content),
  };
}
