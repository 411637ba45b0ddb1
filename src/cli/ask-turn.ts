import { mkdirSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { createInterface } from "node:readline";
import type { BotPost, SayRequest, StartedTurn, TurnProgress } from "../local/playground/api.ts";
import { type PlaygroundClient, pageAddress, playgroundClient } from "../local/playground/client.ts";
import { SetupError } from "../runtime/failure.ts";
import { sleep } from "../runtime/retry.ts";
import { print, printError } from "./terminal.ts";

/** `staysUp` is whether the stack outlives the command. */
type AskTarget = { url: string; dir: string; staysUp: boolean };

const POLL_MS = 150;
const STILL_WORKING_EVERY_MS = 10_000;

/** Sends the message and prints the chat's posts until the turn ends. Says whether they held a link to a report. */
export async function converse(saying: SayRequest, target: AskTarget): Promise<boolean> {
  const stack = playgroundClient(target.url);
  const place = { platform: saying.platform, chat: saying.chat };
  const { model } = await stack.status();
  if (!model && saying.file) {
    print(`No model key is set, so no model reads your question: ${saying.file.name} itself is the report.`);
    print("Put OPENAI_API_KEY in .env for answers and summaries.\n");
  }
  const said = await stack.say(saying);
  const printed = new Set<string>();
  const unprinted = async (): Promise<BotPost[]> =>
    (await stack.chat(place)).items
      .filter((item) => item.kind === "post")
      .filter(({ id, at }) => at > said.at && !printed.has(id));

  for (let linked = false; ; ) {
    const { status, error } = await waitFor(stack, said, async () => (await unprinted()).some(asks));
    const posts = await unprinted();
    for (const post of posts) {
      print(`${await show(post, stack, join(target.dir, "attachments", said.turn))}\n`);
      printed.add(post.id);
      linked ||= post.links.some((link) => link.includes("/r/"));
    }
    if (status === "failed") throw new SetupError(`The turn failed: ${error?.message}`);
    if (status === "done") return linked;
    for (const { id } of posts.filter(asks)) {
      if (!process.stdin.isTTY) throw new SetupError(howToApprove(saying, target));
      await stack.click({ ...place, post: id, label: (await approves()) ? "Approve" : "Deny" });
    }
  }
}

function asks({ buttons }: BotPost): boolean {
  return buttons.length > 0;
}

/** A turn also waits for the rest of a long paste, and goes on from that by itself. */
async function waitFor(
  stack: PlaygroundClient,
  { turn }: StartedTurn,
  isAsking: () => Promise<boolean>,
): Promise<TurnProgress> {
  let lastWord = Date.now();
  let lastError: string | undefined;
  for (; ; await sleep(POLL_MS)) {
    const progress = await stack.progress(turn);
    const { status } = progress;
    if (status === "done" || status === "failed" || (status === "waiting" && (await isAsking()))) return progress;
    const error = progress.error?.message;
    if (error === lastError && Date.now() - lastWord < STILL_WORKING_EVERY_MS) continue;
    printError(error && error !== lastError ? `Trying again after: ${error}` : "Still working…");
    [lastWord, lastError] = [Date.now(), error];
  }
}

/** Anything but a yes denies the call, Ctrl-C and Ctrl-D included. */
async function approves(): Promise<boolean> {
  using terminal = createInterface({ input: process.stdin, output: process.stderr });
  const answer = await new Promise<string>((resolve) => {
    terminal.on("close", () => resolve("")).question("Approve? [y/N] ", resolve);
  });
  return /^y(es)?$/i.test(answer.trim());
}

function howToApprove(saying: SayRequest, { url, staysUp }: AskTarget): string {
  const next = staysUp
    ? `Approve or deny it at ${pageAddress(url, saying)}`
    : 'Ask again on a terminal, or while "npx lede start" is running, to answer in the playground.';
  return `That call has not run: it needs approval, and there is no terminal to ask on. ${next}`;
}

async function show({ text, links, file }: BotPost, stack: PlaygroundClient, folder: string): Promise<string> {
  if (!file)
    return [text.trimEnd(), ...links.filter((link) => !text.includes(link)).map((link) => `Link: ${link}`)].join("\n");
  const path = join(folder, basename(file.name));
  mkdirSync(folder, { recursive: true });
  writeFileSync(path, await stack.download(file.path));
  return `Attachment: ${path} (${file.size.toLocaleString("en")} bytes)`;
}
