/** A mention, a command or a link. An app may leave other angle brackets unescaped, as in `List<Item>`. */
const TOKEN = /<((?:[@#!]|[a-z][a-z\d+.-]{0,30}:(?!:))[^<>|]*)(?:\|([^<>]*))?>/gi;
const ESCAPES: Readonly<Record<string, string>> = { "&amp;": "&", "&lt;": "<", "&gt;": ">" };

/**
 * The people, channels and user groups that a post names, as in `@U024BE7LH` and `#C024BE91L`, each with its label if
 * the post gives one. Those without stay in the text in that form, since only the worker can ask Slack for a name.
 */
export type Mentions = Map<string, string | undefined>;

export function mentions(text: string, user: string): boolean {
  return text.includes(`<@${user}>`) || text.includes(`<@${user}|`);
}

/** Slack's markup as its writer saw it. Tokens go first, so that a typed `<…>` stays text. */
export function readSlackText(text: string, found: Mentions = new Map()): string {
  return text
    .replace(TOKEN, (_token, target: string, label: string | undefined) => readToken(target, label, found))
    .replace(/&(?:amp|lt|gt);/g, (entity) => ESCAPES[entity] ?? entity)
    .trim();
}

function readToken(target: string, label: string | undefined, found: Mentions): string {
  const [kind, value = ""] = target.split("^");
  if (/^[@#]\w+$/.test(target)) return mention(target, found, label);
  if (kind === "!subteam") return mention(`@${value}`, found, label);
  if (kind === "!date") return dated(Number(value), label);
  return target.startsWith("!") ? label || `@${target.slice(1)}` : linked(label, target);
}

export function mention(id: string, found: Mentions, label?: string): string {
  const name = label ? id.charAt(0) + label.replace(/^@/, "") : found.get(id);
  found.set(id, name);
  return name ?? id;
}

export function linked(label: string | undefined, url: string): string {
  if (!label || !url) return label || url;
  // Slack makes links of bare domains, addresses and numbers, with what was typed as the label.
  return url.replace(/^(?:https?:\/\/|mailto:|tel:)/, "") === label || url === label ? label : `${label} (${url})`;
}

/** Slack shows a date in each reader's own zone, so its fallback text may not say which instant is meant. */
export function dated(seconds: number, fallback?: string): string {
  const date = new Date(seconds * 1000);
  return linked(fallback, Number.isNaN(date.getTime()) ? "" : date.toISOString().replace(/\.\d+Z/, "Z"));
}
