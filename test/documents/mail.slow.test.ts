import { expect, test } from "vitest";
import { bytesOf, pageSaying, pdfOf } from "../uploads/samples.ts";
import { mailOf, msgOf, read, storedRtf } from "./containers.ts";

const base64 = (text) => Buffer.from(text).toString("base64");

/** The encoded names are examples in RFC 2047. */
const ENCODED = `From: =?ISO-8859-1?Q?Keld_J=F8rn_Simonsen?= <keld@example.com>
To: Team: a@example.com, =?ISO-8859-1?Q?Andr=E9?= Pirard <b@example.com>;
Date: Tue, 1 Jul 2025 10:52:37 -0700
Subject: =?UTF-8?B?${base64("Größe\nCc: boss@example.com")}?=
Received: from mx.example.com
DKIM-Signature: v=1; b=AAAA
MIME-Version: 1.0
Content-Type: text/plain; charset=utf-8
Content-Transfer-Encoding: base64

${base64("Ça coûte 5 €.\r\n")}
`;
const DECODED = `From: Keld Jørn Simonsen <keld@example.com>
To: Team: a@example.com, André Pirard <b@example.com>;
Date: Tue, 1 Jul 2025 10:52:37 -0700
Subject: Größe Cc: boss@example.com

Ça coûte 5 €.

[Other headers]
Received: from mx.example.com`;

test.each([
  ["by its name", "a.eml", ENCODED],
  ["by its content", "download", ENCODED],
  ["saved in UTF-16", "a.eml", Buffer.from(`\ufeff${ENCODED}`, "utf16le")],
  ["with bare CRs", "a.eml", ENCODED.replaceAll("\n", "\r")],
  ["after blank lines", "a.eml", `\r\n\r\n${ENCODED}`],
])("a mail is known %s, and its headers and body are decoded", async (_, name, bytes) => {
  expect((await read(name, bytes)).text).toBe(DECODED);
});

test.each([
  ["source.txt", ENCODED],
  ["fix.patch", `From 1a2b Mon Sep 17 00:00:00 2001\n${ENCODED}`],
  ["memo", "From: a@example.com\nSubject: Lunch\n\nAt noon."],
])("%s stays as it was written", async (name, text) => {
  expect((await read(name, text)).text).toBe(text);
});

test("attachments and a forwarded mail's attachments are read", async () => {
  const forwarded = mailOf("First", "See the file.", { "q3.pdf": pdfOf([pageSaying("Sales rose.")]) });
  const { text, losses } = await read(
    "a.eml",
    mailOf("Fwd", "Look.", { "old.eml": forwarded, "a.exe": "MZ\0\x01\x02\x03\x04" }),
  );
  expect(text).toMatch(/Look\..*"old.eml".*Subject: First.*See the file\..*"q3.pdf".*Sales rose\./s);
  expect(losses).toEqual(["`a.exe` was not read: it is a binary file."]);
});

const alternatives = (plain, html) =>
  `From: a@example.com\nContent-Type: multipart/alternative; boundary=b\n\n--b\n\n${plain}\n--b\nContent-Type: text/html\n\n${html}\n--b--\n`;

test("the HTML form is read, unless it has no text", async () => {
  const table = "<table><tr><th>Item<th>Price<tr><td>Tea<td>4</table>";
  expect((await read("a.eml", alternatives("View it in a browser.", table))).text).toContain("| Tea | 4 |");
  expect((await read("a.eml", alternatives("Only here.", "<div></div>"))).text).toContain("Only here.");
});

test("8-bit text with no stated encoding is guessed, and the model is told", async () => {
  // From `iconv -t cp1251`.
  const body = Buffer.from("e8ecff2ce3eef0eee40ac8e2e0ed2ccceef1eae2e00a", "hex");
  const { text, remark } = await read("a.eml", Buffer.concat([bytesOf("From: a@example.com\n\n"), body]));
  expect(text).toBe("From: a@example.com\n\nимя,город\nИван,Москва");
  expect(remark).toContain("guessed");
});

test("an encrypted mail says that it is, and a mail that was cut off says so", async () => {
  const encrypted = "From: a@example.com\nContent-Type: application/pkcs7-mime; smime-type=enveloped-data\n\nMIAGCSqG";
  expect((await read("a.eml", encrypted)).losses).toEqual([expect.stringContaining("encrypted")]);
  const cut = mailOf("Costs", "Here.", { "a.csv": "a,b\n".repeat(99) }).subarray(0, -200);
  expect((await read("a.eml", cut)).losses).toEqual([expect.stringContaining("cut off")]);
});

test("a mailbox is read mail by mail", async () => {
  const mail = (body) => `From a@example.com Tue Jul  1 10:52:37 2025\nFrom: a@example.com\n\n${body}\n\n`;
  const { text } = await read("all.mbox", mail(">From here on.") + mail("Second."));
  expect(text).toMatch(/^A mailbox of 2 mails\..*\nFrom here on\..*"mail-2.eml".*Second\./s);
});

