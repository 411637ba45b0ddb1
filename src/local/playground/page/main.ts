import "./no-eval.ts";
import {
  type PlaygroundChat,
  type PlaygroundStatus,
  platformSchema,
  type Replay,
  SAMPLE_PATH,
  type SayRequest,
  type TurnProgress,
} from "../api.ts";
import { pageAddress, playgroundClient } from "../client.ts";
import { openChatView } from "./chat-view.ts";
import { openComposer } from "./composer.ts";
import { byId, showText } from "./dom.ts";
import { openTurnView } from "./turn-view.ts";

const BUSY_POLL_MS = 250;
const IDLE_POLL_MS = 1000;
const OUTCOMES: Readonly<Record<string, string>> = {
  "already-delivered": "Its reply has already been delivered.",
  "still-running": "A worker is on it now.",
};

const stack = playgroundClient(location.origin);
const chatView = openChatView();
const turnView = openTurnView(replay);
const problem = byId("problem", HTMLElement);

let status: PlaygroundStatus | undefined;
/** The turn that the person picked. Without one, the panel follows the latest. */
let picked: string | undefined;
let shown: { turn: string; progress: TurnProgress } | undefined;
let timer: number | undefined;
let latestRefresh = 0;

const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));

async function refresh(): Promise<void> {
  clearTimeout(timer);
  const mine = ++latestRefresh;
  const place = currentPlace();
  let busy = false;
  try {
    status ??= showStatus(await stack.status());
    const { name } = status;
    const chat = await stack.chat(place);
    const turns = chat.items.flatMap((item) => (item.kind === "post" ? [] : item.turn));
    const turn = turns.find((id) => id === picked) ?? turns.at(-1);
    const settled = shown?.turn === turn && shown?.progress.status === "done";
    const now = !turn ? undefined : settled ? shown : { turn, progress: await stack.progress(turn) };
    if (mine !== latestRefresh) return;
    shown = now;
    showText(byId("offline", HTMLElement));
    chatView.show(chat, { platform: place.platform, name, select, press }, turn);
    turnView.show(turn, now?.progress);
    busy = now !== undefined && !["done", "failed", "waiting"].includes(now.progress.status);
  } catch (error) {
    if (mine !== latestRefresh) return;
    // The next stack may have another model.
    status = undefined;
    showText(byId("offline", HTMLElement), `${messageOf(error)} This page keeps trying.`);
  }
  timer = setTimeout(refresh, busy ? BUSY_POLL_MS : IDLE_POLL_MS);
}

function showStatus(found: PlaygroundStatus): PlaygroundStatus {
  const model = byId("model", HTMLElement);
  model.textContent = found.model ?? "No model";
  model.classList.toggle("on", found.model !== undefined);
  byId("no-model", HTMLElement).hidden = found.model !== undefined;
  byId("text", HTMLTextAreaElement).placeholder = `Message ${found.name}`;
  return found;
}

/** Whether it worked. */
async function attempt(work: () => Promise<unknown>): Promise<boolean> {
  showText(problem);
  try {
    await work();
    void refresh();
    return true;
  } catch (error) {
    showText(problem, messageOf(error));
    return false;
  }
}

async function say(text: string, file: File | undefined): Promise<void> {
  await stack.say({ ...currentPlace(), text, file: file && (await readUpload(file)) });
  picked = undefined;
  chatView.follow();
}

function accepts({ name, size }: File): boolean {
  const most = status?.mostFileBytes ?? Number.POSITIVE_INFINITY;
  showText(problem, size > most ? `${name} is over the limit of ${most / 1024 ** 2} MB. Send a smaller file.` : "");
  return size <= most;
}

function select(turn: string): void {
  picked = turn;
  void refresh().then(turnView.reveal);
}

function press(post: string, label: string): void {
  void attempt(() => stack.click({ ...currentPlace(), post, label }));
  // The button is about to go, and would take the keyboard's place with it.
  byId("text", HTMLElement).focus();
}

async function replay(mode: Replay["mode"]): Promise<string> {
  if (!shown) return "";
  try {
    const { action, newTurn } = await stack.replay({ ...currentPlace(), turn: shown.turn, mode });
    picked = newTurn ?? picked;
    chatView.follow();
    void refresh();
    return OUTCOMES[action] ?? "";
  } catch (error) {
    return messageOf(error);
  }
}

const sample = byId("sample", HTMLButtonElement);
sample.addEventListener("click", async () => {
  sample.disabled = true;
  await attempt(async () => {
    const file = new File([await stack.download(SAMPLE_PATH)], "sample-report.md", { type: "text/markdown" });
    await say("Which queue should we choose?", file);
  });
  sample.disabled = false;
  byId("text", HTMLElement).focus();
});
openComposer({ send: (text, file) => attempt(() => say(text, file)), accepts });
watchPlace(() => {
  chatView.clear();
  showText(problem);
  void refresh();
});

/** The address holds which chat is open, so that a reload, the back button and a link from `lede ask` all work. */
function currentPlace(): PlaygroundChat {
  const query = new URLSearchParams(location.search);
  return { platform: platformSchema.catch("slack").parse(query.get("as")), chat: query.get("chat") || "playground" };
}

function watchPlace(changed: () => void): void {
  const platforms = byId("platforms", HTMLElement);

  function arrive(): void {
    const { platform } = currentPlace();
    byId("chat", HTMLElement).dataset.platform = platform;
    for (const radio of platforms.querySelectorAll("input")) radio.checked = radio.value === platform;
    changed();
  }

  function go(change: Partial<PlaygroundChat>): void {
    history.pushState(null, "", pageAddress(location.origin, { ...currentPlace(), ...change }));
    arrive();
  }

  platforms.addEventListener("change", ({ target }) => {
    if (target instanceof HTMLInputElement) go({ platform: platformSchema.parse(target.value) });
  });
  byId("new-chat", HTMLElement).addEventListener("click", () => {
    go({ chat: crypto.randomUUID().slice(0, 8) });
    byId("text", HTMLElement).focus();
  });
  addEventListener("popstate", arrive);
  arrive();
}

function readUpload(file: File): Promise<SayRequest["file"]> {
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onerror = () => reject(new Error(`${file.name} cannot be read. Choose a file, not a folder.`));
    reader.onload = () => {
      const base64 = String(reader.result).split(",")[1] ?? "";
      resolve({ name: file.name, mediaType: file.type || "application/octet-stream", base64 });
    };
    reader.readAsDataURL(file);
  });
}
