import { type Environment, optional } from "../../config/environment.ts";
import { clip } from "../../runtime/characters.ts";
import { Failure, kindOfStatus, parseRetryAfter, SetupError } from "../../runtime/failure.ts";
import { createHttp, type HttpAnswer } from "../../runtime/http.ts";
import { createMask } from "../../runtime/mask.ts";
import { type Hit, type Query, SEARCH_PROVIDERS, type SearchProvider } from "./search-providers.ts";

/** A provider whose key is set. */
export type Engine = SearchProvider & { key: string };

/** Brave counts searches by the second. */
const RATE_WINDOW_MS = 1000;

export function enginesOf(env: Environment): Engine[] {
  return SEARCH_PROVIDERS.flatMap((provider) => {
    const key = optional(env, provider.keyEnv);
    if (key === undefined) return [];
    const baseUrl = (optional(env, provider.urlEnv) ?? provider.baseUrl).replace(/\/$/, "");
    if (/^https?:$/.test(URL.parse(baseUrl)?.protocol ?? "")) return { ...provider, key, baseUrl };
    throw new SetupError(`${provider.urlEnv} must be a URL such as ${provider.baseUrl}.`);
  });
}

export async function search(engine: Engine, query: Query, signal: AbortSignal): Promise<Hit[]> {
  const answer = await ask(engine, query, signal);
  let hits: Hit[];
  try {
    hits = engine.hits.parse(JSON.parse(answer));
  } catch {
    throw new Failure(`${engine.name} did not answer with search results.`, {
      kind: "permanent",
      code: "search.shape",
    });
  }
  if (!engine.html) return hits;
  const { DomUtils, parseDocument } = await import("htmlparser2");
  const plain = (html: string): string => DomUtils.textContent(parseDocument(html));
  return hits.map((hit) => ({ ...hit, title: plain(hit.title), snippet: plain(hit.snippet) }));
}

async function ask(engine: Engine, query: Query, signal: AbortSignal): Promise<string> {
  const { path, headers, body } = engine.request(query, engine.key);
  const init = {
    method: body === undefined ? "GET" : "POST",
    headers: { accept: "application/json", ...headers },
    body,
  };
  const answer = await createHttp("search", engine.key)(`The call to ${engine.name}`, engine.baseUrl + path, init, {
    signal,
  });
  const text = new TextDecoder().decode(answer.bytes);
  if (answer.status >= 300) throw refusalOf(engine, answer, text);
  return text;
}

function refusalOf({ name, key, keyEnv }: Engine, { status, headers }: HttpAnswer, answer: string): Failure {
  // Brave answers a wrong key with 422.
  const fix = [401, 403, 422].includes(status) ? ` The owner should check ${keyEnv}.` : "";
  return new Failure(`${name} answered ${status}: ${clip(createMask([key])(answer), 300)}${fix}`, {
    kind: kindOfStatus(status),
    code: "search.status",
    retryAfterMs: parseRetryAfter(headers.get("retry-after")) ?? (status === 429 ? RATE_WINDOW_MS : undefined),
  });
}
