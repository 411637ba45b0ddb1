import { describe, expect, test } from "vitest";
import { startAccount } from "./account.ts";

const SLACK = {
  SLACK_SIGNING_SECRET: "hush-signing",
  SLACK_BOT_TOKEN: "xoxb-hush-token",
  OPENAI_API_KEY: "sk-hush-key",
};
const warnings = ({ said }) => said.filter((line) => line.startsWith("Warning")).join("\n");

describe("the worker's concurrency", () => {
  test.each([
    [{ quota: 1000 }, "", 10, undefined],
    [{ quota: 10 }, "", 5, /^Up to 5 turns.*10 Lambda executions.*servicequotas/],
    [{ quota: 1000, reserved: 988 }, "", 6, /^Up to 6 turns/],
    [{ quota: 3 }, "", 2, /^Warning.*2 turns can throttle/],
    [{ quota: 10 }, "deploy: { worker_concurrency: 10 }", 10, /^Warning.*10 turns can throttle.*Lower deploy/],
    [{ quota: 1000 }, "deploy: { worker_concurrency: 200 }", 200, undefined],
    [{ denied: true }, "", 5, /^Warning.*not authorized.*lambda:GetAccountSettings/],
  ])("in an account with %j and %j is %i", async (lambda, yaml, expected, message) => {
    const account = await startAccount();
    Object.assign(account.lambda, lambda);
    const machine = account.machine(yaml, SLACK);
    await machine.deploy();
    expect(account.state().workerConcurrency).toBe(expected);
    expect(machine.said.filter((line) => line.includes("quota"))).toEqual(
      message ? [expect.stringMatching(message)] : [],
    );
  });

  test("stays as a released stage had it, for a deployer whose policy cannot read the quota", async () => {
    const record = JSON.stringify({ v: 1, channels: ["slack"], variables: {}, outputs: {} });
    const account = await startAccount({ "lede/production": { ...SLACK, LEDE_DEPLOYMENT: record } });
    account.lambda.denied = true;
    await account.machine().deploy();
    expect(account.state().workerConcurrency).toBe(10);
  });
});

describe("a region", () => {
  test.each([
    ["mx-central-1", { hasUrls: false }],
    ["eu-central-2", { denied: true }],
  ])("with no function URLs is named before SST runs: %s, %j", async (AWS_REGION, lambda) => {
    const account = await startAccount();
    Object.assign(account.lambda, lambda);
    const deploying = account.machine("", { ...SLACK, AWS_REGION }).deploy();
    await expect(deploying).rejects.toThrow(`${AWS_REGION} has no Lambda function URLs`);
    expect(account.commands()).toEqual([]);
  });

  test.each([false, "lambda:ListFunctionUrlConfigs"])(
    "that has gained them is believed (denied: %s)",
    async (denied) => {
      const account = await startAccount();
      account.lambda.denied = denied;
      expect(await account.machine("", { ...SLACK, AWS_REGION: "eu-central-2" }).deploy()).toContain("is deployed");
    },
  );
});

