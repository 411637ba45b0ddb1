import { PDFiumLibrary } from "@hyzyla/pdfium/inline";
import { encode } from "jpeg-js";

/** A page that may need to be seen. With `onlyForPictures`, its text was read, and it is drawn only if it has a picture. */
export type PageToSee = { number: number; onlyForPictures: boolean };
/** `plain` has nothing more to show. `unshown` has, but is past a limit or could not be drawn. */
export type PageSight = Uint8Array | "plain" | "unshown";

/** Providers scale a larger image down. On A4 this is 134 dots an inch. */
const LONGEST_SIDE = 1568;
const JPEG_QUALITY = 70;

/** Draws whole pages as JPEG, so that a scan made of strips or layers, or turned on its side, looks as it should. */
export async function drawPages(
  bytes: Uint8Array,
  pages: readonly PageToSee[],
  limits: { images: number; deadline: number },
): Promise<Map<number, PageSight>> {
  const library = await PDFiumLibrary.init({ disableBase64Warning: true });
  const document = await library.loadDocument(bytes);
  let drawn = 0;

  async function see({ number, onlyForPictures }: PageToSee): Promise<PageSight> {
    if (Date.now() > limits.deadline) return "unshown";
    const page = document.getPage(number - 1);
    try {
      const objects = [...page.objects()];
      if (onlyForPictures && !objects.some(({ type }) => type === "image" || type === "form")) return "plain";
      if (drawn >= limits.images) return objects.length > 0 ? "unshown" : "plain";
      const { originalWidth, originalHeight } = page.getOriginalSize();
      const scale = LONGEST_SIDE / Math.max(originalWidth, originalHeight);
      const bitmap = await page.render({ scale, colorSpace: "RGBA" });
      if (bitmap.data.every((value) => value === 255)) return "plain";
      drawn++;
      return new Uint8Array(encode(bitmap, JPEG_QUALITY).data);
    } finally {
      page.close();
    }
  }

  const sights = new Map<number, PageSight>();
  for (const page of pages) sights.set(page.number, await see(page).catch(() => "unshown" as const));
  document.destroy();
  library.destroy();
  return sights;
}
