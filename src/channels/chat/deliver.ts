import * as z from "zod/mini";
import { parseMarkdown } from "../../markdown/parse.ts";
import type { Block } from "../../markdown/tree.ts";
import type { Reply, ReplyFile } from "../../reply/reply.ts";
import type { StoredFile } from "../../reports/file.ts";
import { clip } from "../../runtime/characters.ts";
import { Failure, rethrowInterruption, UNREACHABLE } from "../../runtime/failure.ts";
import type { Effect, Steps } from "../../runtime/steps.ts";
import type { Delivery } from "../channel.ts";
import { tabbedCode } from "./tabbed-code.ts";
import { opening, partsLeftOut, reportGone, tabsLost, uploadsFailed } from "./wording.ts";

/** The text, then the files, then whatever must stand in for a file that did not arrive. */
export async function deliverToChat(chat: Chat, reply: Reply, delivery: Delivery): Promise<void> {
  const { report } = reply;
  const say = (name: string, blocks: Block[]): Promise<void> =>
    post(name, chat.render(blocks, { leads: name === "text" }), delivery);

  const notes = (reply.notes ?? []).flatMap((note) => parseMarkdown(note));
  const text = parseMarkdown(reply.text);
  await say("text", [...notes, ...opening(reply, text)]);
  await attachTabbedCode("code", chat, text, delivery);

  const failed: ReplyFile[] = [];
  for (const [index, file] of [report, ...reply.files].entries()) {
    if (file?.attach && !(await attach(`file-${index}`, chat, storedUpload(file, delivery), delivery)))
      failed.push(file);
  }
  if (failed.length > 0) await say("not-attached", uploadsFailed(failed, report));
  if (!report || report.link || (report.attach && !failed.includes(report))) return;

  const stored = await delivery.files.read(report.id);
  if (!stored) return say("report-gone", reportGone(delivery.message.id));
  const blocks = parseMarkdown(new TextDecoder().decode(stored.bytes));
  const parts = chat.render(blocks, { leads: false });
  const most = delivery.response.max_parts;
  await post("report", parts.slice(0, most), delivery);
  if (parts.length > most) await say("left-out", partsLeftOut(most, parts.length, delivery.message.id));
  await attachTabbedCode("report-code", chat, blocks, delivery);
}

const MOST_CODE_FILES = 5;

/** Where the chat cannot show a tab, code that needs its tabs also goes as a file. */
async function attachTabbedCode(name: string, chat: Chat, blocks: Block[], delivery: Delivery): Promise<void> {
  if (!chat.losesTabs) return;
  const missing: string[] = [];
  for (const [index, code] of tabbedCode(blocks).entries()) {
    const step = `${name}-${index}`;
    const bytes = Buffer.from(code.text);
    // A text type could earn it a byte order mark, which `make` and `patch` do not expect.
    const file = { id: step, name: code.name, mediaType: "application/octet-stream", size: bytes.length };
    const sent = index < MOST_CODE_FILES && (await attach(step, chat, { file, read: async () => bytes }, delivery));
    if (!sent) missing.push(code.name);
  }
  if (missing.length > 0)
    await post(`${name}-not-attached`, chat.render(tabsLost(missing), { leads: false }), delivery);
}

/** A post's id, or `null` where its formatting was refused. */
const postedSchema = z.nullable(z.string());

async function post(name: string, parts: readonly RenderedPost[], { steps, log }: Delivery): Promise<void> {
  // Platforms word these refusals in many undocumented ways, so any that leaves the chat reachable counts.
  const nullIfRefused = (error: unknown): null => {
    rethrowInterruption(error, steps.signal);
    if (!(error instanceof Failure) || error.kind === "passing" || error.code === UNREACHABLE) throw error;
    log.warn("a formatted post was refused, so it goes as plain text", { code: error.code, error });
    return null;
  };
  for (const [index, { formatted, plain }] of parts.entries()) {
    const step = `${name}-${index}`;
    const send = formatted(steps.key(step));
    const posted = await steps.once(step, postedSchema, { ...send, run: () => send.run().catch(nullIfRefused) });
    if (posted !== null) continue;
    for (const [piece, sendPlain] of plain.entries()) {
      const plainStep = `${step}-plain-${piece}`;
      await steps.once(plainStep, z.string(), sendPlain(steps.key(plainStep)));
    }
  }
}

/** How often a reply's uploads may send the turn back to the queue. After that, a note is better than more waiting. */
const DEFERRALS = 1;
const DEFERRALS_WITH_STATED_WAIT = 3;

function storedUpload(file: StoredFile, { files }: Delivery): Upload {
  const read = async (): Promise<Uint8Array> => {
    const stored = await files.read(file.id);
    if (stored) return stored.bytes;
    throw new Failure(`${file.name} is no longer stored.`, { kind: "permanent", code: "file.gone" });
  };
  return { file, read };
}

/** Whether the file was shared. Giving up is journaled, so a file never arrives after the note that says it did not. */
function attach(name: string, chat: Chat, upload: Upload, { steps, log }: Delivery): Promise<boolean> {
  return steps.note(name, z.boolean(), async () => {
    try {
      await chat.upload(upload, steps.within(name));
      return true;
    } catch (error) {
      rethrowInterruption(error, steps.signal);
      if (!(error instanceof Failure) || error.code === UNREACHABLE) throw error;
      const allowed = error.retryAfterMs === undefined ? DEFERRALS : DEFERRALS_WITH_STATED_WAIT;
      if (error.kind === "passing" && (await takeDeferral(steps, allowed))) throw error;
      log.warn("a file could not be attached", { file: upload.file.id, code: error.code, error });
      return false;
    }
  });
}

/** Each deferral is a step, so the count holds across workers: one whose work still runs had not been taken. */
async function takeDeferral(steps: Steps, allowed: number): Promise<boolean> {
  let taken = false;
  for (let count = 0; count < allowed && !taken; count++) {
    await steps.run(`upload-deferred-${count}`, z.boolean(), async () => {
      taken = true;
      return true;
    });
  }
  return taken;
}

/** One send, given the key of its step. Its value is the platform's id for the new post. */
export type SendPost = (key: string) => Effect<string>;

/** One post, and the plain posts that stand for it if the platform refuses its formatting. */
type RenderedPost = { formatted: SendPost; plain: SendPost[] };

/** `read` is called only if the bytes have yet to be sent. */
export type Upload = { file: StoredFile; read(): Promise<Uint8Array> };

/** One chat on one platform, as the shared deliverer sees it. */
export type Chat = {
  /** Splits the blocks into posts, and sends nothing. With `leads`, the first may quote the person's message. */
  render(blocks: Block[], options: { leads: boolean }): RenderedPost[];
  /** Shares a file, in steps of its own. */
  upload(upload: Upload, steps: Steps): Promise<void>;
  /** Whether the platform turns a tab in a post into a space. */
  losesTabs?: boolean;
};

/** Calls that show progress also skip the pacer, so that the reply never queues behind them. */
export const PROGRESS_TIMEOUT_MS = 3_000;
const MAX_STATUS = 300;

/** Short enough to be one post on any platform. */
export function statusBlocks(text: string): Block[] {
  return [{ type: "paragraph", spans: [{ text: clip(text.toWellFormed(), MAX_STATUS) }] }];
}
