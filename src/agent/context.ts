import { imagesOf } from "../models/images.ts";
import type { Image, Item } from "../models/model.ts";
import type { Past } from "./past.ts";
import { blockOf, type ItemBlock, shortenBlock, stubOf } from "./shorten.ts";

/** What history keeps of the room when the turn could fill all of it. */
const HISTORY_SHARE = 0.15;
/** What the message keeps of the turn's room when results could fill all of it. */
const PROMPT_SHARE = 0.5;

const STEPS_LEFT_OUT = blockOf([
  { role: "user", text: "[Your earliest tool calls were cut to fit the context window.]" },
]);

export type Fitted = ItemBlock & { promptCut: boolean };

/** What the model gets to read in one turn. */
export type Context = {
  /** Adds a model's message with its results. They are sent, shortened or left out together. */
  add(items: readonly Item[]): void;
  /** The items of a request, within `room` tokens, of which at most `historyRoom` are history. `last` ends them. */
  fit(room: number, historyRoom: number, last: readonly Item[]): Fitted;
  /** The images of the message and of this turn's results, whether or not they fit. */
  images(): Image[];
};

type Round = { whole: ItemBlock; stub: ItemBlock };

export function openContext(past: Past, prompt: Item): Context {
  const message = partOf([prompt]);
  const rounds: Round[] = [];
  let roundTokens = 0;

  return {
    add(items) {
      const round = partOf(items);
      rounds.push(round);
      roundTokens += round.whole.tokens;
    },
    images: () => [message, ...rounds].flatMap(({ whole }) => whole.items.flatMap(imagesOf)),
    fit(room, historyRoom, last) {
      const ending = partOf(last);
      const workTokens = roundTokens + ending.whole.tokens;
      const spare = Math.max(room - message.whole.tokens - workTokens, room * HISTORY_SHARE);
      const history = past.within(Math.min(historyRoom, spare));

      const turnRoom = room - history.tokens;
      const asked = shortenBlock(message.whole, message.stub, Math.max(turnRoom - workTokens, turnRoom * PROMPT_SHARE));
      const parts = last.length > 0 ? [...rounds, ending] : rounds;
      const workRoom = turnRoom - asked.tokens;
      const work = workTokens <= workRoom ? parts.map(({ whole }) => whole) : squeeze(parts, workRoom);
      const blocks = [history, asked, ...work];
      return {
        items: blocks.flatMap((block) => block.items),
        tokens: blocks.reduce((sum, block) => sum + block.tokens, 0),
        promptCut: asked.tokens < message.whole.tokens,
      };
    },
  };
}

function partOf(items: readonly Item[]): Round {
  const whole = blockOf(items);
  return { whole, stub: stubOf(whole) };
}

/** Every part that there is room for gets its stub. Then the newest get what is left. */
function squeeze(parts: readonly Round[], room: number): ItemBlock[] {
  let left = room - STEPS_LEFT_OUT.tokens;
  const kept: Round[] = [];
  // Stubs alone must not crowd out the newest results, which the model has not read yet.
  const reserved = Math.min(parts.at(-1)?.whole.tokens ?? 0, room / 2);
  for (let part = parts.at(-1); part; part = parts[parts.length - 1 - kept.length]) {
    if (part.stub.tokens > left - (kept.length > 0 ? reserved : 0)) break;
    kept.push(part);
    left -= part.stub.tokens;
  }
  const blocks = kept.map(({ whole, stub }) => {
    const block = left > 0 ? shortenBlock(whole, stub, stub.tokens + left) : stub;
    left = block === whole ? left - (whole.tokens - stub.tokens) : 0;
    return block;
  });
  return [...(kept.length < parts.length ? [STEPS_LEFT_OUT] : []), ...blocks.reverse()];
}
