import pMap from "p-map";
import { expect, onTestFinished, test } from "vitest";
import { readAudit } from "../../src/agent/audit.ts";
import { readConversation } from "../../src/turn/conversation.ts";
import { readState } from "../../src/turn/journal/state.ts";
import { startByHand } from "../fakes/by-hand.ts";
import { startDoomed } from "../fakes/doomed.ts";
import { LEDGER_TOOL, payments } from "../fakes/ledger-tool.ts";
import { PLATFORMS } from "../fakes/system.ts";
import { concurrency } from "./crash-cases.ts";

function answer({ items }) {
  const { role, text } = items.at(-1);
  if (role === "user") return { calls: [{ name: "pay", arguments: { to: /case-\w+/.exec(text)[0] } }] };
  return `${/unknown/i.test(text) ? "Unknown" : "Paid"}, with ${items[0].text.match(/invoice \d/g).length} invoice(s).`;
}

/**
 * Files (on Telegram, an album), a status message, an approval, a click and a tool that changes something, on a queue
 * of their own. The worker dies just after its write or send number `cutAt`, and another takes over.
 */
async function play(world, platform, cutAt) {
  const { tag, webhooks, actions, drain, stop } = await startDoomed(world, cutAt);
  let said;
  for (const n of platform === "telegram" ? [1, 2] : [1]) {
    const file = { name: `${n}.txt`, mediaType: "text/plain", bytes: Buffer.from(`invoice ${n}`) };
    said = world.write(platform, { chat: tag, text: n === 1 ? tag : "", album: "1", file });
    // With only its id, as in a shared channel, the file's URL comes from the API that the worker is pointed at.
    if (platform === "slack") said.payload.event.files = said.payload.event.files.map(({ id, name }) => ({ id, name }));
    await webhooks.fetch(world.platforms[platform].webhook(said.payload));
  }
  await drain();
  const entry = world.posts(said).findLast(({ buttons }) => buttons.length > 0);
  await webhooks.fetch(world.platforms[platform].click({ chat: said.chat, entry, label: "Approve" }).request);
  await drain();
  await stop();

  const { message, status } = await readState(world.stores.bucket, said.turn);
  const { exchanges, held } = await readConversation(world.stores.bucket, message.conversation);
  return {
    actions,
    posts: world
      .posts(said)
      .map(({ text, buttons }) =>
        /^(Paid|Unknown)/.test(text)
          ? text.trim()
          : buttons.length > 0
            ? "buttons"
            : /Approved/.test(text)
              ? "approved"
              : "status",
      ),
    paid: payments(world.dir).filter((to) => to === tag).length,
    stored: { status, exchanges: exchanges.length, held, signs: world.platforms.slack.signs(said.chat) },
    audit: (await readAudit(world.stores.bucket, { turn: said.turn })).map(({ type }) => type),
  };
}

test.each(PLATFORMS)(
  "on %s, files, progress and approvals survive a crash after any write or send",
  { timeout: 600_000 },
  async (platform) => {
    const settings = { worker: { lease_seconds: 900 }, progress: { status_after_seconds: 0 } };
    const world = await startByHand({ answer, settings, files: LEDGER_TOOL });
    onTestFinished(world.stop);
    const invoices = `with ${platform === "telegram" ? 2 : 1} invoice(s).`;
    const whole = await play(world, platform, Infinity);
    expect(whole).toMatchObject({
      posts: ["approved", `Paid, ${invoices}`],
      paid: 1,
      stored: { status: "done", exchanges: 1, held: [], signs: [] },
    });

    const runs = await pMap(whole.actions, (_, cutAt) => play(world, platform, cutAt), { concurrency });
    for (const { actions, posts, paid, stored, audit } of runs) {
      const where = `cut after ${actions.at(-1)}, number ${actions.length}`;
      const reply = posts.at(-1);
      expect([`Paid, ${invoices}`, `Unknown, ${invoices}`], where).toContain(reply);
      expect(reply.startsWith("Paid") ? [1] : [0, 1], where).toContain(paid);
      expect({ stored, audit }, where).toEqual({ stored: whole.stored, audit: whole.audit });
      // On Telegram, the one send that was in flight may stand twice.
      expect(posts, where).toEqual(expect.arrayContaining(["approved", reply]));
      expect(posts.length, where).toBeLessThanOrEqual(platform === "telegram" ? 3 : 2);
    }
    expect(runs.filter(({ posts }) => posts.at(-1).startsWith("Unknown")).length).toBeGreaterThan(0);
  },
);
