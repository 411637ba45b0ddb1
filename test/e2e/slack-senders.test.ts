import { expect, test } from "vitest";
import { testSystem } from "../fakes/test-system.ts";

/** Delivers the event of `said` with these further fields. */
function deliver(system, { payload }, event) {
  const changed = { ...payload, event: { ...payload.event, ...event } };
  return fetch(system.platforms.slack.webhook(changed, system.stack.url));
}

test("a mention that an edit adds gets one answer, also after the post was passed over as a follow-up", async () => {
  const system = await testSystem({ settings: { channels: { slack: { follow_ups: true } } } });
  const thread = system.platforms.slack.post({ chat: "C1", text: "Lunch?" }).id;
  const said = await system.say("slack", { chat: "C1", thread, text: "Where?", mention: false });
  for (const text of ["<@U0LEDEBOT> Where?", "<@U0LEDEBOT> Where to?"]) {
    await deliver(system, said, { type: "app_mention", text, edited: { user: "U0LEDEPERSON", ts: "1.1" } });
  }
  await system.reaches(said.turn);
  await system.drained();
  expect(system.posts(said).map(({ text }) => text)).toEqual(["Hello."]);
});

test("a person's posts through an app are answered until they look like a loop, and a bot's are not", async () => {
  const system = await testSystem();
  const { workspace } = system.platforms.slack;
  workspace.bots.add("U0ROBOT");
  const robot = system.write("slack", { text: "Hi", user: "U0ROBOT" });
  await deliver(system, robot, { bot_id: "B1" });
  const posts = Array.from({ length: 11 }, () => system.write("slack", { chat: "a", text: "help" }));
  for (const said of posts) await deliver(system, said, { bot_id: "B2" });
  await system.drained();
  expect([system.posts(robot).length, system.posts(posts[0]).length]).toEqual([0, 10]);
  expect(system.platforms.callsTo("chat.postEphemeral").map(({ args }) => args.user)).toEqual(["U0LEDEPERSON"]);
  expect((await system.ask("slack", "By hand")).posts).toHaveLength(1);
});
