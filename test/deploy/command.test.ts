import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { filesIn } from "../build/folders.ts";
import { LEDGER_TOOL } from "../fakes/ledger-tool.ts";
import { lede } from "../fakes/processes.ts";
import { startSystem, until } from "../fakes/system.ts";
import { folderOf, NO_AWS, startAccount } from "./account.ts";

const SLACK_ONLY = { "agent/agent.yaml": "deploy: { channels: [slack] }" };

test("from a folder with only agent/ and .env, it deploys the same bytes twice and leaks no secret", async () => {
  const account = await startAccount();
  const dotenv = `TELEGRAM_BOT_TOKEN=${account.bot.TELEGRAM_BOT_TOKEN}\nOPENAI_API_KEY=sk-hush-model-key\nLEDE_TELEGRAM_ALLOW_FROM=7\n`;
  const project = { ".env": dotenv, "agent/tools/pay.ts": LEDGER_TOOL["tools/pay.ts"] };
  const cwd = folderOf(project);
  const { code, stdout, stderr } = await lede(["deploy", "--no-probe"], { cwd, env: account.shell }).ended;
  expect([code, stdout], stderr).toEqual([
    0,
    expect.stringContaining("Stage production of lede is deployed in eu-west-1"),
  ]);
  expect(stderr).toContain("Created     worker");
  expect(stderr).toContain("LEDE_TELEGRAM_ALLOW_FROM=7 (from .env:3)");
  expect(readdirSync(cwd).sort()).toEqual([".env", ".lede", "agent"]);

  const { LEDE_DEPLOYMENT: _, ...secrets } = account.stored();
  const left = filesIn(join(cwd, ".lede")).map((file) => readFileSync(join(cwd, ".lede", file), "utf8"));
  const exposed = JSON.stringify([stdout, stderr, left, account.state().calls.map(({ args, env }) => [args, env])]);
  expect(Object.keys(secrets)).toHaveLength(3);
  expect(Object.keys(secrets).filter((name) => exposed.includes(secrets[name]))).toEqual([]);

  const functions = account.functions();
  expect((await lede(["deploy", "--no-probe"], { cwd: folderOf(project), env: account.shell }).ended).code).toBe(0);
  expect(account.functions()).toEqual(functions);
});

test.each([["deploy"], ["remove", "--yes"]])("%s tells of missing credentials and region first", async (...args) => {
  const cwd = folderOf({ "agent/agent.yaml": "nmae: x" });
  const { code, stderr } = await lede(args, { cwd, env: { ...NO_AWS, SST_BIN_PATH: "/nonexistent" } }).ended;
  expect([code, stderr]).toEqual([1, expect.stringMatching(/^There are no AWS credentials.*no AWS region/s)]);
});

test("a profile that .env names gives the credentials and the region, to SST as well", async () => {
  const account = await startAccount();
  const config = "[profile work]\nregion=ap-south-1\naws_access_key_id=dummy\naws_secret_access_key=dummy\n";
  const cwd = folderOf({ ...SLACK_ONLY, config, ".env": "AWS_PROFILE=work" });
  const { SST_BIN_PATH, FAKE_SST_STATE } = account.shell;
  const env = { ...NO_AWS, SST_BIN_PATH, FAKE_SST_STATE, AWS_CONFIG_FILE: join(cwd, "config") };
  const otherAccount = { AWS_ACCESS_KEY_ID: "other", AWS_SECRET_ACCESS_KEY: "other" };
  expect((await lede(["remove", "--yes"], { cwd, env: { ...env, ...otherAccount } }).ended).stderr).toContain(
    "in ap-south-1",
  );
  expect(account.state().calls[0].env).toMatchObject({ AWS_PROFILE: "work", AWS_REGION: "ap-south-1" });
  expect(Object.keys(account.state().calls[0].env).filter((name) => name in otherAccount)).toEqual([]);
});

test("--dry-run builds and prints the plan with no AWS, SST or Telegram", async () => {
  const account = await startAccount();
  const cwd = folderOf({ "agent/agent.yaml": "secrets: [CRM]", ".env": "TELEGRAM_BOT_TOKEN=42:hush-token" });
  const { SST_BIN_PATH, FAKE_SST_STATE, TELEGRAM_API_URL } = account.shell;
  const env = { ...NO_AWS, SST_BIN_PATH, FAKE_SST_STATE, TELEGRAM_API_URL };
  const { code, stdout } = await lede(["deploy", "--dry-run", "--stage", "dev"], { cwd, env }).ended;
  expect([code, stdout]).toEqual([0, expect.stringMatching(/Stage dev.*\/telegram\/webhook.*missing +CRM/s)]);
  expect(stdout).toMatch(/telegram\/webhook\n +TELEGRAM_WEBHOOK_SECRET \(secret\)/);
  expect(stdout).not.toMatch(/hush|slack/);
  expect([account.commands(), account.platforms.calls]).toEqual([[], []]);
});

test("told to stop, it lets SST unlock the stage, and fails even though SST does not", async () => {
  const account = await startAccount();
  account.fail({ command: "secret list", hang: true });
  const running = lede(["deploy"], { cwd: folderOf(SLACK_ONLY), env: account.shell });
  await until(() => running.output.stderr.includes("Waiting"), "SST to start");
  process.kill(running.pid, "SIGTERM");
  const { code, stderr } = await running.ended;
  expect([code, account.state().unlocked, stderr]).toEqual([1, true, expect.stringContaining("was interrupted")]);
});

test("it ends with the probe, and a stage that fails it gives exit code 1 after its URLs", async () => {
  const account = await startAccount();
  const system = await startSystem();
  onTestFinished(system.stop);
  const { url, env: stores } = system.stack;
  const outputs = { queueUrl: stores.LEDE_QUEUE_URL, bucket: stores.LEDE_BUCKET, reportsUrl: `${url}/r/` };
  const emulator = { AWS_ENDPOINT_URL_SQS: stores.AWS_ENDPOINT_URL, AWS_ENDPOINT_URL_S3: stores.AWS_ENDPOINT_URL };
  const options = { cwd: folderOf(SLACK_ONLY), env: { ...account.shell, ...emulator, AWS_REGION: stores.AWS_REGION } };

  account.serve({ ...outputs, slackUrl: `${url}/slack/events` });
  const passed = await lede(["deploy"], options).ended;
  const steps = passed.stdout.match(/(?<=^ok +stage )\w+/gm);
  expect([passed.code, steps], passed.stdout).toEqual([0, ["queue", "worker", "bucket", "link", "slack"]]);
  expect([system.model.requests, system.platforms.calls]).toEqual([[], []]);

  account.serve({ ...outputs, slackUrl: `${url}/elsewhere` });
  const { code, stdout, stderr } = await lede(["deploy"], options).ended;
  expect([code, stdout]).toEqual([1, expect.stringMatching(/is deployed in.*^error +stage slack/ms)]);
  expect(stderr).toContain("The stage is deployed, but it failed its check");
});
