import { getDocumentProxy } from "unpdf";
import { listFirst } from "../runtime/characters.ts";
import { type DocumentText, Unreadable } from "./document.ts";
import { listNames } from "./losses.ts";
import { describeAnnotations, type PageAnnotations } from "./pdf-annotations.ts";
import type { PageSight, PageToSee } from "./pdf-images.ts";
import { layOut, spansOf } from "./pdf-layout.ts";

type PdfDocument = Awaited<ReturnType<typeof getDocumentProxy>>;

type PdfPage = {
  number: number;
  text: string;
  /** Why its text cannot stand for the page. */
  fault?: "damaged" | "textless" | "junk" | undefined;
  annotations?: PageAnnotations;
  /** PDF.js loads a font once, so this marks only the first page that uses it. */
  dropsFont?: boolean;
};

/** `images` is the most that one request to a model carries. */
const LIMITS = { pages: 2000, characters: 5_000_000, ms: 40_000, images: 10 };
/** Drawing may go on this long after the time for the text is up. */
const DRAWING_MS = 10_000;
/** A scanner or a fax may add this much real text to a page, as a stamp or a footer. */
const LONGEST_STAMP = 300;
/** In pixels. A smaller picture is taken for a logo. */
const SMALLEST_PICTURE = 100_000;
const MOST_RANGES_NAMED = 20;
const MOST_JUNK_SHARE = 0.08;
/** What PDF.js gives for a glyph that its font does not map to Unicode. */
const UNMAPPED = /(?![\n\t])[\p{Cc}\p{Co}\p{Cn}\ufffd]/gu;
/** Word draws its bullets from symbol fonts, at private code points. */
const SYMBOL_BULLET = /^[\uf0a7\uf0b7\uf0d8\uf076](?=\s|$)/;
/** The warnings with which PDF.js gives up on a font, and so on all the text in it. */
const FONT_DROPPED = /loadFont - (preEvaluateFont|translateFont) failed/;

const LOCKED = "the PDF is locked with a password. Save a copy without one and send that.";
const DAMAGED = "the PDF is damaged or incomplete. Export or download it again.";
const BLANK = "every page of the PDF is blank or damaged. Export it again.";
const SCANNED =
  "the PDF has no text that I can extract, and its pages could not be drawn. Run OCR on it, or send its pages as images.";
const XFA_FORM =
  "The PDF is an XFA form, whose fields are not read. Print it to a new PDF from Adobe Reader, and send that.";

/** PDF.js asks this for character maps, and for fonts and image decoders, which reading text does not need. */
class CharacterMapSource {
  async fetch({ kind, filename }: { kind: string; filename: string }): Promise<Uint8Array> {
    if (kind !== "cMapUrl") throw new Error(`${filename} is not bundled.`);
    return (await import("./pdf-character-maps.ts")).characterMap(filename);
  }
}

/** The text of a PDF page by page, with images of the pages that have to be seen. */
export function read(bytes: Uint8Array): Promise<DocumentText> {
  return readWithin(bytes, LIMITS);
}

/** Stops early at a limit, and says so. */
export async function readWithin(bytes: Uint8Array, limits: typeof LIMITS): Promise<DocumentText> {
  const deadline = Date.now() + limits.ms;
  using warnings = catchWarnings();
  const document = await open(bytes);
  const pages: PdfPage[] = [];
  const last = Math.min(document.numPages, limits.pages);
  for (let length = 0; pages.length < last && length < limits.characters && Date.now() < deadline; ) {
    const number = pages.length + 1;
    const page = await readPage(document, number).catch((): PdfPage => ({ number, text: "", fault: "damaged" }));
    pages.push({ ...page, dropsFont: warnings.take().some((warning) => FONT_DROPPED.test(warning)) });
    length += page.text.length + (page.annotations?.text.length ?? 0);
  }
  const unread = await lossesOfFile(document, pages);
  await document.loadingTask.destroy();

  const pictures = countPictures(bytes);
  const sights = await sightsOf(bytes, pagesToSee(pages, pictures > 0), limits.images, deadline + DRAWING_MS);
  const images = pages.flatMap(({ number }) => {
    const sight = sights.get(number);
    return sight instanceof Uint8Array ? { name: `page-${number}.jpg`, mediaType: "image/jpeg", bytes: sight } : [];
  });
  if (images.length === 0 && pages.every(({ text, annotations }) => !text && !annotations?.text)) {
    if (pages.every(({ fault }) => fault === "damaged")) throw new Unreadable(DAMAGED);
    throw new Unreadable([...sights.values()].includes("unshown") ? SCANNED : BLANK);
  }
  const losses = [...unread, ...lossesOfPages(pages, sights, limits.images)];
  if (pictures > images.length && pages.some(({ number }) => !sights.has(number))) {
    losses.push("Pictures on pages that have text were not looked at.");
  }
  const text = pages.map((page) => writePage(page, sights.get(page.number))).join("\n\n");
  return {
    text,
    ...(losses.length > 0 && { losses }),
    ...(images.length > 0 && { images }),
  };
}

