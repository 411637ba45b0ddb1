import { expect, onTestFinished, test } from "vitest";
import { makeFolder } from "../fakes/folders.ts";
import { COMPILE_CACHE, freePort, launch, ROOT } from "../fakes/processes.ts";
import { longReport, PLATFORMS, startWorld, until } from "../fakes/system.ts";

const SEND = { slack: "chat.postMessage", telegram: "sendMessage" };
const REPORT = longReport();

test.each(PLATFORMS)(
  "on %s, npm start is killed during a model call and during a send, and the turn resumes",
  { timeout: 300_000 },
  async (platform) => {
    let stack;
    let killed;
    const killNow = () => {
      killed = stack.kill();
      return killed;
    };
    let summaries = 0;
    const summarize = async () => {
      if (summaries++ === 0) await killNow();
      return "Go with vendor B.";
    };
    const world = await startWorld({
      answer: () => REPORT,
      summarize,
      settings: { worker: { lease_seconds: 3 }, progress: { enabled: false } },
    });
    const data = makeFolder();
    onTestFinished(() => world.stop().then(data.remove));
    world.platforms.fail(SEND[platform], { after: true, respond: () => killNow().then(() => undefined) });
    const env = { ...world.env, ...COMPILE_CACHE, LEDE_DATA_DIR: data.dir, PORT: await freePort() };
    const start = () => {
      killed = undefined;
      stack = launch("npm", ["start"], { cwd: ROOT, env });
    };

    start();
    await stack.ready();
    const said = world.write(platform, "Which vendor?", `http://127.0.0.1:${env.PORT}`);
    expect((await fetch(said.request)).status).toBe(200);
    for (const _kill of ["in the summary", "in the send"]) {
      await until(() => killed);
      start();
    }
    await until(() => stack.output.stdout.includes('"turn done"'));

    // The platform's retry after all that: the emulator has forgotten its deduplication ids, the journal has not.
    await fetch(world.platforms[platform].webhook(said.payload, `http://127.0.0.1:${env.PORT}`));
    await until(() => stack.output.stdout.includes('"turn already done"'));

    const posts = world.posts(said);
    const summary = { text: expect.stringContaining("Go with vendor B.") };
    // Telegram cannot be asked whether a send arrived, so the one that was cut in flight repeats.
    expect(posts).toMatchObject([summary, ...(platform === "telegram" ? [summary] : []), { file: expect.anything() }]);
    expect(await (await fetch(`${posts[0].links[0]}/raw`)).text()).toBe(REPORT);
    expect(world.model.requests.map(({ model }) => model)).toEqual(["main", "small", "small"]);
  },
);
