import { onTestFinished } from "vitest";
import { startEmulator } from "../../src/local/emulator.ts";
import { serveOnLoopback } from "../../src/local/serve.ts";

/**
 * The emulator behind a server that keeps each `{ url, method, headers, body }` in `calls`. `intercept(call)` may change
 * the call's `url`, or give a response in the emulator's place.
 */
export async function startFront(intercept = () => undefined) {
  const [emulator, front] = await Promise.all([startEmulator(), serveOnLoopback(0)]);
  onTestFinished(() => Promise.all([front.stop(), emulator.stop()]));
  const calls = [];
  front.use(async (request) => {
    const url = new URL(request.url.replace(front.url, emulator.env.AWS_ENDPOINT_URL));
    const { connection: _connection, expect: _expect, ...headers } = Object.fromEntries(request.headers);
    const call = { url, method: request.method, headers, body: await request.text() };
    calls.push(call);
    return (await intercept(call)) ?? fetch(url, { method: call.method, headers, body: call.body || undefined });
  });
  return { env: { ...emulator.env, AWS_ENDPOINT_URL: front.url }, direct: emulator.env, calls };
}
