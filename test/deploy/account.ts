import childProcess from "node:child_process";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { syncBuiltinESMExports } from "node:module";
import { join } from "node:path";
import { onTestFinished, vi } from "vitest";
import { FUNCTIONS } from "../../src/build/functions.ts";
import { createTelegramApi } from "../../src/channels/telegram/api.ts";
import { getWebhookInfo, setWebhook } from "../../src/channels/telegram/subscription.ts";
import { deploy, rehearse } from "../../src/deploy/deploy.ts";
import { remove } from "../../src/deploy/remove.ts";
import { makeFolder } from "../fakes/folders.ts";
import { startPlatforms } from "../fakes/platforms.ts";
import { startLambdaApi } from "./fake-lambda.ts";
import { spawnInProcess } from "./fake-sst.ts";

/** With these the AWS SDK reads no profile of this machine, and asks no metadata service. */
export const NO_AWS = {
  AWS_EC2_METADATA_DISABLED: "true",
  AWS_CONFIG_FILE: "/dev/null",
  AWS_SHARED_CREDENTIALS_FILE: "/dev/null",
};
const FAKE_SST = join(import.meta.dirname, "fake-sst.ts");
const AWS = { AWS_REGION: "eu-west-1", AWS_ACCESS_KEY_ID: "dummy", AWS_SECRET_ACCESS_KEY: "dummy-aws-secret" };

export function folderOf(files) {
  const { dir, remove } = makeFolder(files);
  onTestFinished(remove);
  return dir;
}

async function buildOneLiners({ outDir }) {
  mkdirSync(outDir, { recursive: true });
  for (const name of Object.keys(FUNCTIONS))
    writeFileSync(join(outDir, `${name}.mjs`), `export const createHandler = () => "${name}";`);
}

/** A deploy in this process runs the stand-in here too. One in a `lede` process starts it as a program. */
function interceptSst() {
  const { spawn } = childProcess;
  if (vi.isMockFunction(spawn)) return;
  const spy = vi
    .spyOn(childProcess, "spawn")
    .mockImplementation((program, ...rest) =>
      program === FAKE_SST ? spawnInProcess(...rest) : spawn(program, ...rest),
    );
  syncBuiltinESMExports();
  onTestFinished(() => {
    spy.mockRestore();
    syncBuiltinESMExports();
  });
}

/** One AWS account, behind the stand-in for SST, and one Telegram bot. */
export async function startAccount(secrets = {}) {
  interceptSst();
  const platforms = await startPlatforms();
  onTestFinished(platforms.stop);
  const file = join(folderOf({ "sst.json": JSON.stringify({ secrets, stages: {}, calls: [] }) }), "sst.json");
  const state = () => JSON.parse(readFileSync(file, "utf8"));
  const sst = { SST_BIN_PATH: FAKE_SST, FAKE_SST_STATE: file, PATH: process.env.PATH };
  const { TELEGRAM_BOT_TOKEN, TELEGRAM_API_URL } = platforms.env;
  const lambda = await startLambdaApi();
  // The addresses are on every machine, so that no fault of a test can send a call to the real Telegram or AWS.
  const shell = { ...NO_AWS, ...AWS, ...sst, TELEGRAM_API_URL, AWS_ENDPOINT_URL: lambda.url };
  const api = createTelegramApi(platforms.env);

  /** A computer with its own copy of the project. `answers` puts it on a terminal. */
  function machine(yaml = "", variables = {}, files = {}) {
    const dir = folderOf({ "agent/agent.yaml": yaml, ...files });
    const [said, asked] = [[], []];
    const run =
      (command) =>
      (options = {}) => {
        const { stage = "production", answers, yes, env: more, ...rest } = options;
        const answer = async (key) => asked.push(key) && answers[key];
        const prompts = answers && {
          secret: ({ name }) => answer(name),
          channels: () => answer("channels"),
          confirm: () => answer("confirm"),
        };
        const places = { LEDE_AGENT_DIR: join(dir, "agent"), LEDE_DATA_DIR: join(dir, ".lede") };
        const operator = { say: (line) => said.push(line), prompts, yes };
        return command({
          env: { ...shell, ...places, ...variables, ...more },
          stage,
          operator,
          build: buildOneLiners,
          ...rest,
        });
      };
    const summarize = async (request) => (await deploy(request)).summary;
    return { dir, said, asked, deploy: run(summarize), rehearse: run(rehearse), remove: run(remove) };
  }

  return {
    platforms,
    lambda,
    shell,
    machine,
    state,
    bot: { TELEGRAM_BOT_TOKEN },
    functions: (id = "lede/production") => state().stages[id],
    stored: (id = "lede/production") => state().secrets[id],
    commands: () => state().calls.map(({ args }) => args.slice(0, -2).join(" ")),
    fail: (fault) => writeFileSync(file, JSON.stringify({ ...state(), fault })),
    /** Has SST report these in place of its made-up addresses. */
    serve: (outputs) => writeFileSync(file, JSON.stringify({ ...state(), outputs })),
    webhook: async () => (await getWebhookInfo(api)).url,
    pointBotAt: (url) => setWebhook(api, url),
  };
}
