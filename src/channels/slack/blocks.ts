import type {
  ActionCellElement,
  ActionsBlockElement,
  ContextActionsBlockElement,
  ContextBlockElement,
  DataVisualizationChart,
  InputBlockElement,
  KnownBlock,
  RawNumberElement,
  RawTextElement,
  RichTextBlockElement,
  RichTextElement,
  SectionBlockAccessory,
  URLSourceElement,
} from "@slack/types";
import { type Findings, fields, listed, picture, plain, type SlackFields, unread } from "./findings.ts";
import { dated, linked, mention, readSlackText } from "./inbound-text.ts";

type KnownNode =
  | KnownBlock
  | ActionsBlockElement
  | ContextActionsBlockElement
  | ContextBlockElement
  | InputBlockElement
  | SectionBlockAccessory
  | RichTextBlockElement
  | RichTextElement
  | DataVisualizationChart
  | ActionCellElement
  | RawNumberElement
  | RawTextElement
  | URLSourceElement;

/** A type that @slack/types adds does not compile until it has a reader, and a reader can name only its type's fields. */
type NodeReaders = {
  [Type in KnownNode["type"]]: (
    node: { [Key in KeysOf<Extract<KnownNode, { type: Type }>>]?: unknown },
    found: Findings,
  ) => string;
};
type KeysOf<Union> = Union extends unknown ? keyof Union : never;

/** Deeper than Slack lets blocks and shared posts nest. */
const MAX_DEPTH = 20;

