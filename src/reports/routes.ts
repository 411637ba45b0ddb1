import { Hono, type MiddlewareHandler } from "hono";
import type { Bucket } from "../aws/bucket.ts";
import type { Log } from "../runtime/log.ts";
import { decodeUnicode } from "../runtime/unicode.ts";
import { attachmentHeader } from "./file-name.ts";
import { isMarkdown } from "./media-type.ts";
import { formatSize } from "./page/facts.ts";
import { CONTENT_SECURITY_POLICY } from "./page/html.ts";
import { downloadPage, expiredPage, noSuchPage, notFoundPage, unavailablePage } from "./page/notices.ts";
import { type Paged, paginate } from "./page/paging.ts";
import { reportPage } from "./page/report.ts";
import { contentKey, type FileRecord, linkKeyOf, readRecord } from "./record.ts";
import { isSignedBy, type LinkClaim, readClaim } from "./token.ts";

type Checked = { Variables: { claim: LinkClaim; record: FileRecord } };

/** Every click reads the whole report, so a larger one is only offered as a download. */
const LARGEST_DRAWN_BYTES = 16_000_000;
/** Only the start of a download must fall within this. */
const PRESIGNED_SECONDS = 60;
const PAGE_NUMBER = /^[1-9]\d{0,5}$/;

/** The link is the only key to a report, so it must not reach another site, a cache or a search engine. */
const HEADERS = {
  "Content-Security-Policy": CONTENT_SECURITY_POLICY,
  "Referrer-Policy": "no-referrer",
  "X-Robots-Tag": "noindex, nofollow, noarchive",
  "Cache-Control": "private, no-store",
  "X-Content-Type-Options": "nosniff",
  "X-DNS-Prefetch-Control": "off",
  "X-Frame-Options": "DENY",
  "Cross-Origin-Opener-Policy": "same-origin",
};

export function reportRoutes(bucket: Bucket, log: Log): Hono {
  const app = new Hono({ strict: false });
  const checkLink = linkChecker(bucket);
  // Cutting a report into pages parses all of it, and the next click is usually on the same report.
  let latest: { text: string; paged: Paged } | undefined;

  app.use(async (c, next) => {
    for (const [name, value] of Object.entries(HEADERS)) c.header(name, value);
    await next();
  });

  app.get("/healthz", (c) => c.text("ok"));

  app.get("/r/:token", checkLink, async (c) => {
    const { claim, record } = c.var;
    const rawHref = new URL(c.req.url).pathname.endsWith("/") ? "raw" : `${c.req.param("token")}/raw`;
    const visit = { rawHref, expiresAt: claim.expiresAt };
    if (!isMarkdown(record.mediaType)) return c.html(downloadPage(record, visit));
    if (record.size > LARGEST_DRAWN_BYTES) {
      return c.html(
        downloadPage(record, visit, `A report over ${formatSize(LARGEST_DRAWN_BYTES)} is not shown as a page.`),
      );
    }
    const content = await bucket.get(contentKey(claim));
    if (!content) return c.notFound();
    const text = decodeUnicode(content.bytes);
    if (text === undefined)
      return c.html(downloadPage(record, visit, "This file is not Unicode text, so it is not shown as a page."));
    if (latest?.text !== text) latest = { text, paged: paginate(text) };
    const { paged } = latest;
    const asked = c.req.query("page") ?? "1";
    if (!PAGE_NUMBER.test(asked) || Number(asked) > paged.cuts.length)
      return c.html(noSuchPage(paged.cuts.length), 404);
    return c.html(await reportPage(record, paged, Number(asked) - 1, visit));
  });

  app.get("/r/:token/raw", checkLink, async (c) => {
    const { claim, record } = c.var;
    // Presigned now, not when the link was made: the signature dies with the role's credentials, within hours.
    if (c.req.method !== "HEAD") return c.redirect(await bucket.presign(contentKey(claim), PRESIGNED_SECONDS));
    // S3 refuses HEAD on a URL that was signed for GET.
    return c.body(null, 200, {
      "Content-Type": record.contentType,
      "Content-Length": String(record.size),
      "Content-Disposition": attachmentHeader(record.name),
    });
  });

  app.notFound((c) => c.html(notFoundPage(), 404));
  app.onError((error, c) => {
    // The path holds the token, so it is not logged.
    log.error("A report could not be served.", { error });
    return c.html(unavailablePage(), 503, { "Retry-After": "5" });
  });
  return app;
}

/** The signature is checked before the expiry, so that only a real link learns that its file exists. */
function linkChecker(bucket: Bucket): MiddlewareHandler<Checked> {
  return async (c, next) => {
    const token = c.req.param("token") ?? "";
    const claim = readClaim(token);
    const record = claim && (await readRecord(bucket, claim));
    if (!claim || !record || !isSignedBy(token, linkKeyOf(record))) return c.notFound();
    if (claim.expiresAt <= Date.now()) return c.html(expiredPage(claim.expiresAt), 410);
    c.set("claim", claim);
    c.set("record", record);
    return next();
  };
}
