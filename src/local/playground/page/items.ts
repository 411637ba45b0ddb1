import type { BotPost, ChatItem, Platform } from "../api.ts";
import { button, type Child, element, linkified } from "./dom.ts";
import { clockTime, fileSize } from "./figures.ts";
import { drawSlackPost } from "./slack-blocks.ts";
import { drawKeyboard, drawTelegramText } from "./telegram-entities.ts";

export type Scene = {
  platform: Platform;
  /** The bot's. */
  name: string;
  select(turn: string): void;
  press(post: string, label: string): void;
};

const REACTIONS: Readonly<Record<string, string>> = { eyes: "👀" };
const REPLAYS = { resume: "Resumed", redeliver: "Sent again", again: "Answered anew" };

export function drawItem(item: ChatItem, scene: Scene): HTMLElement {
  if (item.kind === "post") return drawPost(item, scene);
  const steps = button("aside", ["Steps"], () => scene.select(item.turn));
  steps.dataset.turn = item.turn;
  if (item.kind === "replay") return element("div", "replayed", [REPLAYS[item.mode], steps]);

  const words = item.text !== "" && element("p", "", linkified(item.text));
  const file = item.file && element("div", "file", fileCard(item.file));
  const reactions = item.reactions.map((name) => element("span", "reaction", [`${REACTIONS[name] ?? `:${name}:`} 1`]));
  const content = scene.platform === "slack" ? [words, file] : [file, words];
  return row("person", "You", item.at, [element("div", "content", [...content, ...reactions])], steps);
}

function drawPost(post: BotPost, scene: Scene): HTMLElement {
  const press = (label: string): void => scene.press(post.id, label);
  const file =
    post.file &&
    Object.assign(element("a", "file", fileCard(post.file)), { href: post.file.path, download: post.file.name });
  const body =
    scene.platform === "slack"
      ? [element("div", "content", [...drawSlackPost(post, press), file])]
      : [element("div", "content", [file, drawTelegramText(post)]), ...drawKeyboard(post, press)];

  const payload = Object.assign(element("pre", "payload"), { hidden: true });
  const toggle = button("aside", ["Payload"], () => {
    payload.textContent = JSON.stringify(post.payload, null, 2);
    payload.hidden = !payload.hidden;
    toggle.ariaExpanded = String(!payload.hidden);
    payload.scrollIntoView({ block: "nearest" });
  });
  toggle.ariaExpanded = "false";
  return row("bot", scene.name, post.at, [...body, payload], toggle);
}

/** One structure for both platforms, which their style sheets lay out as a row or as a bubble. */
function row(side: "person" | "bot", author: string, at: number, body: Child[], action: HTMLElement): HTMLElement {
  const avatar = Object.assign(element("span", "avatar", [side === "person" && "Y"]), { ariaHidden: "true" });
  const name = element("span", "author", [author, side === "bot" && element("span", "badge", ["APP"])]);
  const byline = element("header", "", [name, element("time", "", [clockTime(at)]), action]);
  return element("article", side, [avatar, byline, element("div", "body", body)]);
}

function fileCard({ name, size }: { name: string; size: number }): Child[] {
  const extension = /\.(\w{1,4})$/.exec(name)?.[1] ?? "file";
  return [
    element("span", "kind", [extension.toUpperCase()]),
    element("span", "about", [element("strong", "", [name]), element("small", "", [fileSize(size)])]),
  ];
}