const READERS: NodeReaders = {
  // Blocks
  actions: ({ elements }, found) => readAll(elements, found, " "),
  alert: ({ level, text }, found) => labelled(`[Alert: ${plain(level) || "default"}]`, read(text, found), " "),
  auth_provider: (node, found) =>
    readAll(
      [
        node.name,
        node.description,
        node.is_connected ? "Connected" : "Not connected",
        node.connected_identity,
        node.connected_context,
      ],
      found,
    ),
  card: ({ title, subtitle, body, hero_image, actions }, found) =>
    readAll([title, subtitle, body, hero_image, actions], found),
  carousel: ({ elements }, found) => readAll(elements, found, "\n\n"),
  container: (node, found) => readAll([node.rich_text_title ?? node.title, node.subtitle, node.child_blocks], found),
  context: ({ elements }, found) =>
    listed(elements)
      .map((element) => readBeside(element, found))
      .filter(Boolean)
      .join(" "),
  context_actions: ({ elements }, found) => readAll(elements, found, " "),
  data_table: ({ caption, rows }, found) => readAll([caption, table(rows, found)], found),
  data_visualization: ({ title, chart }, found) => readAll([title, chart], found),
  divider: () => "---",
  file: (_node, found) => unread("a file that is kept in another service", found),
  header: ({ text }, found) => `# ${read(text, found)}`,
  image: ({ title, alt_text, image_url, slack_file }, found) =>
    picture(readAll([title, alt_text], found, ": "), plain(image_url), fields(slack_file), found),
  input: ({ label, element, hint }, found) => readAll([label, element, hint], found, " "),
  layout: ({ label, rows }, found) =>
    readAll([label, listed(rows).map((row) => listed(fields(row).items).map((item) => fields(item).block))], found),
  markdown: ({ text }) => plain(text),
  plan: ({ title, tasks }, found) =>
    readAll([title, listed(tasks).map((task) => ({ ...fields(task), type: "task_card" }))], found),
  rich_text: ({ elements }, found) =>
    listed(elements)
      .map((element) => read(element, found).replace(/\n$/, ""))
      .join("\n"),
  section: (node, found) => readAll([node.text, node.fields, readBeside(node.accessory, found)], found),
  table: ({ rows }, found) => table(rows, found),
  task_card: ({ title, status, details, output, sources }, found) =>
    readAll([linked(plain(title), plain(status)), details, output, sources], found),
  video: ({ title, title_url, video_url, description, author_name }, found) =>
    readAll(
      [unread("a video", found), linked(read(title, found), plain(title_url ?? video_url)), author_name, description],
      found,
    ),

  // Text, cells and charts
  mrkdwn: ({ text }, found) => readSlackText(plain(text), found.mentions),
  plain_text: ({ text }) => plain(text),
  raw_text: ({ text }) => plain(text),
  raw_number: ({ text, value }) => plain(text) || plain(value),
  action_cell: ({ element, fallback }, found) => read(element ?? fallback, found),
  url: titledLink,
  pie: ({ segments }) => `[Pie chart] ${points(segments)}`,
  area: chart,
  bar: chart,
  line: chart,

  // Rich text
  rich_text_section: ({ elements }, found) => readAll(elements, found, ""),
  rich_text_quote: ({ elements }, found) => readAll(elements, found, "").replace(/^/gm, "> "),
  rich_text_preformatted: ({ elements, language }, found) =>
    `\`\`\`${plain(language)}\n${readAll(
      listed(elements).map((run) => ({ ...fields(run), style: undefined })),
      found,
      "",
    )}\n\`\`\``,
  rich_text_list: list,
  text: ({ text, style }) => styled(plain(text), fields(style)),
  link: (node) => styled(titledLink(node), fields(node.style)),
  emoji: ({ name, unicode }) => emoji(plain(unicode)) || `:${plain(name)}:`,
  date: ({ timestamp, fallback, url }) => linked(dated(Number(timestamp), plain(fallback)), plain(url)),
  color: ({ value }) => plain(value),
  broadcast: ({ range }) => `@${plain(range)}`,
  user: ({ user_id }, found) => mention(`@${plain(user_id)}`, found.mentions),
  canvas_user_mention: ({ user_id }, found) => mention(`@${plain(user_id)}`, found.mentions),
  usergroup: ({ usergroup_id }, found) => mention(`@${plain(usergroup_id)}`, found.mentions),
  channel: ({ channel_id }, found) => mention(`#${plain(channel_id)}`, found.mentions),
  team: ({ team_id }) => `[Workspace ${plain(team_id)}]`,
  attachment_mention: titledLink,
  work_object_mention: titledLink,
  workflow_mention: titledLink,
  message_mention: (node, found) => titledLink(node) || unread("a linked post", found),
  canvas_message_unfurl: (_node, found) => unread("a linked post", found),
  canvas: ({ text, label, url }, found) =>
    labelled(linked(plain(text ?? label), plain(url)), unread("a linked canvas", found), " "),

  // Controls. What they offer and what is chosen can be the point of a post, as in a poll or a checklist.
  button,
  workflow_button: button,
  checkboxes: choices,
  radio_buttons: choices,
  overflow: choices,
  static_select: choices,
  multi_static_select: choices,
  external_select: choices,
  multi_external_select: choices,
  users_select: (node, found) => field(ids("@", [node.initial_user], found), node, found),
  multi_users_select: (node, found) => field(ids("@", node.initial_users, found), node, found),
  channels_select: (node, found) => field(ids("#", [node.initial_channel], found), node, found),
  multi_channels_select: (node, found) => field(ids("#", node.initial_channels, found), node, found),
  conversations_select: (node, found) => field(ids("#", [node.initial_conversation], found), node, found),
  multi_conversations_select: (node, found) => field(ids("#", node.initial_conversations, found), node, found),
  datepicker: (node, found) => field(node.initial_date, node, found),
  timepicker: (node, found) =>
    field(node.initial_time && readAll([node.initial_time, node.timezone], found, " "), node, found),
  datetimepicker: (node, found) => field(dated(Number(node.initial_date_time)), {}, found),
  email_text_input: input,
  number_input: input,
  plain_text_input: input,
  rich_text_input: input,
  url_text_input: input,
  // These hold nothing that the post's author wrote.
  file_input: () => "",
  feedback_buttons: () => "",
  icon_button: () => "",
};
const readerOf: ReadonlyMap<string, (node: SlackFields, found: Findings) => string> = new Map(Object.entries(READERS));

/** A block, an element or a list of them, as Markdown. A string stands for itself. */
export function read(value: unknown, found: Findings): string {
  if (!(value instanceof Object)) return plain(value);
  if (found.depth > MAX_DEPTH) return unread("a part that is nested too deeply", found);
  const inner = { ...found, depth: found.depth + 1 };
  if (Array.isArray(value)) return readAll(value, inner);
  const node = fields(value);
  const type = plain(node.type);
  const reader = readerOf.get(type);
  if (reader) return reader(node, inner);
  const name = type.replace(/\W/g, "").slice(0, 40) || "unknown";
  return readAll(
    [node.title, node.text, node.url, node.elements, unread(`a part of the kind \`${name}\``, found)],
    inner,
    " ",
  );
}

