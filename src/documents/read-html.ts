import { inThread } from "../runtime/thread.ts";

/** A page this short is converted sooner than a thread starts. */
const LONGEST_IN_PLACE = 4_000;

/** A page as Markdown, without holding up the worker's timers. */
export async function readHtml(html: string, url: string | undefined, signal: AbortSignal): Promise<string> {
  const { moduleUrl, convert } = await import("./html-thread.ts");
  if (html.length <= LONGEST_IN_PLACE) return convert(html, url);
  return inThread<string>({ moduleUrl, name: "convert", input: [html, url] }, signal);
}
