import { burn } from "@kenjiuno/msgreader/lib/Burner.js";
import { zipSync } from "fflate";
import { readDocument } from "../../src/documents/read.ts";

export const read = (name, bytes, mediaType = undefined) =>
  readDocument(Buffer.from(bytes), { name, mediaType }, new AbortController().signal);

export const zipOf = (files) =>
  Buffer.from(
    zipSync(Object.fromEntries(Object.entries(files).map(([name, content]) => [name, Buffer.from(content)]))),
  );

/** A mail with a plain body, and each of `files` attached in base64. */
export function mailOf(subject, body, files = {}) {
  const parts = Object.entries(files).map(
    ([name, content]) =>
      `Content-Type: application/octet-stream\nContent-Disposition: attachment; filename="${name}"\n` +
      `Content-Transfer-Encoding: base64\n\n${Buffer.from(content).toString("base64").replace(/.{76}/g, "$&\n")}`,
  );
  const head = `From: a@example.com\nSubject: ${subject}\nMIME-Version: 1.0\nContent-Type: multipart/mixed; boundary=cut\n`;
  const mail = `${[head, `\n${body}`, ...parts].join("\n--cut\n")}\n--cut--\n`;
  return Buffer.from(mail.replaceAll("\n", "\r\n"));
}

/** An Outlook item, from its properties by tag (MS-OXPROPS). An object is a folder, as each attachment is. */
export function msgOf(properties) {
  const entries = [];
  function add(name, value, type = 1) {
    const index = entries.push(undefined) - 1;
    if (value.constructor === Object) {
      const children = Object.entries(value).map(([tag, one]) =>
        add(tag.startsWith("_") ? tag : `__substg1.0_${tag}`, one),
      );
      entries[index] = { name, type, children, length: 0 };
    } else {
      const bytes = new Uint8Array(typeof value === "string" ? Buffer.from(value, "utf16le") : value);
      entries[index] = { name, type: 2, binaryProvider: () => bytes, length: bytes.length };
    }
    return index;
  }
  add("Root Entry", { "001A001F": "IPM.Note", ...properties }, 5);
  return Buffer.from(burn(entries));
}

/** RTF in the uncompressed form of MS-OXRTFCP. */
export function storedRtf(rtf) {
  const header = Buffer.alloc(16);
  header.writeUInt32LE(rtf.length + 12, 0);
  header.writeUInt32LE(rtf.length, 4);
  header.write("MELA", 8);
  return Buffer.concat([header, Buffer.from(rtf)]);
}

/** 2,100 by 64 pixels, red on the left and blue on the right. From libheif's `heif-enc`. */
export const HEIC = Buffer.from(
  "AAAAHGZ0eXBoZWljAAAAAG1pZjFoZWljbWlhZgAAAURtZXRhAAAAAAAAACFoZGxyAAAAAAAAAABwaWN0AAAAAAAAAAAAAAAAAAAAAA5waXRtAAAAAAABAAAAImlsb2MAAAAAREAAAQABAAAAAAFoAAEAAAAAAAAAZwAAACNpaW5mAAAAAAABAAAAFWluZmUCAAAAAAEAAGh2YzEAAAAAxGlwcnAAAACmaXBjbwAAAHpodmNDAQNwAAAAAAAAAAAAXfAA/P34+AAADwMgAAEAGEABDAH//wNwAAADAJAAAAMAAAMAXboCQCEAAQAtQgEBA3AAAAMAkAAAAwAAAwBdoAEHIEHflupJKa5uBAQMCAAAAwAIAAADAAhAIgABAAdEAcFysCJAAAAAFGlzcGUAAAAAAAAINAAAAEAAAAAQcGl4aQAAAAADCAgIAAAAFmlwbWEAAAAAAAAAAQABA4ECgwAAAG9tZGF0AAAAYygBrxmA93yFN//4oYf+a1r/r8FeKz/LGyjzqAcIXoxAAAADAAADAAADAEsmOEk8Re/w4Nqv2owXoMvNFGPO5q9zQ9hKzjt3zF+AEmZpSzgAAAMAAAMAAAMAAAMAAAMAAAMCbg==",
  "base64",
);