describe("plain variables", () => {
  const LOCAL = { LEDE_PUBLIC_URL: "https://tunnel.example", LEDE_SLACK_ALLOW_FROM: "*" };

  test("a terminal is asked before a new public URL or a wider list, and a refusal stores nothing", async () => {
    const account = await startAccount();
    const machine = account.machine("", { ...SLACK, ...LOCAL });
    await expect(machine.deploy({ answers: { confirm: false } })).rejects.toThrow("Cancelled");
    expect(machine.said.at(-1)).toMatch(/would let everyone.*links at https:\/\/tunnel\.example, in place of its own/s);
    expect(account.commands()).toEqual(["secret list"]);
  });

  test.each([
    [{ LEDE_SLACK_ALLOW_FROM: "U1" }, { LEDE_SLACK_ALLOW_FROM: "U1,U2" }, ["confirm"]],
    [{ LEDE_SLACK_ALLOW_FROM: "U1,U2" }, { LEDE_SLACK_ALLOW_FROM: "@u2" }, []],
    [{ LEDE_SLACK_ALLOW_FROM: "*" }, { LEDE_SLACK_ALLOW_FROM: "U1" }, []],
    [LOCAL, { LEDE_PUBLIC_URL: "https://other.example" }, ["confirm"]],
    [LOCAL, LOCAL, []],
  ])("from %j to %j, it asks %j", async (first, second, asked) => {
    const machine = (await startAccount()).machine("", SLACK);
    await machine.deploy({ env: first });
    await machine.deploy({ env: second, answers: { confirm: true } });
    expect(machine.asked).toEqual(asked);
  });

  test.each([
    ["[U1]", "[U1, U2]", ["confirm"]],
    ["[U1]", '["*"]', ["confirm"]],
    ["[U1, U2]", '["@u2"]', []],
    ['["*"]', "[U1]", []],
  ])("from allow_from: %s to %s in agent.yaml, it asks %j, and only warns a script", async (first, second, asked) => {
    const account = await startAccount();
    const [earlier, later] = [first, second].map((list) =>
      account.machine(`channels: { slack: { allow_from: ${list} } }`, SLACK),
    );
    await earlier.deploy({ answers: {} });
    await later.deploy({ answers: { confirm: true } });
    expect([earlier.asked, later.asked]).toEqual([[], asked]);

    await earlier.deploy();
    await later.deploy();
    expect(warnings(later).includes("channels.slack.allow_from")).toBe(asked.length > 0);
  });

  test("a script is warned; one that left .env is shown as kept, until it is unset", async () => {
    const account = await startAccount();
    const script = account.machine("", { ...SLACK, ...LOCAL });
    await script.deploy();
    expect(script.said).toContain("  LEDE_SLACK_ALLOW_FROM=* (from the environment)");
    expect(warnings(script)).toMatch(/LEDE_SLACK_ALLOW_FROM would let.*LEDE_PUBLIC_URL would point/s);

    const later = account.machine();
    await later.deploy({ unset: ["LEDE_SLACK_ALLOW_FROM"] });
    expect(later.said.filter((line) => line.includes("="))).toEqual([
      "  LEDE_PUBLIC_URL=https://tunnel.example (kept from an earlier deploy; --unset LEDE_PUBLIC_URL removes it)",
    ]);
  });

  test("more than Lambda's 4 KB are refused before anything is stored", async () => {
    const account = await startAccount();
    const machine = account.machine("", { ...SLACK, LEDE_SLACK_ALLOW_FROM: "U0123456789,".repeat(400) });
    await expect(machine.deploy()).rejects.toThrow(/4096 bytes.*LEDE_SLACK_ALLOW_FROM/);
    expect(account.commands()).toEqual(["secret list"]);
  });

  test("an address of this machine is named wherever it is set, and never quoted", async () => {
    const yaml = `
model: { preferred: ollama/llama }
mcp_servers: { docs: { url: "http://localhost:3000/mcp" }, crm: { url: "\${CRM_URL}" }, far: { url: "https://localhost.example" } }`;
    const machine = (await startAccount()).machine(yaml, { ...SLACK, CRM_URL: "http://[::1]:4000/hush" });
    await machine.deploy();
    expect(warnings(machine).match(/(?<=Warning: ).*(?= names this machine)/g)).toEqual([
      "CRM_URL",
      "mcp_servers.docs.url in agent.yaml",
      "The address of the model ollama/llama",
    ]);
    expect(machine.said.join()).not.toContain("hush");
  });
});

test("the result says where alarms go", async () => {
  const account = await startAccount();
  expect(await account.machine("", SLACK).deploy()).toMatch(/alarms +mailed to nobody; set deploy\.alarm_email/);
  expect(await account.machine("deploy: { alarm_email: a@example.com }").deploy()).toContain("mailed to a@example.com");
});

describe("when SST fails", () => {
  // As in https://github.com/anomalyco/sst/issues/6923.
  const conflict = "ResourceConflictException: The function could not be updated due to a concurrent update operation.";
  const deploys = (account) => account.commands().filter((command) => command === "deploy").length;

  test("with Lambda's 409, it is run again, but not for ever", async () => {
    const account = await startAccount();
    const machine = account.machine("", SLACK);
    account.fail({ command: "deploy", prints: conflict, times: 2 });
    expect([await machine.deploy(), deploys(account)]).toEqual([expect.stringContaining("is deployed"), 3]);
    account.fail({ command: "deploy", prints: conflict, times: 4 });
    await expect(machine.deploy()).rejects.toThrow('"sst deploy" failed');
    expect(deploys(account)).toBe(6);
  });

  test("the cause in its log is shown, masked, with a fix, and never for a later failure", async () => {
    const account = await startAccount();
    const machine = account.machine("", SLACK);
    account.fail({
      command: "deploy",
      logs: `Get "https://github.com/${SLACK.SLACK_BOT_TOKEN}": dial tcp: no such host`,
    });
    await expect(machine.deploy()).rejects.toThrow('"sst deploy" failed');
    expect(machine.said.slice(-2)).toEqual([
      `  SST's log: Get "https://github.com/[secret]": dial tcp: no such host`,
      expect.stringContaining("Check this machine's network."),
    ]);
    account.fail({ command: "deploy", prints: "A concurrent update was detected on the app." });
    await expect(machine.deploy()).rejects.toThrow('"sst deploy" failed');
    expect(machine.said.slice(-2)).toEqual([expect.stringContaining("was detected"), "  ✕  Failed"]);
    expect(deploys(account)).toBe(2);
  });
});
