import decode from "heic-decode";
import { encode } from "jpeg-js";
import { type DocumentText, type FileLabel, Unreadable } from "./document.ts";

/** Phones take 12 or 24 megapixels by default. Decoding takes about 12 bytes of memory for each pixel. */
const MOST_PIXELS = 26_000_000;
/** Providers scale a larger image down to about this. */
const LONGEST_SIDE = 2048;
const JPEG_QUALITY = 85;

type Pixels = { width: number; height: number; data: Uint8ClampedArray };

/** The main picture of a HEIC file as a JPEG, because few models take HEIC. */
export async function read(bytes: Uint8Array, { name }: FileLabel): Promise<DocumentText> {
  const [main] = await decode.all({ buffer: bytes }).catch(() => []);
  const size = main && "width" in main && "height" in main ? Number(main.width) * Number(main.height) : 0;
  if (size > MOST_PIXELS) throw new Unreadable("it is a HEIC image of more than 26 megapixels. Send it as JPEG.");
  const pixels = await main?.decode().catch(() => undefined);
  if (!pixels)
    throw new Unreadable("it is a HEIC image that is damaged, or that I cannot decode. Send it as PNG or JPEG.");
  return {
    text: "",
    images: [{ name, mediaType: "image/jpeg", bytes: encode(scaledDown(pixels), JPEG_QUALITY).data }],
  };
}

/** Averages squares of pixels, which keeps small print legible, and lays what is transparent on white. */
function scaledDown({ width, height, data }: Pixels): Pixels {
  const step = Math.ceil(Math.max(width, height) / LONGEST_SIDE);
  const small = { width: Math.ceil(width / step), height: Math.ceil(height / step) };
  const scaled = new Uint8ClampedArray(small.width * small.height * 4);
  for (let at = 0; at < scaled.length; at++) {
    const [pixel, channel] = [at >> 2, at & 3];
    if (channel === 3) continue;
    const [left, top] = [(pixel % small.width) * step, Math.floor(pixel / small.width) * step];
    let [ink, count] = [0, 0];
    for (let y = top; y < Math.min(top + step, height); y++) {
      for (let x = left; x < Math.min(left + step, width); x++, count++) {
        const from = (y * width + x) * 4;
        ink += (255 - (data[from + channel] ?? 0)) * (data[from + 3] ?? 0);
      }
    }
    scaled[at] = 255 - ink / 255 / count;
  }
  return { ...small, data: scaled };
}
