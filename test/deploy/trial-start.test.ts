import { once } from "node:events";
import { chmodSync, cpSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { afterAll, beforeAll, expect, onTestFinished, test, vi } from "vitest";
import { buildFunctions } from "../../src/build/bundle.ts";
import { temporaryFolder } from "../build/folders.ts";
import { startAccount } from "./account.ts";

const SLACK = {
  SLACK_SIGNING_SECRET: "hush-signing",
  SLACK_BOT_TOKEN: "xoxb-hush-token",
  OPENAI_API_KEY: "sk-hush-key",
};
const SHOP_URL = "https://shop.example/hush";

const built = temporaryFolder();
beforeAll(() => buildFunctions({ outDir: built.path }), 120_000);
afterAll(built[Symbol.dispose]);
const build = async ({ outDir }) => cpSync(built.path, outDir, { recursive: true });

const toolThat = (loads) => ({
  "agent/tools/shop.ts": `import { defineTool, z } from "lede";
    ${loads}
    export default defineTool({ name: "shop", description: "Shops.", input: z.object({}), run: () => "" });`,
});
/** The deploy also loads the tool in its own process, where this must not run. */
const onLambda = (code) => toolThat(`if (process.env.LAMBDA_TASK_ROOT) { ${code} }`);
const PARSES_URL = toolThat("export const shop = new URL(process.env.SHOP_URL);");

/** As the command does with a line of .env. */
function inDotenv(name, value) {
  vi.stubEnv(name, value);
  onTestFinished(() => vi.unstubAllEnvs());
  return { build, env: { [name]: value }, places: new Map([[name, ".env:4"]]) };
}

test("the functions of every channel, and the schedule's, start", async () => {
  const account = await startAccount();
  const yaml = `channels: { webhook: { callback_url: "https://app.example" }, telegram: { allow_from: [1] } }
schedules: [{ name: brief, cron: "0 9 * * *", prompt: News, destination: { channel: slack, chat: C1 } }]`;
  const others = { LEDE_A2A_TOKEN: "hush-a2a", LEDE_WEBHOOK_SECRET: `whsec_${btoa("k".repeat(32))}` };
  const machine = account.machine(yaml, { ...SLACK, ...account.bot, ...others });
  await machine.deploy({ build });
  expect(Object.keys(account.functions())).toHaveLength(7);
  expect(machine.said.join("\n")).not.toContain("could not be started");
});

test.each(["deploy", "rehearse"])("%s stops at a variable that is in .env but not under secrets", async (command) => {
  const account = await startAccount();
  const machine = account.machine("", SLACK, PARSES_URL);
  const { message } = await machine[command](inDotenv("SHOP_URL", SHOP_URL)).catch((error) => error);
  expect(message).toMatch(/^The worker function cannot start/);
  expect(message).toContain(`${machine.dir}/agent/tools/shop.ts: Invalid URL`);
  expect(message).toMatch(/SHOP_URL as it loads, which is set in \.env:4, but not deployed.*under "secrets"/);
  expect(account.commands().filter((each) => each !== "secret list")).toEqual([]);
});

test("once it is listed it deploys, even from a machine that lacks it, whose dry run only warns", async () => {
  const account = await startAccount({ "lede/production": { ...SLACK, SHOP_URL } });
  const files = toolThat(`if (process.env.SHOP_URL !== "${SHOP_URL}") throw new Error("No shop");`);
  const machine = account.machine("secrets: [SHOP_URL]\ndeploy: { channels: [slack] }", {}, files);
  await machine.rehearse({ build });
  expect(machine.said.at(-1)).toContain("It had a dummy for SHOP_URL");
  expect(await machine.deploy({ build })).toContain("is deployed");
  expect(process.env.SHOP_URL).toBeUndefined();
});

test("a variable that is left behind without an error is a warning", async () => {
  const machine = (await startAccount()).machine("", SLACK, toolThat("export const shop = process.env.SHOP_URL;"));
  await machine.deploy(inDotenv("SHOP_URL", SHOP_URL));
  expect(machine.said).toContainEqual(expect.stringMatching(/^Warning: Own code reads SHOP_URL/));
});

test.each([
  ["process.exit(3)", "ended with exit code 3"],
  ['(await import("node:fs")).readFileSync("data/prices.json")', "ENOENT"],
  ["throw new Error(process.env.CRM_KEY)", "shop.ts: [secret]"],
])("own code that does %s stops the deploy", async (code, cause) => {
  const machine = (await startAccount()).machine(
    "secrets: [CRM_KEY]",
    { ...SLACK, CRM_KEY: "hush-crm-key" },
    onLambda(code),
  );
  await expect(machine.deploy({ build })).rejects.toThrow(cause);
});

test.each(['process.binding("constants")', "fs.fsyncSync(fs.openSync(scratch, 'w'))", "fs.symlinkSync('x', scratch)"])(
  "a call that only the trial forbids is a warning: %s",
  async (code) => {
    const files = onLambda(`const fs = await import("node:fs"); const scratch = process.env.TMPDIR + "/a"; ${code}`);
    const machine = (await startAccount()).machine("", SLACK, files);
    await machine.deploy({ build });
    expect(machine.said).toContainEqual(expect.stringContaining("could not be started here"));
  },
);

test("a Node that cannot run without this machine's variables is a warning", async () => {
  const body = "#!/bin/sh\necho 'error while loading shared libraries' >&2; exit 127";
  const machine = (await startAccount()).machine("", SLACK, { node: body });
  const { execPath } = process;
  process.execPath = join(machine.dir, "node");
  onTestFinished(() => {
    process.execPath = execPath;
  });
  chmodSync(process.execPath, 0o755);
  await machine.deploy({ build });
  expect(machine.said).toContainEqual(expect.stringMatching(/Node itself does not run.*shared libraries/s));
});

test("an agent that a dummy trips up can be deployed without the trial", async () => {
  const files = onLambda('if (!process.env.OPENAI_API_KEY.startsWith("sk-hush")) throw new Error("Not our key");');
  const machine = (await startAccount()).machine("", SLACK, files);
  await expect(machine.deploy({ build })).rejects.toThrow("--no-trial-start");
  expect(await machine.deploy({ build, trialStart: false })).toContain("is deployed");
});

test("it has no AWS key, bot token or model key, and none of this machine's files", async () => {
  const account = await startAccount();
  const files = onLambda(`if (/hush|dummy/.test(JSON.stringify(process.env))) throw new Error("A secret");
    (await import("node:fs")).readFileSync(${JSON.stringify(account.shell.FAKE_SST_STATE)});`);
  const machine = account.machine("", SLACK, files);
  await machine.deploy({ build });
  expect(machine.said).toContainEqual(expect.stringMatching(/could not be started here.*outside the agent folder/));
});

test.each([
  'await fetch("http://127.0.0.1:" + PORT)',
  '(await import("node:tls")).connect(PORT, "127.0.0.1")',
  '(await import("node:dgram")).createSocket("udp4").send("hi", PORT, "127.0.0.1")',
])("it reaches no network, and code that needs one is deployed with a warning: %s", async (code) => {
  let connections = 0;
  await using server = createServer((socket) => {
    connections++;
    socket.destroy();
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const machine = (await startAccount()).machine("", SLACK, onLambda(code.replace("PORT", server.address().port)));
  await machine.deploy({ build });
  expect(machine.said).toContainEqual(expect.stringContaining("It uses the network as it loads"));
  expect(connections).toBe(0);
});
