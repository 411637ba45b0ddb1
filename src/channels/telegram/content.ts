// What a post holds, as text and files. It reads a message, the post that it replies to, and a forwarded post alike.
import * as z from "zod/mini";
import { cannotRead, entitiesSchema, labelled, type MarkupFindings, OMITTED, readEntities } from "./markup.ts";
import { buttonSchema, readBlocks, readButtonFace } from "./rich.ts";
import { count, flag, isoTime, nameOf, optionalText, userSchema } from "./update.ts";

type MessageFields = Readonly<Record<string, unknown>>;
type FieldReader = (value: unknown, found: MarkupFindings, post: MessageFields) => string | undefined;

/** The reader gives `undefined` for a value of another shape, which then costs nothing else in the post. */
function field<T>(
  schema: z.ZodMiniType<T>,
  read: (value: T, found: MarkupFindings, post: MessageFields) => string,
): FieldReader {
  return (value, found, post) => {
    const parsed = schema.safeParse(value);
    return parsed.success ? read(parsed.data, found, post) : undefined;
  };
}

function described(kind: string, ...details: (string | false | undefined)[]): string {
  return `[${[kind, details.filter(Boolean).join("; ")].filter(Boolean).join(": ")}]`;
}

function formatted(entitiesField: string): FieldReader {
  return field(z.string(), (text, found, post) => {
    const entities = entitiesSchema.safeParse(post[entitiesField]);
    if (!entities.success) cannotRead(found, "this message's formatting");
    return readEntities(text, entities.data, found);
  });
}

const fileSchema = z.object({
  file_id: z.string(),
  file_name: optionalText,
  mime_type: optionalText,
  file_size: count,
  performer: optionalText,
  title: optionalText,
});

function file(name: string, mediaType?: string): FieldReader {
  return field(fileSchema, ({ file_id: ref, file_name, mime_type, file_size: size, performer, title }, { files }) => {
    // An animation comes as a document too.
    if (!files.some((known) => known.ref === ref)) {
      files.push({ ref, name: file_name ?? name, mediaType: mime_type ?? mediaType, size });
    }
    return performer || title ? described("Audio", performer, title) : "";
  });
}

/** The sizes of one photo, smallest first. */
const photo: FieldReader = (sizes, found, post) =>
  Array.isArray(sizes) ? file("photo.jpg", "image/jpeg")(sizes.at(-1), found, post) : undefined;

const pointSchema = z.object({ latitude: z.number(), longitude: z.number(), live_period: count });
const pointOf = ({ latitude, longitude }: z.infer<typeof pointSchema>): string => `${latitude}, ${longitude}`;
const fieldsSchema = z.optional(z.record(z.string(), z.unknown()));

const pollSchema = z.object({
  question: z.string(),
  question_entities: entitiesSchema,
  description: optionalText,
  description_entities: entitiesSchema,
  explanation: optionalText,
  explanation_entities: entitiesSchema,
  media: fieldsSchema,
  explanation_media: fieldsSchema,
  is_closed: flag,
  allows_multiple_answers: flag,
  correct_option_ids: z.optional(z.array(z.number())),
  options: z.array(
    z.object({
      persistent_id: optionalText,
      text: z.string(),
      text_entities: entitiesSchema,
      media: fieldsSchema,
      voter_count: count,
    }),
  ),
});

const PICKED = "the reply is to this one";

function readPoll(poll: z.infer<typeof pollSchema>, found: MarkupFindings, post: MessageFields): string {
  const part = (text = "", entities: z.infer<typeof entitiesSchema>, media: MessageFields = {}): string =>
    `${readEntities(text, entities, found)} ${readFields(media, found)}`.trim();
  const options = poll.options.map(({ persistent_id: id, text, text_entities, media, voter_count: votes }, index) => {
    const notes = [
      votes && `votes: ${votes}`,
      poll.correct_option_ids?.includes(index) && "correct",
      id !== undefined && id === post.picked && PICKED,
    ];
    return labelled(part(text, text_entities, media), notes.filter(Boolean).join(", "));
  });
  const explanation = part(poll.explanation, poll.explanation_entities, poll.explanation_media);
  return described(
    "Poll",
    part(poll.question, poll.question_entities),
    part(poll.description, poll.description_entities, poll.media),
    options.join(" / "),
    explanation && `explanation: ${explanation}`,
    poll.allows_multiple_answers && "several answers allowed",
    poll.is_closed && "closed",
  );
}

const checklistSchema = z.object({
  title: z.string(),
  title_entities: entitiesSchema,
  tasks: z.array(
    z.object({
      id: z.number(),
      text: z.string(),
      text_entities: entitiesSchema,
      completed_by_user: z.optional(userSchema),
      completed_by_chat: z.optional(z.object({ title: optionalText })),
      completion_date: count,
    }),
  ),
});

function readChecklist(list: z.infer<typeof checklistSchema>, found: MarkupFindings, post: MessageFields): string {
  const tasks = list.tasks.map(({ id, text, text_entities, completed_by_user, completed_by_chat, completion_date }) => {
    const by = completed_by_chat?.title ?? (completed_by_user && nameOf(completed_by_user));
    const notes = [by && `done by ${by}`, completion_date && isoTime(completion_date), id === post.picked && PICKED];
    const task = labelled(readEntities(text, text_entities, found), notes.filter(Boolean).join(", "));
    return `- [${by || completion_date ? "x" : " "}] ${task}`;
  });
  return [described("Checklist", readEntities(list.title, list.title_entities, found)), ...tasks].join("\n");
}

