import { strFromU8, strToU8, zipSync } from "fflate";
import { describe, expect, it } from "vitest";
import { openZip } from "../../../src/documents/office/zip.ts";

const LIMITS = { members: 3, unpackedBytes: 2 * 1024 * 1024 };

/** A zip of one member, with a field of its directory entry changed. */
function altered(change, content = strToU8("hello ".repeat(100))) {
  const zip = Buffer.from(zipSync({ "a.txt": content }));
  change(zip.subarray(zip.lastIndexOf("PK\x01\x02")));
  return openZip(zip, LIMITS)[0];
}

describe("openZip", () => {
  it("reads stored, deflated and empty members, and leaves out folders", () => {
    const long = Array.from({ length: 50_000 }, (_, n) => n * n).join();
    const zip = zipSync({ größe: { "a.txt": [strToU8("one"), { level: 0 }] }, b: strToU8(long), c: strToU8("") });
    expect(openZip(zip, LIMITS).map((member) => [member.name, strFromU8(member.read())])).toEqual([
      ["größe/a.txt", "one"],
      ["b", long],
      ["c", ""],
    ]);
  });

  it("reads a name in code page 437", () => {
    expect(altered((entry) => entry.writeUInt8(0x81, 46)).name).toBe("ü.txt");
  });

  it("refuses too many members", () => {
    const zip = zipSync(Object.fromEntries([..."abcd"].map((name) => [name, strToU8(name)])));
    expect(() => openZip(zip, LIMITS)).toThrow("more than 3 files");
  });

  it("counts only what is read against the limit on size", () => {
    const large = new Uint8Array(1_500_000);
    const [first, second, third] = openZip(zipSync({ a: large, b: large, c: strToU8("small") }), LIMITS);
    expect(first.read()).toHaveLength(large.length);
    expect(() => second.read()).toThrow("more than 2 MB");
    expect(strFromU8(third.read())).toBe("small");
  });

  it.each([
    ["is larger than it declares", (entry) => entry.writeUInt32LE(10, 24), "damaged"],
    ["fails its checksum", (entry) => entry.writeUInt32LE(1, 16), "damaged"],
    ["is encrypted", (entry) => entry.writeUInt16LE(1, 8), "password"],
    ["is packed with LZMA", (entry) => entry.writeUInt16LE(14, 10), "cannot unpack"],
  ])("names the cause when a member %s", (_case, change, cause) => {
    expect(() => altered(change).read()).toThrow(cause);
  });

  it("calls a zip that was cut short damaged", () => {
    const zip = zipSync({ a: strToU8("hello") });
    for (let end = 0; end < zip.length - 2; end++) {
      expect(() => openZip(zip.subarray(0, end), LIMITS)).toThrow("damaged");
    }
  });
});
