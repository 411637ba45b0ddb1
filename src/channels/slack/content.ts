import type { MessageAttachment } from "@slack/types";
import type { IncomingFile, Post } from "../message.ts";
import { button, choices, read, readAll } from "./blocks.ts";
import { type Findings, fields, listed, picture, plain, type SlackFields, unread } from "./findings.ts";
import { linked, mention, readSlackText } from "./inbound-text.ts";

/** All that a post shows. */
export type SlackContent = {
  /** Markdown. */
  text: string;
  /** The posts that it forwards or links to. */
  shares: Post[];
  /** Its own and theirs. */
  files: IncomingFile[];
  /** What could not be read, in whole sentences. */
  unread: string[];
  /** The ids that stand in the texts in place of names. */
  mentions: string[];
};

/** The one reader of Slack's posts: for a message, for what it forwards, and for the earlier posts of its thread. */
export function readContent(post: unknown): SlackContent {
  const found: Findings = { mentions: new Map(), files: [], unread: new Set(), depth: 0 };
  const { text, shares } = readPost(fields(post), found);
  const mentions = [...found.mentions.keys()];
  const files = [...new Map(found.files.map((file) => [file.ref, file])).values()];
  return { text, shares, files, unread: [...found.unread], mentions };
}

/** For where a post and those that it forwards must be one text. */
export function withShares({ text, shares }: Pick<SlackContent, "text" | "shares">): string {
  return [text, ...shares.map((share) => `[Forwarded from ${share.author}]\n${indented(share.text)}`)]
    .filter(Boolean)
    .join("\n");
}

/** Slack shows a forward of a forward, and no more. */
const MAX_SHARE_DEPTH = 5;

function readPost(post: SlackFields, found: Findings): Pick<SlackContent, "text" | "shares"> {
  if (found.depth > MAX_SHARE_DEPTH) return { text: unread("a part that is nested too deeply", found), shares: [] };
  // First, because only the text has the labels of what the blocks mention.
  const written = readSlackText(plain(post.text), found.mentions);
  const shown = readAll(post.blocks, found).trim();
  const lost = listed(post.files).map((file) => addFile(fields(file), found));
  const attachments = listed(post.attachments).map(fields);
  const attached = attachments.filter((one) => !isShare(one)).map((one) => readAttachment(one, found));
  return {
    text: readAll([addsTo(shown, written) && written, shown, ...attached, ...lost], found),
    shares: attachments.filter(isShare).map((share) => readShare(share, { ...found, depth: found.depth + 1 })),
  };
}

/** What the text spells differently from the blocks: emoji, and the letters that number a nested list. */
const ONLY_IN_TEXT = /:(?!\d\d:)[\w+-]+:|^ +[a-z]{1,6}\. /gm;

/** Beside blocks, a person's `text` says the same again. An app's is a notification, which may say more or less. */
function addsTo(shown: string, written: string): boolean {
  const words = (text: string): Set<string> => new Set(text.match(/[\p{L}\p{N}]+/gu));
  if (!shown) return true;
  const known = words(shown);
  // A notification may be cut within a word, but 5 is no part of 25.
  const isShown = (word: string): boolean => known.has(word) || (/\D/.test(word) && shown.includes(word));
  return ![...words(written.replace(ONLY_IN_TEXT, " "))].every(isShown);
}

function isShare({ is_share, is_msg_unfurl, message_blocks }: SlackFields): boolean {
  return Boolean(is_share || is_msg_unfurl || message_blocks);
}

/** A forwarded post's blocks are in `message_blocks`, which @slack/types lacks. */
function readShare(share: SlackFields, found: Findings): Post {
  const originals = listed(share.message_blocks).map((entry) => {
    const { message, type } = fields(entry);
    return type ? { blocks: [entry] } : fields(message);
  });
  const gathered = (key: string): unknown[] => [...originals, share].flatMap((part) => listed(part[key]));
  const text = share.text || originals.find((original) => original.text)?.text;
  // Its other parts are the original's own attachment, if it had one. The footer says only where it was posted.
  const { pretext, title, title_link, fields: pairs, image_url } = share;
  const attachments = [{ pretext, title, title_link, fields: pairs, image_url }, ...gathered("attachments")];
  const post = readPost({ text, blocks: gathered("blocks"), files: gathered("files"), attachments }, found);
  const author =
    plain(share.author_name || share.author_subname) ||
    (share.author_id ? mention(`@${plain(share.author_id)}`, found.mentions) : "someone");
  return {
    author,
    text: withShares(post) || fallbackOf(share, found),
    at: Math.floor(Number(share.ts) * 1000) || undefined,
  };
}

