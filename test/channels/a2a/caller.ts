import { randomUUID } from "node:crypto";
import { SendMessageRequest, Task } from "@a2a-js/sdk";
import { ClientFactory, DefaultAgentCardResolver, JsonRpcTransportFactory } from "@a2a-js/sdk/client";

export const TOKEN = "a2a-dummy-token";
export const ENV = { LEDE_A2A_TOKEN: TOKEN };

export function rpcRequest(url, body, version = "1.0") {
  const headers = {
    "content-type": "application/json",
    authorization: `Bearer ${TOKEN}`,
    ...(version && { "a2a-version": version }),
  };
  return new Request(`${url}/a2a`, { method: "POST", headers, body });
}

export const rpcBody = (method, params) => JSON.stringify({ jsonrpc: "2.0", id: 7, method, params });

/** The params of a v1.0 send, as JSON. */
export function sending(saying, { wait = true, ...fields } = {}) {
  const parts = typeof saying === "string" ? [{ text: saying }] : saying;
  const message = { messageId: randomUUID(), role: "ROLE_USER", parts, ...fields };
  return { message, configuration: { returnImmediately: !wait } };
}

export const stateOf = (task) => task.status.state.replace("TASK_STATE_", "").toLowerCase();
export const textOf = (task) => task.status.message?.parts[0].text;

/** The SDK's client, found through the card. Tasks come back as v1.0's JSON, and `methods` has what went over the wire. */
export async function connect(url, version) {
  const methods = [];
  const legacyCompat = { enabled: version === "0.3" };
  const fetchImpl = (target, init) => {
    methods.push(JSON.parse(init.body).method);
    return fetch(target, { ...init, headers: { ...init.headers, authorization: `Bearer ${TOKEN}` } });
  };
  // A client of v0.3 names no version, and knows nothing of the later card's interfaces.
  const oldCard = async (target) => {
    const { supportedInterfaces: _, ...card } = await (await fetch(target)).json();
    return Response.json(card);
  };
  const client = await new ClientFactory({
    transports: [new JsonRpcTransportFactory({ fetchImpl, legacyCompat })],
    cardResolver: new DefaultAgentCardResolver({ legacyCompat, fetchImpl: legacyCompat.enabled ? oldCard : fetch }),
  }).createFromUrl(url);
  return {
    client,
    methods,
    send: (saying, fields) =>
      client.sendMessage(SendMessageRequest.fromJSON(sending(saying, fields))).then(Task.toJSON),
    get: (id) => client.getTask({ id }).then(Task.toJSON),
    cancel: (id) => client.cancelTask({ id }).then(Task.toJSON),
  };
}
