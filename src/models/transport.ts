import { APIConnectionTimeoutError, APIError, OpenAI } from "openai";
import { describeError, Failure } from "../runtime/failure.ts";
import { refusalOf } from "./refusal.ts";
import type { Target } from "./target.ts";

export type PostToModel = (path: string, body: unknown, signal: AbortSignal) => Promise<unknown>;

/** An SDK client that takes nothing from the process's environment, and leaves retries to us. */
class Sdk extends OpenAI {
  constructor({ baseUrl, key, timeoutMs }: Target) {
    super({
      baseURL: baseUrl,
      apiKey: key ?? "unused",
      adminAPIKey: null,
      organization: null,
      project: null,
      webhookSecret: null,
      logLevel: "off",
      maxRetries: 0,
      timeout: timeoutMs,
    });
    // Set afterwards, as the constructor adds OPENAI_CUSTOM_HEADERS, which would then go to every provider.
    this._options.defaultHeaders = key ? {} : { Authorization: null };
  }
}

/** Posts JSON or a form to one model's server. Throws a `Failure`, or the signal's reason. */
export function createTransport(target: Target): PostToModel {
  let sdk: Sdk | undefined;
  return async (path, body, signal) => {
    sdk ??= new Sdk(target);
    const deadline = AbortSignal.timeout(target.timeoutMs);
    try {
      return await sdk.post<unknown>(path, { body, signal: AbortSignal.any([signal, deadline]) });
    } catch (error) {
      signal.throwIfAborted();
      if (deadline.aborted || error instanceof APIConnectionTimeoutError) {
        const message = `The model "${target.id}" did not answer within ${target.timeoutMs / 1000} s.`;
        throw new Failure(message, { kind: "passing", code: "model.timeout" });
      }
      if (error instanceof APIError && error.status) {
        throw refusalOf(target, error.error ?? error.message.replace(/^\d+ /, ""), error.status, error.headers);
      }
      const reason = describeError(error instanceof APIError ? (error.cause ?? error) : error);
      const message = `The model "${target.id}" gave no answer at ${new URL(target.baseUrl).host}: ${reason}.`;
      throw new Failure(message, { kind: "passing", code: "model.unreachable" });
    }
  };
}
