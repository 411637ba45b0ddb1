// Serves Lede on loopback for A2A's conformance kit: `node bin/run.js test/channels/a2a/kit-server.ts <1.0|0.3> <port>`.
// docs/a2a.md gives the kit's side. The kit sends no token, so a proxy adds it.
import { randomUUID } from "node:crypto";
import { serve } from "@hono/node-server";
import { parseJson } from "../../../src/runtime/json.ts";
import { sleep } from "../../../src/runtime/retry.ts";
import { LEDGER_TOOL } from "../../fakes/ledger-tool.ts";
import { startSystem } from "../../fakes/system.ts";
import { ENV, TOKEN } from "./caller.ts";

const [version, port] = process.argv.slice(2);
const PAY = "Pay the kit";

async function answer({ items }) {
  // The 0.3 kit takes for granted that a task is still open when it comes back to it.
  if (version === "0.3") await sleep(3000);
  const { role, text } = items.at(-1);
  return role === "user" && text.endsWith(PAY)
    ? { calls: [{ name: "pay", arguments: { to: "kit" } }] }
    : "Generated text content";
}

/** The 1.0 kit names what the agent should do in a message's id, and uses one id for many tasks. */
function playScenario(message) {
  const { messageId, taskId } = message;
  if (messageId.startsWith("tck-input-required") && !taskId) message.parts = [{ text: PAY }];
  if (messageId.startsWith("tck-complete-task") && taskId) message.parts = [{ text: "approve" }];
  message.messageId = `${messageId}-${randomUUID()}`;
}

const a2a = { url: `http://127.0.0.1:${port}/a2a`, wait_seconds: version === "0.3" ? 0 : 25 };
const settings = { channels: { a2a }, limits: { sender_messages: 0 } };
const system = await startSystem({ answer, env: ENV, files: LEDGER_TOOL, settings });

async function relay(request) {
  const headers = new Headers(request.headers);
  headers.set("authorization", `Bearer ${TOKEN}`);
  headers.delete("content-length");
  let body = request.body && (await request.text());
  const json = parseJson(body ?? "");
  if (json?.params?.message?.messageId?.startsWith?.("tck-")) {
    playScenario(json.params.message);
    body = JSON.stringify(json);
  }
  const { pathname, search } = new URL(request.url);
  return fetch(system.stack.url + pathname + search, { method: request.method, headers, body });
}

serve({ fetch: relay, hostname: "127.0.0.1", port: Number(port) }, () => console.log("Ready for the kit."));
for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => system.stop().finally(() => process.exit()));
