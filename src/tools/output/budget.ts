import * as z from "zod";
import type { Strategy, ToolSettings } from "../../config/tool-settings.ts";
import { REST_OF_PAGE } from "../../documents/html-rest.ts";
import { clip, countCharacters } from "../../runtime/characters.ts";
import type { Log } from "../../runtime/log.ts";
import { logView, readsLikeALog } from "./logs.ts";
import { salientView } from "./salient.ts";
import { cutToLimit, type OutputStore } from "./store.ts";
import { countLines, fits, headTailView, headView, type Room, roomBeside, tailView, type View } from "./views.ts";

export type Budget = {
  /** An output within this passes unchanged. */
  room: Room;
  /** What a larger one is cut down to, its heading included. It stays in every later request, so it is small. */
  view: Room;
  strategy: Strategy;
};

export type Output = {
  /** `deriveId("res", …)` of something that is the same on every try. */
  id: string;
  /** From `outputText`, so already masked. */
  text: string;
  /** A remark for the model that is no part of the output. */
  notice?: string;
};

export const boundedSchema = z.object({
  text: z.string(),
  /** Present if the output went to the store. `heading` is the start of `text`, before the view. */
  stored: z.object({ id: z.string(), heading: z.string() }).optional(),
});
export type Bounded = z.infer<typeof boundedSchema>;

const SMALLEST_VIEW_CHARS = 500;

/** A summary needs a model and steps of its own, so it replaces this view afterwards, if it can be had. */
const VIEWS: Record<Strategy, View> = {
  auto: autoView,
  head: headView,
  tail: tailView,
  head_tail: headTailView,
  salient: salientView,
  summarize: autoView,
};

/** The budget of the named tool; without a name, the default one. */
export function budgetFor({ tool_output: common }: Pick<ToolSettings, "tool_output">, toolName = ""): Budget {
  const own = common.tools[toolName];
  const chars = own?.max_chars ?? common.max_chars;
  const lines = own?.max_lines ?? common.max_lines ?? Number.POSITIVE_INFINITY;
  const viewChars = own?.view_chars ?? common.view_chars ?? Math.max(SMALLEST_VIEW_CHARS, Math.floor(chars / 3));
  return {
    room: { chars, lines },
    view: { chars: Math.min(chars, viewChars), lines },
    strategy: own?.strategy ?? common.strategy,
  };
}

/** Passes a small output unchanged. Stores a large one, and gives a view of it even if the store fails. */
export async function applyBudget(
  { id, text, notice = "" }: Output,
  budget: Budget,
  { outputs, log }: { outputs: OutputStore; log: Log },
): Promise<Bounded> {
  const remark = notice && `[${clip(notice.replaceAll("\n", " "), Math.floor(budget.view.chars / 4))}]\n`;
  const whole = remark + text;
  const mayFit = whole.length <= 2 * budget.room.chars;
  if (mayFit && countCharacters(whole) <= budget.room.chars && countLines(whole) <= budget.room.lines) {
    return { text: whole };
  }

  const kept = cutToLimit(text);
  const cut = kept === text ? "" : ` (cut from ${text.length} at the 10 MB limit)`;
  const size = `${kept.length} characters${cut}, ${countLines(kept)} lines`;
  const under = (heading: string): string => `${heading}\n${viewOf(kept, heading, budget)}`;
  try {
    await outputs.save(id, kept);
    const heading = `${remark}[Stored as ${id}: ${size}. For more, use search_result or read_result.]`;
    return { text: under(heading), stored: { id, heading } };
  } catch (error) {
    log.warn("An output could not be stored", { error });
    return { text: under(`${remark}[The output (${size}) could not be stored, so this part is all there is.]`) };
  }
}

function viewOf(text: string, heading: string, { room, view, strategy }: Budget): string {
  const end = strategy === "auto" || strategy === "summarize" ? text.indexOf(REST_OF_PAGE) : -1;
  if (end === -1) return VIEWS[strategy](text, roomBeside(heading, view));

  const article = text.slice(0, end);
  const pointer = `[… the rest of the page: offset ${end} to ${text.length} …]`;
  const beside = (whole: Room): Room => roomBeside(pointer, roomBeside(heading, whole));
  if (fits(article, beside(view))) return headView(text, roomBeside(heading, view));
  // An article that would pass unchanged is not cut because of the menus around it.
  return `${fits(article, beside(room)) ? article : headTailView(article, beside(view))}\n${pointer}`;
}

function autoView(text: string, room: Room): string {
  return (readsLikeALog(text) ? logView(text, room) : undefined) ?? headTailView(text, room);
}
