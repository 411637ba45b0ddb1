import { readUpTo } from "./body.ts";
import { describeError, Failure, kindOfStatus, parseRetryAfter } from "./failure.ts";

const CALL_TIMEOUT_MS = 15_000;
/** For calls that carry a file. */
export const TRANSFER_TIMEOUT_MS = 60_000;
const MAX_ANSWER_BYTES = 20_000_000;

/** Waits until the chat may get another send. */
export type Pace = (chat: string, signal?: AbortSignal) => Promise<void>;

export type CallOptions = {
  signal?: AbortSignal | undefined;
  timeoutMs?: number;
  maxBytes?: number;
  /** Marks a call that people will see in this chat. It waits for the chat's pace. */
  sendsTo?: string;
};

export type HttpAnswer = { status: number; headers: Headers; bytes: Uint8Array };

/** `what` names the call in errors, since its URL may hold the token. A redirect is returned, never followed. */
export type Http = (what: string, url: string, init: RequestInit, options?: CallOptions) => Promise<HttpAnswer>;

/** The one place that a service's calls pass. Each has a limit on its time and size, and no error shows the token. */
export function createHttp(service: string, token: string, pace?: Pace): Http {
  return async (what, url, init, options = {}) => {
    const { signal, sendsTo, timeoutMs = CALL_TIMEOUT_MS, maxBytes = MAX_ANSWER_BYTES } = options;
    if (sendsTo !== undefined) await pace?.(sendsTo, signal);
    signal?.throwIfAborted();
    const timeout = AbortSignal.timeout(timeoutMs);
    // Cutting off a send that has left would not take it back, only hide whether it arrived.
    const cutOff = signal && sendsTo === undefined ? AbortSignal.any([signal, timeout]) : timeout;
    try {
      const response = await fetch(url, { ...init, redirect: "manual", signal: cutOff });
      const bytes = await readUpTo(response.body, maxBytes);
      if (!bytes) throw tooLarge(service, maxBytes);
      return { status: response.status, headers: response.headers, bytes };
    } catch (error) {
      signal?.throwIfAborted();
      if (error instanceof Failure) throw error;
      const [code, reason] = timeout.aborted
        ? ["timeout", `no answer in ${timeoutMs / 1000} s`]
        : ["network", describeError(error).replaceAll(token, "[secret]")];
      throw new Failure(`${what} failed: ${reason}.`, { kind: "passing", code: `${service}.${code}` });
    }
  };
}

export function tooLarge(service: string, maxBytes: number): Failure {
  const limit = `${maxBytes.toLocaleString("en-US")} bytes`;
  return new Failure(`The file is over the limit of ${limit}.`, { kind: "permanent", code: `${service}.too_large` });
}

/** For an answer that is not in the service's own format, such as a proxy's error page. */
export function unexpectedAnswer(service: string, what: string, { status, headers }: HttpAnswer): Failure {
  return new Failure(`${what} got an unexpected answer, with HTTP status ${status}.`, {
    // A garbled success may well have been cut short on its way.
    kind: status < 300 ? "passing" : kindOfStatus(status),
    code: `${service}.http_${status}`,
    retryAfterMs: parseRetryAfter(headers.get("retry-after")),
  });
}
