import { type DocumentText, Unreadable } from "../document.ts";
import { Extras, isDecoration } from "./extras.ts";
import { DAMAGED, LIMITS } from "./limits.ts";
import { comment, inFont, oneLine, type ParagraphRole, type RunMarks } from "./markdown.ts";
import { decodePage, guessedPage, pageOfCharset, type RtfToken, rtfSource, rtfTokens } from "./rtf-tokens.ts";
import { CHARACTERS, MARKS, MATH, PASSED_OVER, READ_THROUGH } from "./rtf-words.ts";
import { type CellShape, Story } from "./story.ts";

/** What a group inherits from the one around it, and gives up when it closes. */
type RtfGroup = {
  /** Where its text goes. There is none in a group that is passed over. */
  story: Story | undefined;
  table?: "fonts" | "styles";
  marks: RunMarks;
  font: number;
  /** How many characters follow a `\u` for readers without Unicode. */
  fallback: number;
  paragraph: { style?: number; outline?: number; level?: number; depth: number };
  /** Not inherited. */
  onClose?: (() => void) | undefined;
};

type FormField = { isBox?: boolean; result?: number; initial?: number; choices: string[] };

/** The result of a form field that has its initial value. */
const UNCHANGED = 25;
const TWIPS_PER_POINT = 20;
/** In half-points, for `\up` and `\dn`. */
const LEAST_SHIFT = 4;

/** Rich Text Format as Markdown. */
export async function read(bytes: Uint8Array): Promise<DocumentText> {
  const source = await rtfSource(bytes);
  const reader = new RtfReader(await guessedPage(source));
  for (const token of rtfTokens(source)) reader.take(token);
  return reader.finish();
}

class RtfReader {
  private readonly extras = new Extras();
  private readonly body = new Story();
  private readonly outer: RtfGroup[] = [];
  private group: RtfGroup = { story: undefined, marks: {}, font: 0, fallback: 1, paragraph: { depth: 0 } };
  private readonly fonts = new Map<number, { name: string; page?: number | undefined }>();
  private readonly styleNames = new Map<number, string>();
  private readonly defaults: { page: number | string; font: number };
  /** Bytes wait here, since one character may take several. */
  private pending = "";
  private toSkip = 0;
  private isOptional = false;
  private label: string | undefined;
  private author: string | undefined;
  private unicodeStory: Story | undefined;
  private cells: { shapes: CellShape[]; merged?: CellShape["merged"] } = { shapes: [] };
  private form: FormField = { choices: [] };
  private picture = { width: 0, height: 0 };

  constructor(page: string | undefined) {
    this.defaults = { page: page ?? 1252, font: 0 };
  }

  take(token: RtfToken): void {
    if (token.type === "bytes") {
      this.pending += token.bytes.slice(this.toSkip);
      this.toSkip = Math.max(0, this.toSkip - token.bytes.length);
      return;
    }
    this.flush();
    this.toSkip = 0;
    if (token.type === "word") this.word(token.word, token.value);
    else if (token.type === "open") {
      if (this.outer.push(this.group) > LIMITS.depth) throw new Unreadable(DAMAGED);
      const { paragraph, story } = this.group;
      const isBody = this.outer.length === 1;
      this.group = {
        ...this.group,
        story: isBody ? this.body : story,
        paragraph: { ...paragraph },
        onClose: undefined,
      };
    } else {
      const { onClose } = this.group;
      this.group = this.outer.pop() ?? this.group;
      onClose?.();
    }
  }

  finish(): DocumentText {
    this.flush();
    if (this.outer.length > 0) this.extras.lose("The file is cut short, so its end is missing.");
    this.body.endParagraph({ label: this.label }, 0);
    return this.extras.finish(this.body.finish());
  }

