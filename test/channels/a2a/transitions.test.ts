import { expect, test } from "vitest";
import { hasEnded } from "../../../src/channels/a2a/record.ts";
import {
  afterAsking,
  afterProgress,
  afterReply,
  afterRequest,
  afterVerdict,
} from "../../../src/channels/a2a/transitions.ts";

const addressOf = (turn) => ({ task: "task", context: "c", turn: "t0", ...(turn !== "t0" && { followUp: turn }) });

/** One task of up to three messages, with the writes of its function, its worker and an operator's replays interleaved. */
function play(pick) {
  const [queue, unrecorded, waiting, deadLetters, answered, story] = [[], [], [], [], [], []];
  let [record, sent] = [undefined, 0];
  function write(what, change) {
    record = change(record) ?? record;
    story.push(what);
  }
  const reply = (turn, state, text) =>
    write(`${turn} ${state}`, (now) => afterReply(now, { state, text, endedBy: turn }, addressOf(turn)));

  function send() {
    const turn = `t${sent++}`;
    queue.push({ turn });
    unrecorded.push(turn);
  }
  function work({ turn, approval, replayed }) {
    write(`${turn} runs`, (now) => (approval ? afterVerdict(now, approval, "") : afterProgress(now, undefined)));
    const outcome = pick(4);
    if (outcome === 0 && !approval) {
      const id = `apr_${story.length}`;
      write(`${turn} asks`, (now) => afterRequest(now, { id }, addressOf(turn)));
      waiting.push({ turn, approval: id, replayed });
    } else if (outcome === 1 && !replayed) {
      reply(turn, "failed", "Sorry.");
      if (pick(2)) deadLetters.push({ turn, replayed: true });
    } else {
      for (let tries = pick(2); tries < 2; tries++) reply(turn, "completed", turn);
      answered.push(turn);
    }
  }
  const moves = [
    () => sent < 3 && record && !hasEnded(record) && send(),
    () => {
      const turn = unrecorded.shift();
      if (turn) write(`${turn} is recorded`, (now) => afterAsking(now, { turn, at: 0, messageId: turn, parts: [] }));
    },
    () => queue.length > 0 && work(queue.shift()),
    () => {
      const shown = waiting.findIndex(({ approval }) => approval === record.approval?.id);
      if (shown >= 0) queue.push(...waiting.splice(shown, 1));
    },
    () => queue.push(...deadLetters.splice(0, 1)),
  ];

  send();
  const isBusy = () => [queue, unrecorded, waiting, deadLetters].some(({ length }) => length > 0);
  for (let left = 1000; left > 0 && isBusy(); left--) moves[pick(moves.length)]();
  return { record, answered, story, stuck: isBusy() };
}

test("in whatever order its writes land, a task ends, and holds each answer once", () => {
  let seed = 1;
  function pick(count) {
    seed = (seed * 48_271) % 2_147_483_647;
    return seed % count;
  }
  for (let run = 0; run < 3000; run++) {
    const { record, answered, story, stuck } = play(pick);
    const held = [record, ...(record.earlier ?? [])].map(({ text }) => text).filter((text) => text !== "Sorry.");
    expect([stuck, hasEnded(record), held.sort()], story.join(", ")).toEqual([false, true, answered.sort()]);
  }
});