export function readAll(values: unknown, found: Findings, separator = "\n"): string {
  return listed(values)
    .map((value) => read(value, found))
    .filter(Boolean)
    .join(separator);
}

/** Beside text, an image is an icon or a thumbnail, and its description is enough. */
function readBeside(element: unknown, found: Findings): string {
  const { type, alt_text } = fields(element);
  return type === "image" ? `[Image: ${plain(alt_text)}]` : read(element, found);
}

/** A row a line. Slack sends an empty cell as `null`, which must keep its column. */
function table(rows: unknown, found: Findings): string {
  const cell = (value: unknown): string => read(value, found).trim().replaceAll("|", "\\|").replaceAll("\n", "<br>");
  return listed(rows)
    .map((row) => `| ${listed(row).map(cell).join(" | ")} |`)
    .join("\n");
}

function list({ elements, style, indent, offset }: SlackFields, found: Findings): string {
  const margin = "    ".repeat(Math.min(Math.max(Number(indent) || 0, 0), MAX_DEPTH));
  const marker = (index: number): string => (style === "ordered" ? `${(Number(offset) || 0) + index + 1}.` : "-");
  return listed(elements)
    .map((item, index) => `${margin}${marker(index)} ${read(item, found)}`)
    .join("\n");
}

/** Innermost first. Markdown has no underline. */
const MARKS = { code: "`", italic: "_", bold: "**", strike: "~~" };

function styled(text: string, style: SlackFields): string {
  const words = text.trim();
  if (!words) return text;
  const marked = Object.entries(MARKS).reduce(
    (inner, [name, mark]) => (style[name] ? mark + inner + mark : inner),
    words,
  );
  return text.replace(words, () => marked);
}

function emoji(codePoints: string): string {
  if (!/^(?:1?[\da-f]{2,4}(?:-|$)){1,20}$/i.test(codePoints)) return "";
  return String.fromCodePoint(
    ...codePoints
      .split("-")
      .filter(Boolean)
      .map((hex) => Number.parseInt(hex, 16)),
  );
}

function titledLink({ text, url }: SlackFields): string {
  return linked(plain(text), plain(url));
}

function chart({ type, series, axis_config }: SlackFields): string {
  const { x_label, y_label } = fields(axis_config);
  const axes = [y_label, x_label].map(plain).filter(Boolean).join(" by ");
  const lines = listed(series)
    .map(fields)
    .map(({ name, data }) => `${plain(name)}: ${points(data)}`);
  return [`[${labelled(`Chart (${plain(type)})`, axes, ": ")}]`, ...lines].join("\n");
}

function points(data: unknown): string {
  return listed(data)
    .map(fields)
    .map(({ label, value }) => `${plain(label)} = ${plain(value)}`)
    .join("; ");
}

export function button({ text, url }: SlackFields, found: Findings): string {
  return `[Button: ${linked(read(text, found), plain(url))}]`;
}

export function choices(node: SlackFields, found: Findings): string {
  const label = (option: unknown): string => {
    const { text, description, url } = fields(option);
    return linked(readAll([text, description], found, ": "), plain(url));
  };
  const chosen = new Set([node.initial_option, node.initial_options, node.selected_options].flat().map(label));
  const offered = [node, ...listed(node.option_groups)].flatMap((group) => listed(fields(group).options)).map(label);
  const all = [...new Set([...offered, ...chosen])].filter(Boolean);
  return readAll([node.placeholder, ...all.map((one) => `[${chosen.has(one) ? "x" : " "}] ${one}`)], found, " ");
}

function input(node: SlackFields, found: Findings): string {
  return field(node.initial_value, node, found);
}

function field(value: unknown, { placeholder }: SlackFields, found: Findings): string {
  const filled = read(value, found);
  return filled ? `[Field: ${filled}]` : `[${labelled("Empty field", read(placeholder, found), ": ")}]`;
}

function ids(sign: "@" | "#", values: unknown, found: Findings): string {
  return listed(values)
    .flatMap((id) => (id ? mention(sign + plain(id), found.mentions) : []))
    .join(", ");
}

function labelled(label: string, text: string, separator: string): string {
  return [label, text].filter(Boolean).join(separator);
}