  private flush(): void {
    const [bytes, { story, table, font, paragraph }] = [this.pending, this.group];
    this.pending = "";
    const declared = this.fonts.get(font);
    if (table === "fonts" && declared) declared.name += bytes.replace(/;.*/, "");
    if (table === "styles" && bytes.trim()) this.styleNames.set(paragraph.style ?? 0, bytes);
    if (!story || !bytes) return;
    const symbols = inFont(bytes, declared?.name.trim());
    const page = declared?.page ?? this.defaults.page;
    const text = symbols === bytes ? decodePage(bytes, page) : symbols;
    if (text !== bytes && typeof page === "string" && page !== "windows-1252") {
      this.extras.lose(`It declares no code page, and ${page} was guessed. Some letters may be wrong.`);
    }
    if (text === undefined) this.extras.lose("Some letters are in a code page that could not be read.");
    this.write(text ?? bytes.replace(/[\x80-\xff]/g, "\ufffd"));
  }

  private write(text: string): void {
    this.group.story?.write(text, this.group.marks);
  }

  private word(word: string, value: number | undefined): void {
    const { group, isOptional } = this;
    this.isOptional = word === "*";
    if (group.story && this.beginsDestination(word, group.story)) return;
    if (PASSED_OVER.test(word) || (isOptional && !READ_THROUGH.test(word))) {
      Object.assign(group, { story: undefined, table: undefined });
    } else if (CHARACTERS.has(word)) this.write(CHARACTERS.get(word) ?? "");
    else if (MARKS.has(word)) group.marks = { ...group.marks, ...MARKS.get(word)?.(value !== 0) };
    else if (word === "u") {
      const character = String.fromCharCode(value ?? 0);
      this.write(character >= "\uf020" ? inFont(character, this.fonts.get(group.font)?.name.trim()) : character);
      this.toSkip = group.fallback;
    } else {
      this.setProperty(word, value ?? 0);
      if (group.story) this.endBlock(word, group.story);
    }
  }

  private setProperty(word: string, value: number): void {
    const { group, defaults, cells } = this;
    const declaring = group.table === "fonts" ? this.fonts.get(group.font) : undefined;
    if (word === "f") {
      group.font = value;
      if (group.table === "fonts") this.fonts.set(value, { name: "" });
    } else if (word === "fcharset" && declaring) declaring.page = pageOfCharset(value);
    else if (word === "cpg" && declaring) declaring.page = value;
    else if (word === "ansicpg" && value > 0) defaults.page = value;
    else if (word === "mac") defaults.page = 10000;
    else if (word === "pc" || word === "pca") defaults.page = word === "pc" ? 437 : 850;
    else if (word === "deff") [defaults.font, group.font] = [value, value];
    else if (word === "plain") [group.marks, group.font] = [{}, defaults.font];
    else if (word === "up" || word === "dn") {
      group.marks = { ...group.marks, ...MARKS.get(word === "up" ? "super" : "sub")?.(value >= LEAST_SHIFT) };
    } else if (word === "uc") group.fallback = value;
    else if (word === "pard") group.paragraph = { depth: 0 };
    else if (word === "s") group.paragraph.style = value;
    else if (word === "outlinelevel") group.paragraph.outline = value;
    else if (word === "ilvl") group.paragraph.level = value;
    else if (word === "intbl") group.paragraph.depth ||= 1;
    else if (word === "itap") group.paragraph.depth = value;
    else if (word === "trowd") this.cells = { shapes: [] };
    else if (word === "clvmrg") cells.merged = "above";
    else if (word === "cellx") this.cells = { shapes: [...cells.shapes, { right: value, merged: cells.merged }] };
    else if (word === "fftype") this.form.isBox = value === 1;
    else if (word === "ffres") this.form.result = value;
    else if (word === "ffdefres") this.form.initial = value;
    else if (word === "picwgoal") this.picture.width = value / TWIPS_PER_POINT;
    else if (word === "pichgoal") this.picture.height = value / TWIPS_PER_POINT;
  }