test("an Outlook mail gives its people, body and attachments, and names one that is only a link", async () => {
  const { text, losses } = await read(
    "download",
    msgOf({
      "0037001F": "Größe",
      "0C1A001F": "Sales",
      "0C1F001F": "/O=EXCHANGELABS/CN=SALES",
      "1000001F": "Line one\r\nLine two\r\n",
      "__recip_version1.0_#00000000": { "3001001F": "Support", "39FE001F": "support@example.com" },
      "__attach_version1.0_#00000000": { "3707001F": "a.csv", "37010102": Buffer.from("a,b") },
      "__attach_version1.0_#00000001": { "3707001F": "plan.docx" },
    }),
  );
  expect(text).toMatch(
    /^From: Sales\nTo: Support <support@example.com>\nSubject: Größe\n\nLine one\nLine two\n\n.*"a.csv"\]\na,b\n/,
  );
  expect(losses).toEqual([expect.stringContaining("`plan.docx` was not read: the mail holds only a link")]);
});

test.each([
  ["HTML", { 10130102: Buffer.from("<p>Two <b>services</b> are down.") }, "Two **services** are down."],
  [
    "HTML inside RTF",
    {
      "1000001F": "",
      10090102: storedRtf("{\\rtf1\\ansi\\ansicpg1252\\fromhtml1 {\\*\\htmltag1 <p>Caf\\'e9 <b>shut</b></p>}}"),
    },
    "Café **shut**",
  ],
  ["RTF", { 10090102: storedRtf("{\\rtf1\\ansi Invoice attached.\\par}") }, "Invoice attached."],
])("an Outlook mail whose body is only in %s keeps it", async (_, body, expected) => {
  expect((await read("a.msg", msgOf({ "0037001F": "Status", ...body }))).text).toContain(expected);
});

test("the plain form is kept too when it says much more than the HTML", async () => {
  const { text } = await read("a.eml", alternatives("The total is 450 euros, due on Friday.", "<p>View online</p>"));
  expect(text).toBe(
    "From: a@example.com\n\nView online\n\n[The mail's plain form]\nThe total is 450 euros, due on Friday.",
  );
});

test("the model is told of a mail's hidden text", async () => {
  const { text } = await read("a.eml", alternatives("Hi", `<p>Hi</p><p hidden>${"x".repeat(1200)}</p>`));
  expect(text).toBe(
    "From: a@example.com\n\nHi\n\n[1200 characters that the page hides from its readers were left out.]",
  );
});

test("a page that Confluence exported for Word is decoded", async () => {
  const head = "Subject: Exported From Confluence\nMIME-Version: 1.0\nContent-Type: multipart/related; boundary=b\n";
  const part =
    "Content-Type: text/html; charset=UTF-8\nContent-Transfer-Encoding: quoted-printable\n\n<h1>Gr=C3=BCn</h1>";
  expect((await read("Plan.doc", `${head}\n--b\n${part}\n--b--\n`)).text).toContain("# Grün");
});

test("a patch with mail headers stays as written", async () => {
  const patch = "From: a@example.com\nSubject: [PATCH] x\nMIME-Version: 1.0\n\n@@ -1,2 +1,2 @@\n-a\n+b\n \n";
  expect(await read("fix.patch", patch)).toEqual({ kind: "text", text: patch });
});

const mixed = (...parts) =>
  `${["From: a@example.com\nContent-Type: multipart/mixed; boundary=cut\n", ...parts].join("\n--cut\n")}\n--cut--\n`;

test.each(["\n", "\r\n"])("each attachment is read in the charset that it declares, with %j", async (lineEnd) => {
  const part = (name, charset, hex) =>
    `Content-Type: text/csv;\n charset="${charset}"\nContent-Disposition: attachment; filename=${name}\n` +
    `Content-Transfer-Encoding: base64\n\n${Buffer.from(hex, "hex").toString("base64")}`;
  // The byte A4 is the euro sign in ISO-8859-15, and Ukrainian ye in KOI8-U.
  const mail = mixed("\nSee these.", part("a.csv", "ISO-8859-15", "35a4"), part("b.csv", "koi8-u", "35a4"));
  const { text, files } = await read("a.eml", mail.replaceAll("\n", lineEnd));
  expect(files.map((file) => file.text)).toEqual(["5€", "5є"]);
  expect(text).not.toContain("guessed");
});

test("a plain part among HTML parts keeps its indentation", async () => {
  const code = '  if a < b & "é":\n\n      stop()\n\tdone';
  const html = "Content-Type: text/html\n\n<div>Run  <b>this</b>:</div>\n<div>Then  rest.</div>";
  const { text } = await read("a.eml", mixed(html, `Content-Type: text/plain; charset=utf-8\n\n${code}`));
  expect(text).toContain(`Run **this**:\n\nThen rest.\n\n\`\`\`\n${code}\n\`\`\``);
});