const giveawaySchema = z.object({
  winner_count: count,
  winners_selection_date: count,
  prize_description: optionalText,
  prize_star_count: count,
  premium_subscription_month_count: count,
  winners: z.optional(z.array(userSchema)),
});
const giveaway = field(giveawaySchema, ({ prize_star_count: stars, winners, ...rest }) =>
  described(
    "Giveaway",
    rest.prize_description,
    !!stars && `${stars} Stars`,
    !!rest.premium_subscription_month_count && `${rest.premium_subscription_month_count} months of Premium`,
    `winners: ${winners?.map(nameOf).join(", ") ?? rest.winner_count}`,
    isoTime(rest.winners_selection_date),
  ),
);

const richReader = (found: MarkupFindings): Parameters<typeof readBlocks>[1] => ({
  found,
  depth: 0,
  field(name, value) {
    const known = found.files.length;
    const text = readFields({ [name]: value }, found);
    // A caption below it must say which file it is about.
    return [...found.files.slice(known).map((added) => described("File", added.name)), text].join(" ").trim();
  },
});
const story: FieldReader = (_story, found) => cannotRead(found, "a story, since Telegram does not show it to bots");

/** In the order in which they are written. */
const FIELDS = {
  text: formatted("entities"),
  caption: formatted("caption_entities"),
  rich_message: field(z.object({ blocks: z.array(z.unknown()) }), ({ blocks }, found) =>
    readBlocks(blocks, richReader(found)),
  ),
  document: file("document"),
  photo,
  voice: file("voice.ogg", "audio/ogg"),
  audio: file("audio"),
  video: file("video.mp4", "video/mp4"),
  video_note: file("video.mp4", "video/mp4"),
  animation: file("animation.mp4", "video/mp4"),
  live_photo: field(z.object({ photo: z.optional(z.unknown()) }), (live, found, post) => {
    if (!post.photo) readFields(live, found);
    return cannotRead(found, "the motion in a live photo");
  }),
  paid_media: field(z.object({ paid_media: z.array(z.looseObject({ type: z.string() })) }), (paid, found) => {
    for (const item of paid.paid_media) {
      if (item.type === "preview") cannotRead(found, "media that must be paid for");
      else readFields(item, found);
    }
    return "";
  }),
  story,
  reply_to_story: story,
  // The emoji is what its author says that the picture means.
  sticker: field(z.object({ emoji: optionalText }), ({ emoji }) => described("Sticker", emoji)),
  dice: field(z.object({ emoji: z.string(), value: z.number() }), ({ emoji, value }) =>
    described("Dice", emoji, String(value)),
  ),
  poll: field(pollSchema, readPoll),
  checklist: field(checklistSchema, readChecklist),
  venue: field(z.object({ title: z.string(), address: z.string(), location: pointSchema }), (venue) =>
    described("Location", venue.title, venue.address, pointOf(venue.location)),
  ),
  location: field(pointSchema, (point, found, post) => {
    if (point.live_period) cannotRead(found, "where a live location moves to");
    return post.venue ? "" : described("Location", pointOf(point));
  }),
  contact: field(
    z.object({ first_name: optionalText, last_name: optionalText, phone_number: optionalText, vcard: optionalText }),
    (contact) => described("Contact", nameOf(contact), contact.phone_number, contact.vcard),
  ),
  game: field(
    z.object({ title: z.string(), description: optionalText, text: optionalText, text_entities: entitiesSchema }),
    ({ title, description, text = "", text_entities }, found) =>
      described("Game", title, description, readEntities(text, text_entities, found)),
  ),
  invoice: field(
    z.object({ title: z.string(), description: optionalText, currency: z.string(), total_amount: z.number() }),
    ({ title, description, currency, total_amount }) =>
      described("Invoice", title, description, `${total_amount} in the smallest unit of ${currency}`),
  ),
  giveaway,
  giveaway_winners: giveaway,
  link: field(z.object({ url: z.string() }), ({ url }) => described("Link", url)),
  // A preview can be of an address that the text does not have.
  link_preview_options: field(z.object({ url: optionalText }), ({ url }, _found, { text, entities }) =>
    url && !JSON.stringify([text, entities]).includes(url.replace(/^https?:\/\/|\/$/g, ""))
      ? described("Link", url)
      : "",
  ),
  reply_markup: field(z.object({ inline_keyboard: z.array(z.array(buttonSchema)) }), ({ inline_keyboard }, found) =>
    inline_keyboard.map((row) => row.map((button) => readButtonFace(button, richReader(found))).join(" ")).join("\n"),
  ),
} satisfies Record<string, FieldReader>;

export type ContentField = keyof typeof FIELDS | "entities" | "caption_entities";

function readFields(post: MessageFields, found: MarkupFindings): string {
  const parts = Object.entries(FIELDS).map(([name, read]) =>
    post[name] === undefined ? "" : (read(post[name], found, post) ?? cannotRead(found, `this message's "${name}"`)),
  );
  return parts.filter(Boolean).join("\n");
}

export type TelegramContent = MarkupFindings & { text: string };

/**
 * `omit` is a username whose mentions are left out. `picked` is the id of the checklist's task, or the poll's option,
 * that a reply points at.
 */
export function readContent(
  post: MessageFields,
  { omit, picked }: { omit?: string; picked?: string | number | undefined } = {},
): TelegramContent {
  const found: MarkupFindings = {
    files: [],
    unread: new Set(),
    usernames: [],
    userIds: [],
    commands: [],
    omit: omit?.toLowerCase(),
  };
  const text = readFields({ ...post, picked }, found);
  return { ...found, text: text.replaceAll(`${OMITTED} `, "").replaceAll(OMITTED, "").trim() };
}