  private endBlock(word: string, story: Story): void {
    const { depth } = this.group.paragraph;
    if (word === "par" || word === "sect" || word === "page") story.endParagraph(this.takeRole(), depth);
    else if (word === "cell") story.endCell(this.takeRole(), 1);
    else if (word === "nestcell") story.endCell(this.takeRole(), Math.max(2, depth));
    else if (word === "row") story.endRow(this.cells.shapes, 1);
    else if (word === "nestrow") story.endRow(this.cells.shapes, Math.max(2, depth));
  }

  private takeRole(): ParagraphRole {
    const { style = 0, outline = 9, level } = this.group.paragraph;
    const [, title, rank] = /^\s*(?:(title)|heading (\d));/i.exec(this.styleNames.get(style) ?? "") ?? [];
    const role = { heading: title ? 1 : Number(rank ?? (outline < 9 ? outline + 1 : 0)), label: this.label, level };
    this.label = undefined;
    return role;
  }

  /** A destination is a group whose text goes somewhere else than the text around it. */
  private beginsDestination(word: string, story: Story): boolean {
    const { group, extras } = this;
    const divert = (deliver: (text: string) => void): void => {
      const [own, { label }] = [new Story(), this];
      Object.assign(group, { story: own, marks: {}, paragraph: { depth: 0 } });
      this.label = undefined;
      group.onClose = () => {
        this.label = label;
        deliver(own.finish());
      };
    };
    const margin = /^(header|footer)[lrf]?$/.exec(word)?.[1];
    const [opening, closing] = MATH.get(word) ?? [];
    if (word === "fonttbl" || word === "stylesheet") {
      Object.assign(group, { story: undefined, table: word === "fonttbl" ? "fonts" : "styles" });
    } else if (margin) {
      extras.inMargin = true;
      divert((text) => extras.margin(margin === "header" ? "header" : "footer", () => text));
    } else if (word === "footnote") divert((text) => story.write(extras.note(text)));
    else if (word === "annotation") divert((text) => story.write(comment(this.author, text)));
    else if (word === "atnauthor") divert((text) => Object.assign(this, { author: oneLine(text) }));
    else if (word === "shptxt" || word === "dptxbxtext") divert((text) => story.float(text));
    else if (word === "listtext" || word === "pntext") divert((text) => Object.assign(this, { label: labelOf(text) }));
    else if (word === "field") {
      story.beginField();
      group.onClose = () => story.endField();
    } else if (word === "fldrslt") story.separateField();
    else if (word === "object") {
      story.write(extras.placeholder("object"));
      group.story = undefined;
    } else if (word === "pict") {
      this.picture = { width: 0, height: 0 };
      group.story = undefined;
      group.onClose = () => {
        if (!isDecoration(this.picture.width, this.picture.height)) story.write(extras.placeholder("picture"));
      };
    } else if (word === "formfield") {
      this.form = { choices: [] };
      divert(() => story.showInField(formValue(this.form)));
    } else if (word === "ffl") divert((text) => this.form.choices.push(text));
    else if (word === "sv") {
      // A shape's property is a number or a name, but it may hold the shape's picture.
      divert((text) => story.write(text.includes("[picture]") ? "[picture]" : ""));
    } else if (word === "upr") {
      // The text comes twice, the second time in Unicode.
      group.story = new Story();
      this.unicodeStory = story;
    } else if (word === "ud") group.story = this.unicodeStory ?? story;
    else if (opening !== undefined && closing !== undefined) {
      story.write(opening);
      group.onClose = () => story.write(closing);
    } else return word === "fldinst";
    return true;
  }
}

function formValue({ isBox, result = UNCHANGED, initial = 0, choices }: FormField): string {
  const choice = result === UNCHANGED ? initial : result;
  if (isBox) return choice ? "☒" : "☐";
  return choices[choice] ?? "";
}

/** A bullet is some character of a symbol font. */
function labelOf(text: string): string | undefined {
  const label = oneLine(text);
  return /[\p{L}\p{N}]/u.test(label) && label !== "o" ? label : label && "-";
}
