import { createHmac, timingSafeEqual } from "node:crypto";

/** What a link says. Nothing in it is to be trusted until `isSignedBy` holds. */
export type LinkClaim = {
  conversation: string;
  id: string;
  /** In epoch milliseconds, on a whole second. */
  expiresAt: number;
};

// Issued links must open in every later release. Another layout takes another version, and this one stays readable:
// "1", then in base 62 the conversation (12 bytes), the file (12), the expiry in seconds (4) and the MAC (16).
const VERSION = "1";
const FIELDS = /^(.{24})(.{24})(.{8})/;
const HEX_LENGTH = 88;
const MAC_BYTES = 16;
/** Not base64url: chat apps leave a final `-` or `_` out of a link, and Markdown reads `_` as emphasis. */
const DIGITS = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz";
const BASE = BigInt(DIGITS.length);
const DIGIT_COUNT = 60;
const SHAPE = new RegExp(`^${VERSION}[${DIGITS}]{${DIGIT_COUNT}}$`);

/** The last moment that four bytes of seconds can name, in 2106. */
export const LATEST_EXPIRY = 0xffff_ffff * 1000;

export function signToken({ conversation, id, expiresAt }: LinkClaim, key: Uint8Array): string {
  const seconds = (expiresAt / 1000).toString(16).padStart(8, "0");
  const fields = `${conversation.slice("conv_".length)}${id.slice("rep_".length)}${seconds}`;
  const mac = createHmac("sha256", key).update(`${VERSION}${fields}`).digest().subarray(0, MAC_BYTES);
  let digits = "";
  for (let rest = BigInt(`0x${fields}${mac.toString("hex")}`); rest > 0n; rest /= BASE) {
    digits = DIGITS.charAt(Number(rest % BASE)) + digits;
  }
  return VERSION + digits.padStart(DIGIT_COUNT, "0");
}

export function readClaim(token: string): LinkClaim | undefined {
  if (!SHAPE.test(token)) return undefined;
  const value = [...token.slice(VERSION.length)].reduce((sum, digit) => sum * BASE + BigInt(DIGITS.indexOf(digit)), 0n);
  const hex = value.toString(16).padStart(HEX_LENGTH, "0");
  if (hex.length > HEX_LENGTH) return undefined;
  const [, conversation, id, seconds] = FIELDS.exec(hex) ?? [];
  return { conversation: `conv_${conversation}`, id: `rep_${id}`, expiresAt: Number(`0x${seconds}`) * 1000 };
}

/** Signs the claim again and compares whole tokens, so that a link has exactly one spelling. */
export function isSignedBy(token: string, key: Uint8Array): boolean {
  const claim = readClaim(token);
  return claim !== undefined && timingSafeEqual(Buffer.from(token), Buffer.from(signToken(claim, key)));
}
