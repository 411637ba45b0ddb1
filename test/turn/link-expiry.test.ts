import { expect, test } from "vitest";
import { readClaim } from "../../src/reports/token.ts";
import { longReport } from "../fakes/system.ts";
import { startStepwise } from "./stepwise.ts";

const DAY_SECONDS = 86_400;

test("/report promises no link past the 90 days for which the bucket keeps the report", async () => {
  const world = await startStepwise({ answer: () => longReport() });
  const startedAt = Date.now();
  /** The day, from the start, on which the newest link in the chat expires. */
  async function expiryAfter(text) {
    const posts = world.posts(await world.ask("telegram", { chat: "a", text }));
    const token = JSON.stringify(posts)
      .match(/(?<=\/r\/)\w+/g)
      .at(-1);
    return Math.round((readClaim(token).expiresAt - startedAt) / 1000 / DAY_SECONDS);
  }

  expect(await expiryAfter("Write a report")).toBe(7);
  world.pass(80 * DAY_SECONDS);
  expect(await expiryAfter("/report")).toBe(87);
  world.pass(9 * DAY_SECONDS);
  expect(await expiryAfter("/report")).toBe(90);
  world.pass(2 * DAY_SECONDS);
  const late = await world.ask("telegram", { chat: "a", text: "/report" });
  expect(world.texts(late).at(-1)).toBe("The last report is no longer stored.");
});