type PartReader = (value: unknown, found: Findings, attachment: SlackFields) => string;

const markup: PartReader = (value, found) => readSlackText(plain(value), found.mentions);

/** In reading order. A field that @slack/types adds does not compile until it has a reader, or a reason for none. */
const ATTACHMENT_PARTS: Record<keyof MessageAttachment, PartReader | string> = {
  pretext: markup,
  author_name: (name, _found, { author_link }) => linked(plain(name), plain(author_link)),
  author_subname: plain,
  title: (title, found, attachment) => linked(markup(title, found, attachment), plain(attachment.title_link)),
  text: markup,
  fields: (pairs, found, attachment) =>
    listed(pairs)
      .map(fields)
      .map(({ title, value }) => readAll([title, markup(value, found, attachment)], found, ": "))
      .join("\n"),
  blocks: read,
  // A preview's picture only decorates its link.
  image_url: (url, found, attachment) => (previewed(attachment) ? "" : picture("", plain(url), {}, found)),
  preview: (preview, found) => readAll([fields(preview).title, fields(preview).subtitle], found),
  actions: (actions, found) =>
    listed(actions)
      .map(fields)
      .map((action) =>
        action.type === "select" ? choices({ ...action, placeholder: action.text }, found) : button(action, found),
      )
      .join(" "),
  footer: markup,
  author_link: "read with the author",
  title_link: "read with the title",
  fallback: "read when there is no body",
  app_unfurl_url: "read as the link that is previewed",
  ts: "the post has a time of its own",
  color: "decoration",
  author_icon: "decoration",
  footer_icon: "decoration",
  thumb_url: "decoration",
  mrkdwn_in: "not shown",
  callback_id: "not shown",
  is_app_unfurl: "not shown",
  app_id: "not shown",
  bot_id: "not shown",
};

/** Without one of these, as with only a picture or a footer, the fallback is what says what happened. */
const BODY_PARTS = ["pretext", "title", "text", "fields", "blocks"];
const NO_PREVIEW = "[no preview available]";

function readAttachment(attachment: SlackFields, found: Findings): string {
  const parts = Object.entries(ATTACHMENT_PARTS).map(([key, reader]) =>
    typeof reader === "string" || !attachment[key] ? "" : reader(attachment[key], found, attachment),
  );
  const lost = listed(attachment.files).map((file) => addFile(fields(file), found));
  const rest = readAll([...parts, ...lost], found);
  const hasBody = attachment.fallback === NO_PREVIEW || BODY_PARTS.some((key) => attachment[key]);
  const text = rest && hasBody ? rest : readAll([fallbackOf(attachment, found), rest], found);
  const link = previewed(attachment);
  // These are a page's words, which must not pass for the sender's.
  return link && text ? `[Preview of ${link}]\n${indented(text)}` : text;
}

function previewed({ app_unfurl_url, original_url, from_url }: SlackFields): string {
  return plain(app_unfurl_url ?? original_url ?? from_url);
}

function fallbackOf(attachment: SlackFields, found: Findings): string {
  const text = markup(attachment.fallback, found, attachment);
  return text === NO_PREVIEW ? unread("an attachment that Slack did not pass on", found) : text;
}

function indented(text: string): string {
  return text.replace(/^/gm, "> ");
}

const CANVAS = "application/vnd.slack-docs";

/** Gives a mark in place of a file that Slack no longer has. */
function addFile(file: SlackFields, found: Findings): string {
  if (file.mode === "tombstone") return unread("a file that was deleted", found);
  if (file.mode === "hidden_by_limit") return unread("a file that the workspace's plan hides", found);
  // `url_private` redirects for a PDF. A file from a shared channel comes with its id alone.
  const ref = plain(file.url_private_download || file.url_private || file.id);
  if (!ref) return unread("a file that came with no address", found);
  const name = plain(file.name || file.title || file.id);
  found.files.push(
    // A canvas downloads as HTML, of another size than the stated one.
    file.mimetype === CANVAS
      ? { ref, name: `${plain(file.title) || name}.html`, mediaType: "text/html" }
      : {
          ref,
          name,
          mediaType: plain(file.mimetype) || undefined,
          size: typeof file.size === "number" ? file.size : undefined,
          ...(file.subtype === "slack_audio" && found.depth === 0 && { voice: true }),
        },
  );
  // Of a mail that was sent to Slack, the file is only the body.
  return listed(file.attachments)
    .map(fields)
    .map(({ url, filename, mimetype, size }) => addFile({ url_private: url, name: filename, mimetype, size }, found))
    .join("");
}
