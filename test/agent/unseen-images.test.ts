import { expect, test } from "vitest";
import { memorySteps } from "../fakes/steps.ts";
import { inTurn, open, said, serve, user } from "../models/setup.ts";
import { agentOn, calls } from "./setup.ts";

const imagesAt = (...keys) => keys.map((key) => ({ key, mediaType: "image/png", size: 1 }));
const refusing = ({ items }) => (items.some((item) => item.images?.length) ? { status: 400 } : "Blind.");

async function seeing(script, { window = 128_000, tools } = {}) {
  const fake = await serve(script);
  const models = [{ id: "main", base_url: fake.url, api_key_env: "OPENAI_API_KEY", context_window: window }];
  const { main } = open({ models }, fake.env, { get: async (key) => ({ bytes: Buffer.from(key) }) });
  return { ...(await agentOn(script, { model: main, tools })), requests: fake.requests };
}

test("the person is told of an image that the provider refused, also when the turn resumes", async () => {
  const { ask, requests } = await seeing(refusing);
  const task = { images: imagesAt("a"), steps: memorySteps() };
  const told = ["I answered without one image: the model's provider refused it."];
  expect((await ask("Look", task)).losses).toEqual(told);
  expect((await ask("Look", task)).losses).toEqual(told);
  expect(requests).toHaveLength(2);
});

test("an image that was seen, or that belongs to an earlier turn, is not named", async () => {
  expect((await (await seeing(() => "Seen.")).ask("Look", { images: imagesAt("a") })).losses).toEqual([]);
  const history = { exchanges: [{ turn: "t", items: [{ ...user("Look"), images: imagesAt("a") }, said("Hm.")] }] };
  expect((await (await seeing(refusing)).ask("Hello", { history })).losses).toEqual([]);
});

test("the person is told of a tool's images that were cut to fit the context window", async () => {
  const tools = { scan: ({ page }) => ({ text: `Page ${page}.`, images: imagesAt(`page-${page}`) }) };
  const script = inTurn(...[1, 2, 3, 4].map((page) => calls("scan", { page })), "Read.");
  const { ask, requests } = await seeing(script, { window: 8192, tools });
  const { losses } = await ask("Read the scan");
  expect(requests.at(-1).items.flatMap((item) => item.images ?? [])).toHaveLength(2);
  expect(losses).toEqual(["I answered without 2 images. For each, it did not fit in the model's context window."]);
});
