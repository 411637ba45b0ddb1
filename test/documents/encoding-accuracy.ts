/** Prints the accuracy table of docs/files.md for a folder of gettext catalogues. It needs `iconv` on the path. */
import { isUtf8 } from "node:buffer";
import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { globSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { detect } from "chardet";
import { readDocument } from "../../src/documents/read.ts";

const ROWS = [1, 3, 20];
const FILES = 100;
const MOST_LABEL_BYTES = 24;
const LEAST_LABELS = 100;
/** The code page in which Windows saves each language. */
const LOCALES = {
  "windows-1252": ["de", "es", "fr", "pt_BR", "sv"],
  "windows-1250": ["cs", "hu", "pl"],
  "windows-1251": ["bg", "ru", "uk"],
  "windows-1253": ["el"],
  "windows-1254": ["tr"],
  "windows-1255": ["he"],
  "windows-1256": ["ar"],
  "windows-1257": ["lt", "lv"],
  "windows-874": ["th"],
  gbk: ["zh_CN"],
  big5: ["zh_TW"],
  shift_jis: ["ja"],
  "euc-kr": ["ko"],
};

/** The translations in a .mo file. A catalogue that is not in UTF-8 gives none. */
function translations(path) {
  const file = readFileSync(path);
  const word = (at) => (file[0] === 0xde ? file.readUInt32LE(at) : file.readUInt32BE(at));
  const entries = Array.from({ length: word(8) }, (_, index) => word(16) + 8 * index);
  const texts = entries.map((entry) => file.subarray(word(entry + 4), word(entry + 4) + word(entry)));
  return texts.every(isUtf8) ? texts.map(String) : [];
}

/** The short translations that go beyond ASCII, fit in a CSV cell with no quotes, and that the code page can hold. */
function labelsOf(folder, locale, encoding) {
  const all = globSync(join(folder, locale, "LC_MESSAGES/*.mo")).flatMap(translations);
  const texts = [...new Set(all)].filter((text) => /\P{ASCII}/u.test(text) && !/[\p{Cc},"]/u.test(text)).sort();
  const options = { input: texts.join("\n"), maxBuffer: 2 ** 30 };
  const { stdout, error } = spawnSync("iconv", ["-c", "-f", "utf-8", "-t", encoding], options);
  if (error) throw error;
  const decoder = new TextDecoder(encoding);
  return stdout
    .toString("latin1")
    .split("\n")
    .map((line, index) => ({ text: texts[index], bytes: Buffer.from(line, "latin1") }))
    .filter(({ text, bytes }) => bytes.length <= MOST_LABEL_BYTES && decoder.decode(bytes) === text);
}

/** The rows are drawn by a hash of the seed, so every run makes the same files. */
function csvOf(labels, rows, seed) {
  const draw = (row) => createHash("sha256").update(`${seed} ${row}`).digest().readUInt32BE() % labels.length;
  const drawn = Array.from({ length: rows }, (_, row) => labels[draw(row)]);
  const csv = (cell) => `id,label\n${drawn.map((label, row) => `${row + 1},${cell(label)}\n`).join("")}`;
  const latin1 = csv(({ bytes }) => bytes.toString("latin1"));
  return { text: csv(({ text }) => text), bytes: Buffer.from(latin1, "latin1") };
}

const READERS = {
  lede: async (bytes) => (await readDocument(bytes, { name: "labels.csv" }, new AbortController().signal)).text,
  chardet: async (bytes) => new TextDecoder(detect(bytes) ?? "utf-8").decode(bytes),
};

/** The percentage of the files that come back exactly. One that the reader refuses counts as wrong. */
async function score(reader, files) {
  let right = 0;
  for (const { text, bytes } of files) right += Number((await reader(bytes).catch(() => undefined)) === text);
  return (100 * right) / files.length;
}

const [folder] = process.argv.slice(2);
const languages = Object.entries(LOCALES)
  .flatMap(([encoding, locales]) => locales.map((locale) => ({ locale, encoding })))
  .map(({ locale, encoding }) => ({ locale, labels: folder ? labelsOf(folder, locale, encoding) : [] }))
  .filter(({ labels }) => labels.length >= LEAST_LABELS);
if (languages.length === 0) {
  console.error("Name a folder that holds <locale>/LC_MESSAGES/*.mo, such as /usr/share/locale.");
  process.exit(1);
}

console.log(`${FILES} files of each size in ${languages.length} languages: ${languages.map(({ locale }) => locale)}\n`);
console.log("| Rows | Lede | Lede's worst language | chardet alone |\n|---|---|---|---|");
for (const rows of ROWS) {
  const scores = [];
  for (const { locale, labels } of languages) {
    const files = Array.from({ length: FILES }, (_, file) => csvOf(labels, rows, `${locale} ${rows} ${file}`));
    scores.push({ locale, lede: await score(READERS.lede, files), chardet: await score(READERS.chardet, files) });
  }
  const mean = (reader) => (scores.reduce((sum, each) => sum + each[reader], 0) / scores.length).toFixed(1);
  const [worst] = scores.toSorted((a, b) => a.lede - b.lede);
  console.log(`| ${rows} | ${mean("lede")}% | ${worst.lede}% (${worst.locale}) | ${mean("chardet")}% |`);
}
