import { describe, expect, test } from "vitest";
import { readAudit } from "../../src/agent/audit.ts";
import { replayTurn } from "../../src/turn/replay.ts";
import { shiftClock } from "../fakes/clock.ts";
import { LEDGER_TOOL, payments } from "../fakes/ledger-tool.ts";
import { PLATFORMS } from "../fakes/system.ts";
import { testSystem } from "../fakes/test-system.ts";

const PEOPLE = { slack: { approver: "U0BOSS", stranger: "U0OTHER" }, telegram: { approver: "900", stranger: "901" } };

function answer({ items }) {
  const { role, text } = items.at(-1);
  if (role === "tool") return `Result: ${text}`;
  return text.includes("Pay") ? { calls: [{ name: "pay", arguments: { to: "<!channel> & co" } }] } : "Meanwhile.";
}

describe.each(PLATFORMS)("on %s", (platform) => {
  const { approver, stranger } = PEOPLE[platform];

  async function waiting(approvals = {}) {
    const system = await testSystem({
      answer,
      files: LEDGER_TOOL,
      settings: { approvals: { approvers: [approver], ...approvals } },
    });
    const said = await system.say(platform, { chat: "a", text: "Pay them" });
    await system.reaches(said.turn, ["waiting"]);
    await system.drained();
    const [entry] = system.posts(said);
    const last = () => system.posts(said).at(-1).text.trim();
    async function click(label, user) {
      const clicked = system.platforms[platform].click({ chat: said.chat, entry, label, user }, system.stack.url);
      await fetch(clicked.request);
      await system.reaches(clicked.turn);
      await system.drained();
      return last();
    }
    return { system, said, entry, click, last };
  }

  test("a call is shown exactly, blocks nothing while it waits, and runs once when it is approved", async () => {
    const { system, said, entry, click } = await waiting();
    expect([entry.text, entry.buttons.map(({ label }) => label)]).toEqual([
      expect.stringMatching(/pay.*<!channel> & co/s),
      ["Approve", "Deny"],
    ]);
    expect((await system.ask(platform, { chat: "a", text: "Hi" })).posts.at(-1).text).toContain("Meanwhile.");

    expect(await click("Approve", stranger)).toContain("Only the person who asked");
    expect(payments(system.dir)).toEqual([]);
    expect(await click("Approve")).toBe("Result: Paid <!channel> & co");
    expect(await click("Deny", approver)).toContain("already been answered");

    expect(payments(system.dir)).toEqual(["<!channel> & co"]);
    expect(system.posts(said)[0]).toMatchObject({ buttons: [], text: expect.stringContaining("Approved by") });
    expect((await readAudit(system.stores.bucket)).map(({ type }) => type)).toEqual([
      "approval.asked",
      "click.refused",
      "approval.decided",
      "call.started",
      "call.finished",
      "click.refused",
    ]);
  });

  test("a listed approver can deny, and the model is told", async () => {
    const { system, click } = await waiting();
    expect(await click("Deny", approver)).toMatch(/^Result: .*denied/is);
    expect(payments(system.dir)).toEqual([]);
  });

  test("an approval that comes too late runs nothing", async () => {
    const { system, said, click } = await waiting({ expire_minutes: 10 });
    shiftClock(10 * 60_000);
    await click("Approve");
    expect([payments(system.dir), system.posts(said)[0].text]).toEqual([[], expect.stringContaining("Expired")]);
  });

  test("a request that nobody answers is ended by the first message after it expires", async () => {
    const { system, said, click, last } = await waiting({ expire_minutes: 10 });
    shiftClock(10 * 60_000);
    await system.ask(platform, { chat: "a", text: "Hi" });
    await system.reaches(said.turn);
    expect(last()).toMatch(/^Result: .*nobody approved it in time/);
    expect(system.posts(said)[0]).toMatchObject({ buttons: [], text: expect.stringContaining("Expired") });
    expect([await click("Approve"), payments(system.dir)]).toEqual(["That request is no longer open.", []]);
  });

  test("a copy of the message changes nothing while it waits, and ends the request once that has expired", async () => {
    const { system, said } = await waiting({ expire_minutes: 10 });
    const again = async () => {
      await replayTurn(system.stores, said.turn, { mode: "resume" });
      await system.drained();
      return system.posts(said).map(({ buttons }) => buttons.length);
    };
    expect([await again(), system.model.requests.length]).toEqual([[2], 1]);
    shiftClock(10 * 60_000);
    expect([await again(), payments(system.dir)]).toEqual([[0, 0], []]);
  });

  test("a click that outlives the turn's journal does not start the turn anew", async () => {
    const { system, said, click } = await waiting();
    const { bucket } = system.stores;
    await bucket.delete((await bucket.list(`turns/${said.turn}/`)).map(({ key }) => key));
    await click("Approve");
    expect([system.model.requests.length, payments(system.dir)]).toEqual([1, []]);
  });

  test("stop ends a turn that waits", async () => {
    const { system, said, click, last } = await waiting();
    await system.ask(platform, { chat: "a", text: "stop", slash: true });
    await system.drained();
    expect([last(), system.posts(said)[0].buttons]).toEqual(["Stopped.", []]);
    expect((await readAudit(system.stores.bucket)).at(-1)).toMatchObject({ turn: said.turn, reason: "stopped" });
    await click("Approve");
    expect(payments(system.dir)).toEqual([]);
  });
});
