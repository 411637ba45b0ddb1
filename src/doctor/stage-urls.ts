// The checks of a stage that anyone on the internet could make: they use no credentials.
import { describeError, Failure } from "../runtime/failure.ts";
import { error, type Finding, ok, warning } from "../runtime/finding.ts";
import { createHttp, type HttpAnswer } from "../runtime/http.ts";
import { retrying } from "../runtime/retry.ts";

/** What a new function URL answers until its permissions have spread, and what a busy account answers. */
const MAY_PASS = [403, 429];
const PAUSE_MS = 2_000;
const MOST_ANSWER_BYTES = 1_000_000;

export async function probeWebhook(name: string, url: string, stage: string): Promise<Finding[]> {
  const subject = `stage ${name}`;
  const init = { method: "POST", headers: { "content-type": "application/json" }, body: "{}" };
  try {
    const { status } = await request(`The call to ${url}`, url, init);
    if (status === 401) return [ok(subject, "Its webhook refuses an unsigned request.")];
    const problem = `${url} answered an unsigned request with ${status}, where 401 is right.`;
    const open = `Anyone may be able to write to the agent. Run "lede deploy --stage ${stage}" now.`;
    return [error(subject, `${problem} ${status < 300 ? open : fixFor(status, stage)}`)];
  } catch (thrown) {
    return unreached(subject, thrown);
  }
}

type SignedLink = { link: string; text: string; reportsUrl: string | undefined; stage: string };

/** Opens the page, and then the download, which goes to S3 with the reports function's signature. */
export async function probeLink({ link, text, reportsUrl, stage }: SignedLink): Promise<Finding[]> {
  const subject = "stage link";
  const origin = URL.parse(link)?.origin ?? link;
  const own = reportsUrl && new URL(reportsUrl).origin;
  const elsewhere =
    own && own !== origin
      ? `LEDE_PUBLIC_URL sends links there, and not to ${own}. Point it at that, or run "lede deploy --stage ${stage} --unset LEDE_PUBLIC_URL".`
      : undefined;
  const failed = (problem: string, fix: string): Finding[] => [error(subject, `${problem} ${elsewhere ?? fix}`)];
  const holdsText = ({ status, bytes }: HttpAnswer): boolean => status === 200 && Buffer.from(bytes).includes(text);

  try {
    const page = await request(`Opening a signed link at ${origin}`, link);
    if (!holdsText(page)) {
      return failed(`A signed link at ${origin} gave ${page.status}, and not its report.`, fixFor(page.status, stage));
    }
    const raw = await request(`A download at ${origin}`, `${link}/raw`);
    const location = raw.headers.get("location");
    const file = location ? await request("A download from S3", new URL(location, link).href) : raw;
    if (holdsText(file)) return [ok(subject, `A signed link at ${origin} opens its report, and downloads it.`)];
    const bucketFix = "Check that no policy of the bucket or the account keeps S3 from serving this machine.";
    return failed(`A report's download gave ${file.status}.`, location ? bucketFix : fixFor(file.status, stage));
  } catch (thrown) {
    return elsewhere ? [error(subject, `${describeError(thrown)} ${elsewhere}`)] : unreached(subject, thrown);
  }
}

/** AWS runs the servers of a function URL, so a failure to connect points to this machine, as in CI behind a firewall. */
function unreached(subject: string, thrown: unknown): Finding[] {
  const problem = `${describeError(thrown)} Check this machine's network.`;
  const unconnected = thrown instanceof Failure && thrown.code === "stage.network";
  return [unconnected ? warning(subject, `It was not checked. ${problem}`) : error(subject, problem)];
}

function fixFor(status: number, stage: string): string {
  if (status === 403) {
    return `Lambda does not let the public call the function's URL. Run "lede deploy --stage ${stage}" again, and check that no policy of your organization forbids public function URLs.`;
  }
  if (status === 429) {
    return "Lambda is throttling it. Lower deploy.worker_concurrency, or raise the account's concurrent executions in Service Quotas.";
  }
  if (status >= 500) return `The function failed. "lede logs --stage ${stage}" shows why.`;
  return `Run "lede deploy --stage ${stage}" again.`;
}

/** A 5xx is not tried again, since each one may count towards the alarm on function errors. */
async function request(what: string, url: string, init: RequestInit = {}): Promise<HttpAnswer> {
  const http = createHttp("stage", /\/r\/([^/]+)/.exec(url)?.[1] ?? url);
  let last: HttpAnswer | undefined;
  return retrying(async () => {
    last = await http(what, url, init, { maxBytes: MOST_ANSWER_BYTES });
    if (!MAY_PASS.includes(last.status)) return last;
    throw new Failure(`${what} was refused.`, { kind: "passing", code: "stage.refused", retryAfterMs: PAUSE_MS });
  }).catch((thrown: unknown) => last ?? Promise.reject(thrown));
}
