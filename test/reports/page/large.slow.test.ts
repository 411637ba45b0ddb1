import * as fc from "fast-check";
import { afterAll, expect, test } from "vitest";
import { PAGE_LENGTH } from "../../../src/markdown/outline.ts";
import { paginate } from "../../../src/reports/page/paging.ts";
import { startSite } from "../site.ts";

const site = await startSite();
afterAll(site.stop);

test("the pages of any text are that text, and none is empty or too long", async () => {
  const piece = fc.constantFrom(
    "```\n",
    "# h\n",
    "\n",
    "a ",
    "😀",
    "a|b\n-|-\n",
    "- ~~~\n",
    `${"Some words. ".repeat(40)}\n\n`,
  );
  const run = fc
    .tuple(piece, fc.constantFrom(1e-6, 0.3, 0.5, 1))
    .map(([text, pages]) => text.repeat(Math.ceil((pages * PAGE_LENGTH) / text.length)));
  await fc.assert(
    fc.property(fc.array(run, { minLength: 1, maxLength: 5 }), (runs) => {
      const paged = paginate(runs.join(""));
      const pages = paged.cuts.map((_, index) => paged.source(index));
      expect(pages.join("") === runs.join("")).toBe(true);
      expect(pages.every((page) => page && page.length <= PAGE_LENGTH && page.isWellFormed())).toBe(true);
    }),
    { seed: 1, numRuns: 40 },
  );
});

test.each([
  ["one line that escaping multiplies", '"'.repeat(10 * 1024 * 1024)],
  ["one block of code", `\`\`\`\n${"<\u0001>\\\n".repeat(2_000_000)}`],
])("10 MB of %s is served in pages that Lambda accepts", async (_, text) => {
  const url = await site.publish(text);
  const count = Number(/Page 1 of (\d+)/.exec(await (await fetch(url)).text())[1]);
  expect(count).toBe(Math.ceil(text.length / PAGE_LENGTH));
  expect((await fetch(`${url}?page=${count}`)).status).toBe(200);
  expect((await fetch(`${url}?page=${count + 1}`)).status).toBe(404);
  expect((await (await fetch(`${url}/raw`)).text()) === text).toBe(true);
});