/** PDF.js reports a dropped font only on the console. Its thread reads one file at a time, and runs nothing else. */
function catchWarnings(): Disposable & { take(): string[] } {
  const { warn } = console;
  const caught: string[] = [];
  console.warn = (message: unknown) => void caught.push(String(message));
  return {
    take: () => caught.splice(0),
    [Symbol.dispose]() {
      console.warn = warn;
    },
  };
}

function open(bytes: Uint8Array): Promise<PdfDocument> {
  // Given bytes and no URLs, PDF.js fetches nothing. A document's scripts run only in its viewer, which is not here.
  const options = { verbosity: 1, useWasm: false, useSystemFonts: false, disableFontFace: true, useWorkerFetch: false };
  // PDF.js takes over the buffer that it is given.
  return getDocumentProxy(new Uint8Array(bytes), { ...options, BinaryDataFactory: CharacterMapSource }).catch(
    (error: unknown) => {
      throw new Unreadable(error instanceof Error && error.name === "PasswordException" ? LOCKED : DAMAGED);
    },
  );
}

async function readPage(document: PdfDocument, number: number): Promise<PdfPage> {
  const page = await document.getPage(number);
  const { items } = await page.getTextContent();
  const found = await page.getAnnotations();
  page.cleanup();
  const spans = spansOf(
    items.flatMap((item) => ("str" in item ? { ...item, str: item.str.replace(SYMBOL_BULLET, "•") } : [])),
  );
  const fault = spans.length === 0 ? "textless" : isJunk(spans.map(({ text }) => text).join("")) ? "junk" : undefined;
  const text = layOut(spans).replace(UNMAPPED, "\ufffd");
  return { number, text, fault, annotations: describeAnnotations(found, spans) };
}

