import * as z from "zod";
import { Failure } from "../runtime/failure.ts";
import type { Usage } from "../runtime/usage.ts";
import { chat } from "./chat.ts";
import { createImageSender, type ImageSource } from "./images.ts";
import { withoutReasoning } from "./leaked-reasoning.ts";
import type { AssistantItem, Completion, Model, ModelRequest } from "./model.ts";
import { refusalOf } from "./refusal.ts";
import { repairItems } from "./repair.ts";
import { responses } from "./responses.ts";
import type { Target } from "./target.ts";
import { itemsTokens, itemTokens, preambleTokens } from "./tokens.ts";
import { cleanTool } from "./tool-schema.ts";
import { createTransport } from "./transport.ts";
import type { Wire, WireReply } from "./wire.ts";

const WIRES = { chat, responses };
const TOKENS_PER_PRICE = 1_000_000;

/** OpenRouter and the Responses API report some errors inside a 200. */
const failedSchema = z.object({ error: z.union([z.string().min(1), z.looseObject({})]) });
const errorSchema = z.union([
  failedSchema,
  z.object({ choices: z.tuple([failedSchema]) }).transform((b) => b.choices[0]),
]);

/** One model, one request a call. */
export function createClient(target: Target, images: ImageSource | undefined): Model {
  const post = createTransport(target);
  const withImages = createImageSender(target.vision ? images : undefined);
  let api = target.api;

  async function send({ system, items, tools = [], signal }: ModelRequest): Promise<Completion> {
    const wire = WIRES[api];
    // Stored with the native fields: an id in agent.yaml can be pointed at another model, but this cannot.
    const author = `${api} ${new URL(target.baseUrl).hostname} ${target.name}`;
    const request = {
      system: system.toWellFormed(),
      tools: tools.map((tool) => cleanTool(tool, target.dialect)),
    };
    const { text, calls, stop, native, usage, unshown } = await withImages(
      repairItems(items, author),
      async (shown) => {
        const body = { ...wire.write({ ...request, items: shown }, target), ...target.entry.params };
        return readReply(await post(wire.path, body, signal), wire, target);
      },
    );

    const item: AssistantItem = { role: "assistant", text: withoutReasoning(text), calls };
    // Only a message with calls goes back as it came.
    if (calls.length > 0 && native) item.native = { model: author, data: native };
    // A server that reports no usage must not escape the turn's budget.
    const counted = usage ?? {
      inputTokens: preambleTokens(system, tools) + itemsTokens(items),
      outputTokens: itemTokens(item),
      cachedTokens: 0,
    };
    return { item, stop, model: target.id, usage: withCost(counted, target), ...(unshown?.length ? { unshown } : {}) };
  }

  return {
    id: target.id,
    contextWindow: target.contextWindow,
    vision: target.vision,
    async complete(request) {
      const mayMove = api === "chat" && !target.entry.api;
      try {
        return await send(request);
      } catch (error) {
        if (!mayMove || !(error instanceof Failure) || error.code !== "model.needs_responses") throw error;
        api = "responses";
        return send(request);
      }
    },
  };
}

function readReply(body: unknown, wire: Wire, target: Target): WireReply {
  const failed = errorSchema.safeParse(body);
  if (failed.success) throw refusalOf(target, failed.data.error);
  try {
    return wire.reply.parse(body);
  } catch {
    const message = `The model "${target.id}" sent something that is not an answer of ${wire.path}. Check its base URL.`;
    throw new Failure(message, { kind: "passing", code: "model.unreadable" });
  }
}

function withCost(usage: Usage, { entry: { prices } }: Target): Usage {
  if (!prices) return usage;
  const { input, output, cached_input = input } = prices;
  const inputCost = (usage.inputTokens - usage.cachedTokens) * input + usage.cachedTokens * cached_input;
  return { ...usage, cost: (inputCost + usage.outputTokens * output) / TOKENS_PER_PRICE };
}
