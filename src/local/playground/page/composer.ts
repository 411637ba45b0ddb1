import { COMMAND_DESCRIPTIONS, COMMANDS } from "../../../channels/commands.ts";
import { button, byId, element, fileSize } from "./dom.ts";

type Composing = {
  /** Whether it went. If not, the draft stays. */
  send(text: string, file: File | undefined): Promise<boolean>;
  /** Whether the file can be sent. It tells the person why not. */
  accepts(file: File): boolean;
};

export function openComposer({ send, accepts }: Composing): void {
  const form = byId("composer", HTMLFormElement);
  const text = byId("text", HTMLTextAreaElement);
  const picker = byId("file", HTMLInputElement);
  const chosen = byId("chosen", HTMLElement);
  const commands = byId("commands", HTMLElement);
  let file: File | undefined;
  let sending = false;

  function choose(next: File | undefined): void {
    if (next && !accepts(next)) return;
    file = next;
    chosen.hidden = !file;
    const remove = Object.assign(
      button("aside", ["Remove"], () => choose(undefined)),
      { ariaLabel: "Remove the file" },
    );
    if (file)
      chosen.replaceChildren(element("strong", "", [file.name]), element("span", "", [fileSize(file.size)]), remove);
    text.focus();
  }

  function write(draft: string): void {
    text.value = draft;
    suggest();
  }

  function suggest(): void {
    const typed = /^\/(?:lede )?(\w*)$/.exec(text.value)?.[1];
    const matching = COMMANDS.filter((command) => typed !== undefined && command.startsWith(typed));
    commands.hidden = matching.length === 0;
    commands.replaceChildren(
      ...matching.map((command) =>
        button("", [element("strong", "", [`/${command}`]), COMMAND_DESCRIPTIONS[command]], () => {
          write(`/${command}`);
          text.focus();
          form.requestSubmit();
        }),
      ),
    );
  }

  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    const [draft, attached] = [text.value, file];
    if (sending || (!draft.trim() && !attached)) return;
    sending = true;
    write("");
    if (!(await send(draft, attached))) write(draft + text.value);
    else if (file === attached) choose(undefined);
    sending = false;
  });
  text.addEventListener("input", suggest);
  form.addEventListener("keydown", (event) => {
    if (event.key === "Enter" && event.target === text && !event.shiftKey && !event.isComposing) {
      event.preventDefault();
      form.requestSubmit();
    }
    if (commands.hidden || !["Escape", "ArrowUp", "ArrowDown"].includes(event.key)) return;
    event.preventDefault();
    commands.hidden = event.key === "Escape";
    const stops: HTMLElement[] = [text, ...commands.querySelectorAll("button")];
    const next = stops.findIndex((stop) => stop.matches(":focus")) + (event.key === "ArrowUp" ? -1 : 1);
    (commands.hidden ? text : stops.at(next % stops.length))?.focus();
  });

  byId("attach", HTMLElement).addEventListener("click", () => picker.click());
  picker.addEventListener("change", () => {
    choose(picker.files?.[0] ?? file);
    picker.value = "";
  });
  text.addEventListener("paste", ({ clipboardData }) => {
    // A copy from a document brings a picture of itself beside the text.
    if (clipboardData?.files[0] && !clipboardData.types.includes("text/plain")) choose(clipboardData.files[0]);
  });
  takeDrops(choose);
}

function takeDrops(choose: (file: File) => void): void {
  const { classList } = document.body;
  document.addEventListener("dragover", (event) => {
    if (!event.dataTransfer?.types.includes("Files")) return;
    event.preventDefault();
    classList.add("dropping");
  });
  document.addEventListener("dragleave", ({ relatedTarget }) => relatedTarget ?? classList.remove("dropping"));
  document.addEventListener("drop", (event) => {
    classList.remove("dropping");
    const file = event.dataTransfer?.files[0];
    if (!file) return;
    event.preventDefault();
    choose(file);
  });
}