/** Without a map, glyph numbers come out as control characters, private ones, or a soup of accented letters and signs. */
function isJunk(text: string): boolean {
  const share = (pattern: RegExp): number => (text.match(pattern)?.length ?? 0) / text.length;
  const isSoup = text.length > 20 && (share(/[\xa1-\xff]/g) > 0.5 || share(/[!"#$%&'*;<>?@\\^]/g) > 0.4);
  return isSoup || share(UNMAPPED) > MOST_JUNK_SHARE;
}

/** The dictionary of an image is never compressed or encrypted, so pictures can be counted without decoding any. */
function countPictures(bytes: Uint8Array): number {
  const file = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  let count = 0;
  for (let at = file.indexOf("/Image"); at !== -1; at = file.indexOf("/Image", at + 1)) {
    if (!/\/Subtype\s*$/.test(file.toString("latin1", Math.max(0, at - 12), at))) continue;
    const before = file
      .toString("latin1", Math.max(0, at - 1000), at)
      .split(/\bobj\b/)
      .at(-1);
    const dictionary = `${before}${file.toString("latin1", at, at + 1000).split(/\bstream\b/, 1)}`;
    const side = (key: string): number =>
      Number(new RegExp(`/${key}\\s+(\\d+)\\b(?!\\s+\\d+\\s+R)`).exec(dictionary)?.[1]);
    // A size that is given by reference is unknown, and counts as large.
    if (!(side("Width") * side("Height") < SMALLEST_PICTURE)) count++;
  }
  return count;
}

/** Pages that could not be read come first, since only so many are drawn. */
function pagesToSee(pages: readonly PdfPage[], hasPictures: boolean): PageToSee[] {
  const read = pages.filter(({ fault }) => !fault);
  const drawnOn = read.filter(({ annotations }) => annotations?.hasDrawing);
  const sparse = read.filter(
    (page) => hasPictures && page.text.length < LONGEST_STAMP && !page.annotations?.hasDrawing,
  );
  return [
    ...[...pages.filter(({ fault }) => fault), ...drawnOn].map(({ number }) => ({ number, onlyForPictures: false })),
    ...sparse.map(({ number }) => ({ number, onlyForPictures: true })),
  ];
}

async function sightsOf(
  bytes: Uint8Array,
  pages: readonly PageToSee[],
  images: number,
  deadline: number,
): Promise<Map<number, PageSight>> {
  if (pages.length === 0) return new Map();
  const { drawPages } = await import("./pdf-images.ts");
  return drawPages(bytes, pages, { images, deadline }).catch(
    () => new Map(pages.map(({ number }) => [number, "unshown"])),
  );
}

function writePage({ number, text, fault, annotations }: PdfPage, sight: PageSight | undefined): string {
  const isBlank = fault === "textless" && sight === "plain";
  const faults = {
    damaged: "Damaged.",
    textless: "No text.",
    junk: "This text is junk: its font names no characters.",
  };
  const notes = [
    isBlank ? "Blank." : fault && faults[fault],
    sight instanceof Uint8Array && `Drawn as page-${number}.jpg.`,
  ];
  const note = notes.filter(Boolean).join(" ");
  return [`[Page ${number}]`, note && `[${note}]`, text, annotations?.text].filter(Boolean).join("\n");
}

async function lossesOfFile(document: PdfDocument, pages: readonly PdfPage[]): Promise<string[]> {
  const embedded = await document.getAttachments().catch(() => null);
  const names = [...(embedded?.values() ?? [])].map(({ filename }) => filename);
  const attached = [...new Set([...names, ...pages.flatMap(({ annotations }) => annotations?.attachments ?? [])])];
  const info = (await document.getMetadata().catch(() => undefined))?.info ?? {};
  const isXfa = Reflect.get(info, "IsXFAPresent") === true && Reflect.get(info, "IsAcroFormPresent") !== true;
  return [
    ...(pages.length < document.numPages
      ? [`Only the first ${pages.length} of ${document.numPages} pages were read.`]
      : []),
    ...(attached.length > 0 ? [`Files attached to the PDF were not read: ${listNames(attached)}.`] : []),
    ...(isXfa ? [XFA_FORM] : []),
  ];
}

function lossesOfPages(pages: readonly PdfPage[], sights: ReadonlyMap<number, PageSight>, most: number): string[] {
  const naming = (sentence: string, test: (page: PdfPage) => boolean): string[] => {
    const numbers = pages.filter(test).map(({ number }) => number);
    return numbers.length > 0
      ? [`${sentence}: ${numbers.length > 1 ? "pages" : "page"} ${listFirst(rangesOf(numbers), MOST_RANGES_NAMED)}.`]
      : [];
  };
  return [
    ...naming(
      "Text comes out as junk, because the PDF's fonts do not name their characters",
      ({ fault }) => fault === "junk",
    ),
    ...naming(
      "Some characters have no name in the PDF's fonts, and show as \ufffd",
      ({ fault, text }) => !fault && text.includes("\ufffd"),
    ),
    ...naming(
      "Text in a damaged font is missing, here and wherever else the font is used",
      ({ dropsFont = false }) => dropsFont,
    ),
    ...naming("Text could not be extracted, because the PDF is damaged", ({ fault }) => fault === "damaged"),
    ...naming(
      `At most ${most} scanned or pictured pages are looked at, and these were not`,
      ({ number }) => sights.get(number) === "unshown",
    ),
  ];
}

function rangesOf(numbers: readonly number[]): string[] {
  const starts = numbers.filter((number, index) => numbers[index - 1] !== number - 1);
  const ends = numbers.filter((number, index) => numbers[index + 1] !== number + 1);
  return starts.map((start, index) => (start === ends[index] ? `${start}` : `${start}–${ends[index]}`));
}
