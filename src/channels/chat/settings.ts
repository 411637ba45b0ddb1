import * as z from "zod/mini";
import { type Environment, optional } from "../../config/environment.ts";
import { SetupError } from "../../runtime/failure.ts";

const ID_PROBLEM = 'must be an id or a name, such as 12345, U024BE7LH or "@name".';

/** YAML reads an unquoted Telegram id as a number. */
const id = z.union([z.int(ID_PROBLEM), z.string().check(z.trim(), z.minLength(1, ID_PROBLEM))], ID_PROBLEM);

export function allowFromSetting(byDefault: string[], description: string): z.ZodMiniType<(string | number)[]> {
  return z._default(z.array(id), byDefault).check(z.describe(description));
}

export const sendIntervalSetting = z
  ._default(z.int().check(z.minimum(0), z.maximum(60_000)), 1000)
  .check(z.describe("The least time between two sends to one chat. 0 is off."));

export function followUpsSetting(place: string): z.ZodMiniType<boolean> {
  return z
    ._default(z.boolean(), false)
    .check(z.describe(`Once the bot is in a ${place}, answer there without a mention.`));
}

/** `allow_from`, with the ids that a variable adds to it. Ids and names match in any case, with or without an @. */
export function allowList(
  allowFrom: readonly (string | number)[],
  env: Environment,
  variable: string,
): (...ids: readonly (string | number | undefined)[]) => boolean {
  const normalize = (entry: string | number): string => String(entry).replace(/^@/, "").toLowerCase();
  const allowed = new Set([...allowFrom, ...(optional(env, variable)?.match(/[^\s,]+/g) ?? [])].map(normalize));
  return (...ids) => ids.some((entry) => entry !== undefined && allowed.has(normalize(entry)));
}

/** The API's base URL, without a final slash. */
export function apiUrl(env: Environment, variable: string, byDefault: string): string {
  const url = URL.parse(optional(env, variable) ?? byDefault);
  if (!url || !/^https?:$/.test(url.protocol) || url.username || url.password) {
    throw new SetupError(`${variable} must be a URL such as ${byDefault}, with no user name or password.`);
  }
  return url.origin + url.pathname.replace(/\/$/, "");
}

/** A stray character would otherwise fail every call as if the network were down. */
export function checkToken(variable: string, token: string): string {
  if (/^[\w:.~+=-]+$/.test(token)) return token;
  throw new SetupError(`${variable} holds a space, a quote or another character that no token has. Copy it again.`);
}
