import * as z from "zod";
import { parseJson } from "../../runtime/json.ts";

export type Arguments = Record<string, unknown>;

const argumentsSchema = z.record(z.string(), z.unknown());

export function isJson(request: Request): boolean {
  return request.headers.get("content-type")?.startsWith("application/json") ?? false;
}

/** A call's arguments from its query, form or JSON. A form holds those named in `structured` as JSON text. */
export async function readArguments(request: Request, structured: readonly string[]): Promise<Arguments> {
  const body = isJson(request)
    ? argumentsSchema.safeParse(parseJson(await request.text())).data
    : Object.fromEntries(await request.formData().catch(() => []));
  const args: Arguments = { ...Object.fromEntries(new URL(request.url).searchParams), ...body };
  for (const name of structured) {
    const value = args[name];
    if (typeof value === "string") args[name] = parseJson(value) ?? value;
  }
  return args;
}
