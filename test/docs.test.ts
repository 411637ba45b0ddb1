import { existsSync, globSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";

const INDEX = "docs/README.md";
const pages = globSync(["README.md", "docs/**/*.md"]);
/** What the README of release 0.1.0 linked to, under docs/. People have bookmarked these, so the list only grows. */
const RELEASED = `a2a.md agent.md architecture.md channels.md chat.md configuration.md deploy.md extending.md files.md
  formats.md guarantees.md images/playground.png install.md local.md models.md operating.md performance.md
  remote-agents.md rendering.md replies.md reports.md safety.md schedules.md security.md skills.md slack.md telegram.md
  tools.md webhook.md workspace.md`.split(/\s+/);

const read = (path) => readFileSync(path, "utf8");
const prose = (page) => read(page).replace(/^ *```.*?^ *```/gms, "");
const anchorOf = (heading) =>
  heading
    .toLowerCase()
    .replace(/[^\w -]/g, "")
    .replaceAll(" ", "-");
const anchors = (page) => [...prose(page).matchAll(/^#+ (.+)$/gm)].map(([, heading]) => anchorOf(heading));

function links(page) {
  const targets = prose(page)
    .replace(/`[^`\n]+`/g, "")
    .matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]+))?\)/g);
  return [...targets].map(([, path, anchor]) => ({ page, file: path ? join(dirname(page), path) : page, anchor }));
}

test("every link in the manual leads to a file and a heading that exist", () => {
  const broken = ({ file, anchor }) => !existsSync(file) || (anchor && !anchors(file).includes(anchor));
  expect(pages.flatMap(links).filter(broken)).toEqual([]);
});

test("every link that a released README gave still leads somewhere", () => {
  expect(RELEASED.filter((path) => !existsSync(join("docs", path)))).toEqual([]);
});

test("the README links to the index, and the index to every page", () => {
  const linkedFrom = (page) => links(page).map(({ file }) => file);
  expect(linkedFrom("README.md")).toContain(INDEX);
  const listed = ["README.md", INDEX, ...linkedFrom(INDEX)];
  expect(pages.filter((page) => !listed.includes(page))).toEqual([]);
});

test("every source path that the manual names exists", () => {
  const named = pages.flatMap(
    (page) => prose(page).match(/(?<=`)(?:src|test|infra|functions|bin)\/[\w./-]+(?=`)/g) ?? [],
  );
  expect(named.length).toBeGreaterThan(20);
  // Relay is the channel that docs/channels.md has its reader add.
  expect(named.filter((path) => !path.includes("relay") && !existsSync(path) && !existsSync(`${path}.ts`))).toEqual([]);
});

test("every npm script that the manual names exists", () => {
  const { scripts } = JSON.parse(read("package.json"));
  const named = pages.flatMap((page) => read(page).match(/(?<=npm run )\w+(:\w+)*/g) ?? []);
  expect(named).toContain("deploy");
  expect(named.filter((name) => !(name in scripts))).toEqual([]);
});

test("every message that the troubleshooting guide lists is in the source", () => {
  const source = globSync("src/**/*.ts").map(read).join("\n");
  const messages = prose("docs/guides/troubleshooting.md").match(/(?<=^\| `)[^`]+/gm);
  expect(messages.length).toBeGreaterThan(30);
  const fixedParts = messages.flatMap((message) => message.split("…").map((part) => part.trim()));
  expect(fixedParts.filter((part) => !source.includes(part))).toEqual([]);
});
