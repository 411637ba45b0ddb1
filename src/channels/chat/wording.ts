import type { Block, Span } from "../../markdown/tree.ts";
import type { Reply, ReplyFile } from "../../reply/reply.ts";
import type { Link } from "../../reports/file.ts";

// Lede's own words are blocks, not Markdown, so that neither a file's name nor an open fence can change them.

/** The text of a message that only passes on someone else's post. */
export const FORWARDED = "[Forwarded the quoted post, with no comment]";

export function notAllowed(channel: string, id: string | number): string {
  return `This bot is private. To use it, ask its owner to add your id, ${id}, to channels.${channel}.allow_from in agent.yaml.`;
}

/** The reply's first message. It is sent before any upload, so it never speaks of an attachment. */
export function opening({ kind, report, files }: Reply, text: Block[]): Block[] {
  const blocks = [
    ...(kind === "preview" ? [paragraph({ text: "Preview", bold: true }, " (an excerpt from the full report)")] : []),
    ...text,
    ...(report?.link ? [paragraph(...linked("Read the full report", report.link))] : []),
    ...(report && !report.link && !report.attach ? [paragraph("The report follows in the chat.")] : []),
    ...files.filter((file) => !file.attach).map(notAttached),
  ];
  return blocks.length > 0 || files.length > 0 ? blocks : [paragraph("The answer was empty.")];
}

function notAttached({ name, link }: ReplyFile): Block {
  if (link) return paragraph(...linked(name, link));
  return paragraph(fileName(name), " was not sent, because files and links are both turned off.");
}

export function uploadsFailed(failed: readonly ReplyFile[], report: ReplyFile | undefined): Block[] {
  return failed.map((file) => {
    const couldNot = ["I could not attach ", fileName(file.name)];
    if (file !== report)
      return paragraph(...couldNot, ".", ...(file.link ? [" ", ...linked("Open it", file.link)] : []));
    return paragraph(
      ...couldNot,
      file.link ? ". The link above has the full report." : ", so I will try the chat instead.",
    );
  });
}

export function tabsLost(names: readonly string[]): Block[] {
  const files = names.flatMap((name, index) => (index === 0 ? [fileName(name)] : [", ", fileName(name)]));
  return [
    paragraph(
      "This chat turns tabs into spaces, and I could not attach ",
      ...files,
      ". If you copy that code from above, put its tabs back.",
    ),
  ];
}

export function partsLeftOut(sent: number, total: number, turn: string): Block[] {
  return [
    paragraph(
      `The report is too long for the chat: I sent ${sent} of its ${total} parts and left out the last ${total - sent}. `,
      "The whole report is stored. To get it, give this bot's owner the reference ",
      { text: turn, code: true },
      ".",
    ),
  ];
}

export function reportGone(turn: string): Block[] {
  return [
    paragraph("I cannot send the report, because it is no longer stored. Reference: ", { text: turn, code: true }),
  ];
}

function linked(label: string, { url, expiresAt }: Link): Span[] {
  return [{ text: label, href: url }, { text: ` (link expires ${utcTime(expiresAt)})` }];
}

export function utcTime(at: number): string {
  // "Sun, 27 Dec 2026 00:34:44 GMT" without its weekday and seconds.
  return `${new Date(at).toUTCString().slice(5, -7)} UTC`;
}

/** As code, because chats take a name such as `report.md` for a web address. */
function fileName(name: string): Span {
  return { text: name, code: true };
}

function paragraph(...pieces: (Span | string)[]): Block {
  return { type: "paragraph", spans: pieces.map((piece) => (typeof piece === "string" ? { text: piece } : piece)) };
}
