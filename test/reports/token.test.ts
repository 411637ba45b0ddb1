import * as fc from "fast-check";
import { expect, test } from "vitest";
import { isSignedBy, LATEST_EXPIRY, readClaim, signToken } from "../../src/reports/token.ts";

const key = Buffer.alloc(32, 1);
const hex = fc.uint8Array({ minLength: 12, maxLength: 12 }).map((bytes) => Buffer.from(bytes).toString("hex"));
const claims = fc.record({
  conversation: hex.map((digits) => `conv_${digits}`),
  id: hex.map((digits) => `rep_${digits}`),
  expiresAt: fc.integer({ min: 0, max: LATEST_EXPIRY / 1000 }).map((seconds) => seconds * 1000),
});
const filled = (digit, expiresAt) => ({
  conversation: `conv_${digit.repeat(24)}`,
  id: `rep_${digit.repeat(24)}`,
  expiresAt,
});

test("a token is 61 letters and digits, says what was signed, and holds only with its key", async () => {
  await fc.assert(
    fc.property(claims, (claim) => {
      const token = signToken(claim, key);
      expect(token).toMatch(/^1[A-Za-z0-9]{60}$/);
      expect(readClaim(token)).toEqual(claim);
      expect(isSignedBy(token, key)).toBe(true);
      expect(isSignedBy(token, Buffer.alloc(32, 2))).toBe(false);
    }),
    { seed: 1, examples: [[filled("0", 0)], [filled("f", LATEST_EXPIRY)]] },
  );
});

test("a token has the documented layout", () => {
  // Worked out apart, with Python's hmac module and its integers for base 62.
  const claim = {
    conversation: "conv_0123456789abcdef01234567",
    id: "rep_fedcba9876543210fedcba98",
    expiresAt: 1_800_000_000_000,
  };
  expect(signToken(claim, key)).toBe("100RncOW5mjwJ73y1TTBDS14BGK2Z4UxETBZQNdiS0Rxd5VSOgkhwqJNwAUcf");
  expect(new Date(LATEST_EXPIRY).toISOString()).toBe("2106-02-07T06:28:15.000Z");
});

test("no other spelling of a token is accepted", () => {
  const token = signToken(filled("a", 1_800_000_000_000), key);
  const ascii = Array.from({ length: 95 }, (_, code) => String.fromCharCode(32 + code));
  const changed = [...token].flatMap((_, at) => ascii.map((other) => token.slice(0, at) + other + token.slice(at + 1)));
  const others = [`${token}=`, `${token}\n`, ` ${token}`, `10${token.slice(1)}`, token.slice(0, -1), ""];
  expect(new Set([...changed, ...others].filter((spelling) => isSignedBy(spelling, key)))).toEqual(new Set([token]));
});
