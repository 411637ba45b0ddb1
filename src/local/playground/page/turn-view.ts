import { totalTokens } from "../../../runtime/usage.ts";
import { type Replay, replaySchema, type TurnProgress } from "../api.ts";
import { byId, type Child, count, duration, element, showText } from "./dom.ts";

export type TurnPanel = {
  show(turn: string | undefined, progress: TurnProgress | undefined): void;
  reveal(): void;
};
type Step = TurnProgress["steps"][number];

const STATES: Readonly<Record<string, string>> = { "handed-over": "running", new: "queued" };
const OFFERED_WHEN: Readonly<Record<string, string[]>> = {
  resume: ["failed", "retrying"],
  redeliver: ["done"],
  again: ["done", "failed"],
};
/** In order: a tool's step is inside the agent's, and a request for approval is inside a tool's. */
const KINDS = [
  ["send", /^(send|notice|status)\/|approval\/ask\//],
  ["tool", /(^|\/)tool\//],
] as const;

/** `replay` gives the words that say what came of it. */
export function openTurnView(replay: (mode: Replay["mode"]) => Promise<string>): TurnPanel {
  const replays = byId("replays", HTMLElement);
  const outcome = byId("outcome", HTMLElement);
  const buttons = [...replays.querySelectorAll("button")];
  let shown = { turn: "", source: "", status: "" };
  let busy = false;

  /** Not `disabled`, which would take the focus from the button that was just pressed. */
  function offer(): void {
    for (const each of buttons) each.ariaDisabled = String(busy || !OFFERED_WHEN[each.value]?.includes(shown.status));
  }

  for (const pressed of buttons) {
    pressed.addEventListener("click", async () => {
      if (pressed.ariaDisabled === "true") return;
      busy = true;
      offer();
      outcome.textContent = "Queueing…";
      outcome.textContent = await replay(replaySchema.shape.mode.parse(pressed.value));
      busy = false;
      offer();
    });
  }

  return {
    show(turn = "", progress) {
      const source = JSON.stringify([turn, progress]);
      if (source === shown.source) return;
      if (!busy && (turn !== shown.turn || progress?.status === "done")) outcome.textContent = "";
      const status = progress?.status ?? "";
      shown = { turn, source, status };

      const state = byId("state", HTMLElement);
      state.dataset.state = STATES[status] ?? status;
      showText(state, state.dataset.state);
      replays.hidden = !progress;
      offer();
      byId("summary", HTMLElement).replaceChildren(summary(turn, progress));
      byId("steps", HTMLElement).replaceChildren(progress?.steps.length ? stepTable(progress.steps) : "");
    },
    reveal() {
      const panel = byId("turn", HTMLElement);
      // On a narrow screen it is below the chat.
      if (panel.offsetLeft === 0) panel.focus();
    },
  };
}

function summary(turn: string, progress: TurnProgress | undefined): HTMLElement {
  if (!progress) return element("p", "hint", ["Send a message, and its steps show here with their times and tokens."]);
  const { workedMs, usage, attempts, error } = progress;
  const figure = (name: string, value: string): Child =>
    element("div", "", [element("dt", "", [name]), element("dd", "", [value])]);
  return element("div", "", [
    element("p", "id", [turn]),
    element("dl", "", [
      figure("Time", duration(workedMs)),
      figure("Tokens in", count(usage?.inputTokens ?? 0)),
      figure("Tokens out", count(usage?.outputTokens ?? 0)),
      usage?.cost === undefined ? figure("Attempts", count(attempts)) : figure("Cost", `$${usage.cost.toFixed(4)}`),
    ]),
    error && element("p", "problem", [element("code", "", [error.code]), " ", error.message]),
  ]);
}

function breakable(name: string): Child[] {
  return name.split(/(?<=\/)/).flatMap((part) => [part, element("wbr")]);
}

function stepTable(steps: readonly Step[]): HTMLElement {
  const timed = steps.map((step) => ({ ...step, start: Date.parse(step.startedAt) })).sort((a, b) => a.start - b.start);
  const first = timed[0]?.start ?? 0;
  const span = timed.reduce((most, { start, ms = 0 }) => Math.max(most, start + ms - first), 1);
  const rows = timed.map(({ name, start, ms, usage }) => {
    const kind = KINDS.find(([, pattern]) => pattern.test(name))?.[0] ?? "";
    const bar = element("span", "bar");
    bar.style.left = `min(${((start - first) / span) * 100}%, 100% - 4px)`;
    bar.style.width = `${((ms ?? 0) / span) * 100}%`;
    return element("tr", usage ? "model-call" : kind, [
      element("td", "", [...breakable(name), element("span", "track", [bar])]),
      element("td", "", [ms === undefined ? "begun" : duration(ms)]),
      element("td", "", [usage && count(totalTokens(usage))]),
    ]);
  });
  const titles = ["Step", "Time", "Tokens"].map((title) => element("th", "", [title]));
  return element("table", "", [element("thead", "", [element("tr", "", titles)]), element("tbody", "", rows)]);
}
