import { parseEnv } from "node:util";
import { SetupError } from "../runtime/failure.ts";
import { type Environment, optional } from "./environment.ts";
import { readTextFile } from "./text-file.ts";

/** A variable, its `=`, and its value, which may span lines if it is quoted. */
const ASSIGNMENT =
  /[ \t]*(?:export[ \t]+)?([A-Za-z_]\w*)[ \t]*=[ \t]*(?:("[^"]*"|'[^']*'|`[^`]*`)[ \t]*(?:#.*)?|(?!["'`]).*)(?:\n|$)/y;
const IGNORED = /[ \t]*(?:#.*)?(?:\n|$)/y;

const URL_VARIABLES = /^(LEDE_\w+_URL|(SLACK|TELEGRAM)_API_URL|OPENAI_BASE_URL|AWS_ENDPOINT_URL)$/;
const HEADER_VARIABLES = /^((SLACK|TELEGRAM|LEDE)_\w*(TOKEN|SECRET)|\w+_API_KEY)$/;

export type ReadEnvironment = {
  env: Environment;
  /** Each with its place and fix. */
  problems: string[];
  /** The file's variables that have another value in the environment. */
  overridden: string[];
  /** For each variable that the file set, its `path:line`. */
  places: ReadonlyMap<string, string>;
};

/** `variables` over those of the `.env` file at `path`, with the ones that Lede reads checked. */
export function loadEnvironment(path: string, variables: Environment): Environment {
  const { env, problems } = readEnvironment(path, variables);
  if (problems.length > 0) throw new SetupError(problems.join("\n"));
  return env;
}

/** The same, but it reads what it can and returns the problems. */
export function readEnvironment(path: string, variables: Environment): ReadEnvironment {
  const env: Record<string, string | undefined> = { ...variables };
  const places = new Map<string, string>();
  const overridden = new Set<string>();
  const unreadable: string[] = [];
  try {
    for (const { name, value, line } of assignments(readTextFile(path) ?? "", path)) {
      const given = optional(variables, name);
      if (given === undefined) {
        env[name] = value;
        places.set(name, `${path}:${line}`);
      } else if (value?.trim() && value.trim() !== given) overridden.add(name);
    }
  } catch (error) {
    if (!(error instanceof SetupError)) throw error;
    unreadable.push(error.message);
  }
  const problems = Object.keys(env).flatMap((name) => {
    const value = optional(env, name);
    const problem = value === undefined ? undefined : problemWith(name, value);
    return problem ? [`${places.get(name) ?? "In the environment"}: ${name}: ${problem}`] : [];
  });
  return { env, problems: [...problems, ...unreadable], overridden: [...overridden], places };
}

/** Node's parser skips what it cannot read. This finds each assignment's line and refuses the rest. */
function* assignments(
  text: string,
  path: string,
): Generator<{ name: string; value: string | undefined; line: number }> {
  let line = 1;
  for (let at = 0; at < text.length; ) {
    ASSIGNMENT.lastIndex = IGNORED.lastIndex = at;
    const match = ASSIGNMENT.exec(text) ?? IGNORED.exec(text);
    // The line is not quoted back, since it may hold a secret.
    if (!match)
      throw new SetupError(`${path}:${line}: expected NAME=value. Check for a missing "=" or an unclosed quote.`);
    const [whole, name] = match;
    if (name) yield { name, value: parseEnv(`${name}=${whole.slice(whole.indexOf("=") + 1).trim()}`)[name], line };
    at += whole.length;
    line += whole.split("\n").length - 1;
  }
}

function problemWith(name: string, value: string): string | undefined {
  if (name === "PORT" && !(/^\d+$/.test(value) && Number(value) <= 65_535)) {
    return `must be a number up to 65535, but found "${value}".`;
  }
  if (URL_VARIABLES.test(name) && !/^https?:$/.test(URL.parse(value)?.protocol ?? "")) {
    return "must be a URL that starts with https:// or http://.";
  }
  if (HEADER_VARIABLES.test(name) && /[^!-~]/.test(value)) {
    return "holds a space, a curly quote or an invisible character. Paste the value again, with nothing around it.";
  }
  return undefined;
}
