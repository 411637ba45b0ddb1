import { unescape as decodePath } from "node:querystring";
import * as z from "zod/mini";
import { Failure } from "../../runtime/failure.ts";
import { type HttpAnswer, TRANSFER_TIMEOUT_MS, tooLarge, unexpectedAnswer } from "../../runtime/http.ts";
import type { IncomingFile } from "../message.ts";
import type { SlackApi } from "./api.ts";

const WHAT = "The download from Slack";
const MAX_REDIRECTS = 5;
/** These need the token. On Enterprise Grid the first redirects to the second. */
const FILE_ORIGINS = ["https://files.slack.com", "https://files-origin.slack.com"];
/** Slack also redirects to signed addresses on these, which need no token. */
const SLACK_HOSTS = /(^|\.)(slack|slack-files|slack-edge)\.com$/;
/** The Web API shares an origin with files, and also takes GET. */
const API_METHOD = /\/api\/+[a-z]+\.[^/]*(?:\/|$)/i;

const text = z.optional(z.string());
const infoSchema = z.object({ file: z.object({ url_private_download: text, url_private: text }) });

export async function downloadFromSlack(
  api: SlackApi,
  file: IncomingFile,
  { maxBytes, signal }: { maxBytes: number; signal: AbortSignal },
): Promise<Uint8Array> {
  if ((file.size ?? 0) > maxBytes) throw tooLarge("slack", maxBytes);
  const getsToken = ({ origin, pathname }: URL): boolean =>
    (origin === api.origin || FILE_ORIGINS.includes(origin)) && !API_METHOD.test(decodePath(pathname));
  let url = URL.parse(file.ref) ?? (await locate(api, file.ref, signal));
  // A file linked from another service has a URL here that its author chose.
  if (!url || !getsToken(url))
    throw refusal("external_file", "The file is not stored in Slack. Upload the file itself.");

  for (let redirects = 0; redirects <= MAX_REDIRECTS; redirects++) {
    const request: RequestInit = { headers: getsToken(url) ? { authorization: api.authorization } : {} };
    const answer: HttpAnswer = await api.http(WHAT, url.href, request, {
      signal,
      maxBytes,
      timeoutMs: TRANSFER_TIMEOUT_MS,
    });
    const location = answer.status >= 300 && answer.status < 400 ? answer.headers.get("location") : null;
    const next: URL | null = location === null ? null : URL.parse(location, url.href);
    if (next ? next.searchParams.has("redir") : isSignIn(answer, file)) {
      throw refusal(
        "missing_scope",
        "Slack asked for a sign-in instead of giving the file. Add the scope files:read and reinstall the app.",
      );
    }
    if (answer.status === 200) return answer.bytes;
    if (!next) throw unexpectedAnswer("slack", WHAT, answer);
    if (!getsToken(next) && !mayFollow(next, api.origin)) {
      throw refusal(
        "external_file",
        `Slack sent the download on to ${next.host}, which is not Slack's. Upload the file itself.`,
      );
    }
    url = next;
  }
  throw refusal("redirects", `Slack redirected the download more than ${MAX_REDIRECTS} times.`);
}

/** Where a redirect is followed without the token: to Slack's other hosts, or another port of the host that stands in for Slack. */
export function mayFollow({ protocol, hostname }: URL, apiOrigin: string): boolean {
  if (protocol === "https:" && SLACK_HOSTS.test(hostname)) return true;
  const api = new URL(apiOrigin);
  return protocol === api.protocol && hostname === api.hostname;
}

async function locate(api: SlackApi, id: string, signal: AbortSignal): Promise<URL | null> {
  const { file } = await api.call("files.info", { file: id }, infoSchema, { signal });
  return URL.parse(file.url_private_download ?? file.url_private ?? "");
}

/** Without the scope Slack redirects to its sign-in page, or gives that page as a success. */
function isSignIn({ status, headers, bytes }: HttpAnswer, file: IncomingFile): boolean {
  if (status !== 200) return status === 401 || status === 403;
  if (!headers.get("content-type")?.startsWith("text/html")) return false;
  if (file.mediaType !== "text/html" && !/\.html?$/i.test(file.name)) return true;
  if (file.size !== undefined) return file.size !== bytes.length;
  return /<title>([^<]*\| )?Slack<\/title>/.test(new TextDecoder().decode(bytes));
}

function refusal(code: string, message: string): Failure {
  return new Failure(message, { kind: "permanent", code: `slack.${code}` });
}
