import { expect, test } from "vitest";
import { LEDGER_TOOL, payments } from "../fakes/ledger-tool.ts";
import { startStepwise } from "./stepwise.ts";

const answer = ({ items }) =>
  items.at(-1).role === "tool" ? "Done." : { calls: [{ name: "pay", arguments: { to: "Zanzibar" } }] };

/** A turn of Telegram's user 700 that waits for approval. Telegram's user 900 is an approver. */
async function waiting() {
  const settings = { approvals: { approvers: ["900"], expire_minutes: 10 } };
  const world = await startStepwise({ answer, files: LEDGER_TOOL, settings, env: { LEDE_TELEGRAM_ALLOW_FROM: "700" } });
  const said = await world.ask("telegram", { chat: "a", user: "700", text: "Pay them" });
  const [entry] = world.posts(said);
  async function approve(platform, chat, user) {
    const clicked = world.platforms[platform].click({ chat, entry, label: "Approve", user });
    return { ...(await world.send(clicked)), platform };
  }
  return { world, said, approve };
}

test.each([
  ["an approver", "900"],
  ["the asker", "700"],
])("someone on another channel who has the id of %s cannot approve", async (_, user) => {
  const { world, said, approve } = await waiting();
  const elsewhere = await approve("slack", "D1", user);
  await world.drain();
  expect(payments(world.dir)).toEqual([]);
  expect(world.texts(elsewhere)).toEqual([expect.stringContaining("Only the person who asked")]);

  await approve("telegram", said.chat, user);
  await world.drain();
  expect(payments(world.dir)).toEqual(["Zanzibar"]);
});

test("a click that came in time counts, however long it then waits in the queue", async () => {
  const { world, said, approve } = await waiting();
  world.pass(540);
  await approve("telegram", said.chat, "700");
  world.pass(120);
  await world.drain();
  expect(payments(world.dir)).toEqual(["Zanzibar"]);
});

test("forget deletes a request for approval, with the arguments that it holds", async () => {
  const { world } = await waiting();
  const { bucket } = world.stores;
  async function holders() {
    const keys = (await bucket.list("conversations/")).map(({ key }) => key);
    const objects = await Promise.all(keys.map((key) => bucket.get(key)));
    return keys.filter((_, at) => Buffer.from(objects[at].bytes).includes("Zanzibar"));
  }
  expect(await holders()).toHaveLength(1);
  await world.ask("telegram", { chat: "a", user: "700", text: "/forget" });
  expect(await holders()).toEqual([]);
});
