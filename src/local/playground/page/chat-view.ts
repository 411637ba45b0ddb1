import type { ChatTranscript } from "../api.ts";
import { byId, showText } from "./dom.ts";
import { drawItem, type Scene } from "./items.ts";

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
