import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { type Context, Hono, type MiddlewareHandler } from "hono";
import { bodyLimit } from "hono/body-limit";
import { secureHeaders } from "hono/secure-headers";
import * as z from "zod";
import { describeError, SetupError } from "../../runtime/failure.ts";
import { idPattern } from "../../runtime/ids.ts";
import { inspectTurn } from "../../turn/inspect.ts";
import { readState } from "../../turn/journal/state.ts";
import { replayTurn, type Stores } from "../../turn/replay.ts";
import { MOST_UPLOAD_BYTES } from "../../uploads/read.ts";
import {
  API_PATH,
  clickSchema,
  type PlaygroundStatus,
  placeSchema,
  replaySchema,
  SAMPLE_PATH,
  sayingSchema,
} from "./api.ts";
import type { SimulatedChats } from "./simulated-chats.ts";

type Playground = { chats: SimulatedChats; stores: Stores; name: string; model: string | undefined };

/** The largest file in base64, and the largest message that a webhook takes. */
const MOST_BODY_BYTES = Math.ceil(MOST_UPLOAD_BYTES / 3) * 4 + 1_000_000;
const TOO_LARGE = "That is too large to send: the limit is 10 MB for a file and 1 MB for a message.";
const NOT_OURS = 'That is not one of the playground\'s turns. Use "lede turns" and "lede replay" for the others.';
const turnSchema = z.string().regex(idPattern("turn"), "That is not a turn's id.");

const [NONE, SELF] = [["'none'"], ["'self'"]];
const strictHeaders = secureHeaders({
  contentSecurityPolicy: {
    defaultSrc: NONE,
    scriptSrc: SELF,
    styleSrc: SELF,
    imgSrc: SELF,
    connectSrc: SELF,
    baseUri: NONE,
    formAction: NONE,
    frameAncestors: NONE,
    requireTrustedTypesFor: ["'script'"],
  },
  xFrameOptions: "DENY",
  referrerPolicy: "same-origin",
  strictTransportSecurity: false,
});

export function playgroundRoutes(playground: Playground): Hono {
  const app = new Hono();
  for (const path of ["/", "/playground/*"]) {
    app.use(path, strictHeaders, ownOriginOnly, async (c, next) => {
      await next();
      c.header("cache-control", "no-store");
    });
  }
  app.onError((error, c) => {
    if (error instanceof z.ZodError) return c.text(z.prettifyError(error), 400);
    return c.text(describeError(error), error instanceof SetupError ? 400 : 500);
  });
  return app.route("/", pageRoutes()).route(API_PATH, apiRoutes(playground));
}

function apiRoutes({ chats, stores, name, model }: Playground): Hono {
  const api = new Hono().use(bodyLimit({ maxSize: MOST_BODY_BYTES, onError: (c) => c.text(TOO_LARGE, 413) }));
  const body = (c: Context): Promise<unknown> => c.req.json().catch(() => undefined);

  /** The bucket also holds real people's turns. It is `undefined` for one that no worker has taken up yet. */
  async function isOurs(turn: string): Promise<boolean | undefined> {
    const { message } = await readState(stores.bucket, turnSchema.parse(turn));
    return message && chats.owns(message);
  }

  api.get("/status", (c) => c.json({ name, model, mostFileBytes: MOST_UPLOAD_BYTES } satisfies PlaygroundStatus));

  api.post("/say", async (c) => {
    const { text, file, ...place } = sayingSchema.parse(await body(c));
    const upload = file && { name: file.name, mediaType: file.mediaType, bytes: Buffer.from(file.base64, "base64") };
    if (upload && upload.bytes.length > MOST_UPLOAD_BYTES) return c.text(TOO_LARGE, 413);
    return c.json(await chats.say(place, text, upload));
  });

  api.post("/click", async (c) => c.json(await chats.click(clickSchema.parse(await body(c)))));

  api.post("/replay", async (c) => {
    const { turn, mode, ...place } = replaySchema.parse(await body(c));
    if (!(await isOurs(turn))) return c.text(NOT_OURS, 404);
    const at = Date.now();
    const replayed = await replayTurn(stores, turn, { mode, dryRun: false });
    if ("newTurn" in replayed)
      chats.note(place, { kind: "replay", id: replayed.newTurn, turn: replayed.newTurn, at, mode });
    return c.json(replayed);
  });

  api.get("/turns/:id", async (c) => {
    const turn = c.req.param("id");
    const ours = await isOurs(turn);
    if (ours === undefined) return c.json({ status: "queued" });
    return ours ? c.json(await inspectTurn(stores.bucket, turn)) : c.text(NOT_OURS, 404);
  });

  api.get("/chat", (c) => c.json(chats.read(placeSchema.parse(c.req.query()))));

  api.get("/files/:post", (c) => {
    const file = chats.file(placeSchema.parse(c.req.query()), c.req.param("post"));
    if (!file) return c.text("The playground no longer holds that file.", 404);
    const headers = { "content-type": "application/octet-stream", "content-disposition": "attachment" };
    return new Response(file.bytes, { headers });
  });

  return api;
}

const LOOPBACK_NAMES = new Set(["127.0.0.1", "localhost"]);
const PROXY_HEADERS = ["forwarded", "x-forwarded-for", "x-forwarded-host", "x-real-ip", "cf-connecting-ip", "via"];

/**
 * The playground spends the owner's model key with no login, and shares a port with webhooks that may be tunnelled to
 * the internet. So it refuses other host names (DNS rebinding), other origins (any page in the owner's browser) and
 * whatever came through a proxy.
 */
const ownOriginOnly: MiddlewareHandler = async (c, next) => {
  const url = new URL(c.req.url);
  const foreign =
    !LOOPBACK_NAMES.has(url.hostname) ||
    (c.req.header("origin") ?? url.origin) !== url.origin ||
    !["same-origin", "none"].includes(c.req.header("sec-fetch-site") ?? "none") ||
    PROXY_HEADERS.some((name) => c.req.header(name) !== undefined);
  return foreign
    ? c.text("The playground answers only its own page, on this machine. Type its address into the address bar.", 403)
    : next();
};

const PAGE_DIR = join(import.meta.dirname, "page");

const read = (name: string): Promise<string> => readFile(join(PAGE_DIR, name), "utf8");

/** In memory, so that there is no build step and nothing is written under node_modules. */
async function bundle(name: string): Promise<string> {
  const { build } = await import("esbuild");
  const { outputFiles } = await build({
    entryPoints: [join(PAGE_DIR, name)],
    bundle: true,
    format: "esm",
    target: "es2022",
    external: ["/playground/*"],
    // The one that the page extends is not in the package.
    tsconfigRaw: {},
    write: false,
    logLevel: "silent",
  });
  return outputFiles.map(({ text }) => text).join("");
}

const ASSETS = [
  { path: "/", name: "index.html", type: "text/html", load: read },
  { path: "/playground/page.js", name: "main.ts", type: "text/javascript", load: bundle },
  { path: "/playground/page.css", name: "styles/page.css", type: "text/css", load: bundle },
  { path: "/playground/icon.svg", name: "icon.svg", type: "image/svg+xml", load: read },
  { path: SAMPLE_PATH, name: "sample-report.md", type: "text/markdown", load: read },
];

/** Each file is loaded on its first request, so a stack whose page nobody opens pays nothing. */
function pageRoutes(): Hono {
  const app = new Hono();
  for (const { path, name, type, load } of ASSETS) {
    let content: string | undefined;
    app.get(path, async (c) => {
      content ??= await load(name);
      return c.body(content, 200, { "content-type": `${type}; charset=utf-8` });
    });
  }
  return app;
}
