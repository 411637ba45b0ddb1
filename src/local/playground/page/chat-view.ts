import * as z from "zod";
import type { BotPost, ChatItem, ChatTranscript, Platform } from "../api.ts";
import { button, byId, type Child, clockTime, element, fileSize, link, linkified, showText } from "./dom.ts";
import { drawSlackPost } from "./slack-blocks.ts";

export type ChatView = {
  show(chat: ChatTranscript, scene: Scene, selected: string | undefined): void;
  /** Empties it, for another chat. */
  clear(): void;
  /** Keeps the end in view, wherever the reader had scrolled to. */
  follow(): void;
};

const NEAR_THE_END_PX = 80;
const ACTIONS: Readonly<Record<string, string>> = { typing: "is typing", upload_document: "is sending a file" };

export function openChatView(): ChatView {
  const scroller = byId("scroller", HTMLElement);
  const list = byId("items", HTMLElement);
  const welcome = byId("welcome", HTMLElement);
  const drawn = new Map<string, { source: string; node: HTMLElement }>();

  function follow(): void {
    scroller.scrollTop = scroller.scrollHeight;
  }

  /** Only what changed is drawn again, so that focus, a selection and an open payload survive each poll. */
  function reconcile({ items }: ChatTranscript, scene: Scene): void {
    const ids = new Set(items.map(({ id }) => id));
    for (const [id, { node }] of drawn) {
      if (ids.has(id)) continue;
      node.remove();
      drawn.delete(id);
    }
    let previous: HTMLElement | undefined;
    for (const item of items) {
      const source = JSON.stringify(item);
      let known = drawn.get(item.id);
      if (known?.source !== source) {
        known?.node.remove();
        known = { source, node: drawItem(item, scene) };
        drawn.set(item.id, known);
        if (previous) previous.after(known.node);
        else list.prepend(known.node);
      }
      previous = known.node;
    }
  }

  return {
    show(chat, scene, selected) {
      const height = scroller.scrollHeight;
      const atEnd = height - scroller.scrollTop - scroller.clientHeight < NEAR_THE_END_PX;
      reconcile(chat, scene);
      welcome.hidden = chat.items.length > 0;
      const action = ACTIONS[chat.signs[0] ?? ""];
      showText(byId("typing", HTMLElement), action && `${scene.name} ${action}`);
      for (const steps of list.querySelectorAll<HTMLElement>("[data-turn]")) {
        steps.ariaPressed = String(steps.dataset.turn === selected);
      }
      if (atEnd && welcome.hidden && scroller.scrollHeight !== height) follow();
    },
    clear() {
      drawn.clear();
      list.replaceChildren();
    },
    follow,
  };
}

type Scene = {
  platform: Platform;
  /** The bot's. */
  name: string;
  select(turn: string): void;
  press(post: string, label: string): void;
};

const REACTIONS: Readonly<Record<string, string>> = { eyes: "👀" };
const REPLAYS = { resume: "Resumed", redeliver: "Sent again", again: "Answered anew" };

function drawItem(item: ChatItem, scene: Scene): HTMLElement {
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

const entitySchema = z.object({ type: z.string(), offset: z.number(), length: z.number(), url: z.string().optional() });
type DrawnEntity = z.infer<typeof entitySchema>;

const payloadSchema = z.object({
  entities: z.array(entitySchema).default([]),
  reply_markup: z.object({ inline_keyboard: z.array(z.array(z.object({ text: z.string() }))) }).optional(),
});

const TAGS: Readonly<Record<string, keyof HTMLElementTagNameMap>> = {
  bold: "strong",
  italic: "em",
  underline: "u",
  strikethrough: "s",
  code: "code",
  pre: "pre",
  blockquote: "blockquote",
  expandable_blockquote: "blockquote",
};
/** Telegram looks for no addresses inside these. */
const VERBATIM = ["code", "pre", "text_link"];

function drawTelegramText({ text, payload }: BotPost): Child {
  const entities = payloadSchema.parse(payload).entities;
  const quotesFirst = ({ type }: DrawnEntity): number => (TAGS[type] === "blockquote" ? 0 : 1);
  entities.sort((a, b) => a.offset - b.offset || b.length - a.length || quotesFirst(a) - quotesFirst(b));
  let next = 0;

  /** Offsets count UTF-16 units, as a string's indexes do. Entities nest and never cross. */
  function draw(start: number, end: number, verbatim: boolean): Child[] {
    const plain = (from: number, to: number): Child[] =>
      verbatim ? [text.slice(from, to)] : linkified(text.slice(from, to));
    const drawn: Child[] = [];
    let at = start;
    for (let entity = entities[next]; entity && entity.offset < end; entity = entities[next]) {
      next++;
      const { type, offset, length, url } = entity;
      const tag = TAGS[type] ?? "span";
      const inner = draw(offset, offset + length, verbatim || VERBATIM.includes(type));
      drawn.push(...plain(at, offset), url === undefined ? element(tag, "", inner) : link(url, inner));
      at = offset + length;
      // A block ends its own line.
      if ((tag === "pre" || tag === "blockquote") && at < end && text[at] === "\n") at++;
    }
    return [...drawn, ...plain(at, end)];
  }

  return text !== "" && element("div", "words", draw(0, text.length, false));
}

function drawKeyboard({ payload }: BotPost, press: (label: string) => void): Child[] {
  return (payloadSchema.parse(payload).reply_markup?.inline_keyboard ?? []).map((row) => {
    const keys = row.map(({ text }) => button("", [text], () => press(text)));
    return element("div", "keys", keys);
  });
}
