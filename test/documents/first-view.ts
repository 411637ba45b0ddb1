/**
 * How often the first view of a long page holds its article, through `web_fetch` and the default budget.
 * `node bin/run.js test/documents/first-view.ts <test/test-pages of mozilla/readability> [even|odd]`
 */
import { readdirSync, readFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { DomUtils, parseDocument } from "htmlparser2";
import { settingsSchema } from "../../src/config/config.ts";
import { webFetch } from "../../src/tools/built-in/web-fetch.ts";
import { applyBudget, budgetFor } from "../../src/tools/output/budget.ts";

const [folder, half] = process.argv.slice(2);
if (!folder) throw new Error("Name the test/test-pages folder of mozilla/readability.");

/** Letters only, without the targets of links, so that neither markup nor marks count as a difference. */
const lettersOf = (text) =>
  text.replace(/\]\(\S+(?: "[^\n]*?")?\)| \((?:http|mailto)\S+\)/g, "").replace(/\P{L}/gu, "");

/** The start of each run of text that is long enough to be told from a menu's. */
function passagesOf(html) {
  const texts = DomUtils.filter((node) => node.type === "text", parseDocument(html));
  const shown = texts.filter(({ parent }) => !["script", "style"].includes(parent?.name));
  return shown.map(({ data }) => lettersOf(data).slice(0, 40)).filter((passage) => passage.length === 40);
}

const server = createServer(({ url }, response) => {
  response.writeHead(200, { "content-type": "text/html; charset=utf-8" });
  response.end(readFileSync(join(folder, url, "source.html")));
});
await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
const settings = settingsSchema.parse({ tools: { web_fetch: { allow_private: ["127.0.0.1"] } } });
const tool = webFetch({ settings });
const storage = { outputs: { async save() {} }, log: console };

const halves = { even: [], odd: [] };
for (const [index, name] of readdirSync(folder).sort().entries()) {
  const side = index % 2 ? "odd" : "even";
  const passages = passagesOf(readFileSync(join(folder, name, "expected.html"), "utf8"));
  if ((half && half !== side) || passages.length === 0) continue;
  const url = `http://127.0.0.1:${server.address().port}/${name}`;
  const text = await tool.run({ url }, { conversation: name, signal: AbortSignal.timeout(90_000) });
  const view = await applyBudget({ id: "res_0", text }, budgetFor(settings, "web_fetch"), storage);
  const [inView, inWhole] = [lettersOf(view.text), lettersOf(text)];
  const opens = passages.slice(0, 3).some((passage) => inView.includes(passage));
  const kept = passages.filter((passage) => inWhole.includes(passage)).length;
  halves[side].push({ isLong: view.stored !== undefined, opens, kept, all: passages.length });
  if (!opens || kept < passages.length) {
    console.log(
      `${name}: ${opens ? "" : "the view lacks the article's opening; "}${kept} of ${passages.length} passages kept`,
    );
  }
}
server.closeAllConnections();
server.close();

for (const [side, pages] of Object.entries(halves).filter(([, pages]) => pages.length > 0)) {
  const long = pages.filter(({ isLong }) => isLong);
  const total = (key) => pages.reduce((sum, page) => sum + page[key], 0);
  console.log(
    `${side}: the view holds the article's opening in ${long.filter(({ opens }) => opens).length} of ${long.length} long pages`,
    `(${total("opens")} of all ${pages.length}); the whole text keeps ${total("kept")} of ${total("all")} passages.`,
  );
}
