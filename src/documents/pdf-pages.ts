/** `texts` has one entry for each page that was read, and `undefined` for one that is damaged. */
export type PdfPages = { total: number; texts: (string | undefined)[] } | { fault: "encrypted" | "damaged" };

export type PdfLimits = { pages: number; characters: number; ms: number };

/** Where a thread finds this code, in the source tree and in a bundle's chunks alike. */
export const moduleUrl: string = import.meta.url;

/** Can block for as long as the file likes, so it runs in a thread of its own. It stops early at a limit. */
export async function readPages(bytes: Uint8Array, limits: PdfLimits): Promise<PdfPages> {
  const { getDocumentProxy } = await import("unpdf");
  const deadline = Date.now() + limits.ms;
  // Given bytes and no URLs, PDF.js fetches nothing. A document's scripts run only in its viewer, which is not here.
  const options = { verbosity: 0, useWasm: false, useSystemFonts: false, disableFontFace: true };
  let document: Awaited<ReturnType<typeof getDocumentProxy>>;
  try {
    document = await getDocumentProxy(bytes, options);
  } catch (error) {
    return { fault: error instanceof Error && error.name === "PasswordException" ? "encrypted" : "damaged" };
  }

  async function textOf(number: number): Promise<string> {
    const page = await document.getPage(number);
    const { items } = await page.getTextContent();
    page.cleanup();
    return items
      .map((item) => ("str" in item ? item.str + (item.hasEOL ? "\n" : "") : ""))
      .join("")
      .trim();
  }

  const texts: (string | undefined)[] = [];
  const last = Math.min(document.numPages, limits.pages);
  for (let length = 0; texts.length < last && length < limits.characters && Date.now() < deadline; ) {
    const text = await textOf(texts.length + 1).catch(() => undefined);
    texts.push(text);
    length += text?.length ?? 0;
  }
  return { total: document.numPages, texts };
}
