import { globSync, readFileSync } from "node:fs";
import { dirname, join, sep } from "node:path";
import { expect, test } from "vitest";

const LAYERS = [
  ["functions", "cli", "local", "build", "deploy", "doctor", "index.ts"],
  ["turn"],
  ["agent", "reply", "channels", "schedules", "uploads"],
  ["tools", "models", "reports"],
  ["documents", "markdown", "aws", "config"],
  ["runtime"],
];

const partOf = (file) => file.split(sep).find((name) => name !== "src");
const layerOf = (file) => LAYERS.findIndex((parts) => parts.includes(partOf(file)));

const imports = new Map(
  globSync(["src/**/*.ts", "functions/*.ts"]).map((file) => {
    const specifiers = readFileSync(file, "utf8").matchAll(/(?:from |import\()"(\.[^"]+\.ts)"/g);
    return [file, [...specifiers].map(([, specifier]) => join(dirname(file), specifier))];
  }),
);
const edges = [...imports].flatMap(([file, targets]) => targets.map((target) => [file, target]));

test("every source file belongs to a layer, and imports none above it", () => {
  expect(edges.length).toBeGreaterThan(100);
  expect([...imports.keys()].filter((file) => layerOf(file) === -1)).toEqual([]);
  expect(edges.filter(([file, target]) => layerOf(target) < layerOf(file))).toEqual([]);
});

test("no two folders import each other", () => {
  const pairs = new Set(edges.map(([file, target]) => `${partOf(file)} ${partOf(target)}`));
  const mutual = [...pairs].filter((pair) => {
    const [a, b] = pair.split(" ");
    return a < b && pairs.has(`${b} ${a}`);
  });
  expect(mutual).toEqual([]);
});
