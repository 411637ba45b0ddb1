import type { IncomingFile } from "../message.ts";
import { linked, type Mentions } from "./inbound-text.ts";

/** What reading a post finds besides its text. `unread` holds whole sentences for the sender. */
export type Findings = { mentions: Mentions; files: IncomingFile[]; unread: Set<string>; depth: number };

/** A part of a payload. Real ones stray from Slack's types, so no field is trusted to be there. */
export type SlackFields = Readonly<Record<string, unknown>>;

/** Tells the sender, and gives the mark that keeps its place in the text. */
export function unread(what: string, found: Findings): string {
  found.unread.add(`I could not read ${what}.`);
  return `[Not read: ${what}]`;
}

/** A picture that Slack holds is read as a file. Any other address is one that the post's author chose, and is not opened. */
export function picture(title: string, url: string, stored: SlackFields, found: Findings): string {
  const ref = plain(stored.url ?? stored.id);
  if (ref) found.files.push({ ref, name: title || "image" });
  const shown = `[Image: ${linked(title, ref ? "" : url)}]`;
  return ref ? shown : `${shown} ${unread("a picture that is linked and not uploaded", found)}`;
}

export function plain(value: unknown): string {
  return typeof value === "string" || typeof value === "number" ? String(value) : "";
}

export function fields(value: unknown): SlackFields {
  return value instanceof Object ? { ...value } : {};
}

export function listed(value: unknown): unknown[] {
  return Array.isArray(value) ? value : [];
}
