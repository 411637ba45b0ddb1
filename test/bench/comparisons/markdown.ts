import MarkdownIt from "markdown-it";
import { slackifyMarkdown } from "slackify-markdown";
import telegramifyMarkdown from "telegramify-markdown";
import { renderSlack } from "../../../src/channels/slack/render.ts";
import { renderTelegram } from "../../../src/channels/telegram/render.ts";
import { parseMarkdown } from "../../../src/markdown/parse.ts";
import { realReports } from "../../fakes/real-reports.ts";
import { filled, generatedReport, MB } from "../inputs.ts";
import { inTurns, timed } from "../measure.ts";

const REAL = { rounds: 7, warmUps: 1 };
/** The peers need many seconds a round for this text, in which compiling is lost. */
const GENERATED = { rounds: 3, warmUps: 0 };

const PLATFORMS = [
  { platform: "Slack", render: renderSlack, name: "slackify-markdown", convert: slackifyMarkdown },
  {
    platform: "Telegram",
    render: renderTelegram,
    name: "telegramify-markdown",
    convert: (text) => telegramifyMarkdown(text, "escape"),
  },
];

/**
 * In a joined text, a fence that one report leaves open would make code of the next ones, which costs nothing to read.
 * Lede closes some fences that CommonMark does not, so mending such a report for one side would spoil it for the other.
 */
function closesItsFences(article) {
  const followed = `${article}\n\nend`;
  return new MarkdownIt().parse(followed, {}).at(-1).type !== "fence" && parseMarkdown(followed).at(-1).type !== "code";
}

async function measure(what, texts, { detail = false, rounds = REAL } = {}) {
  if (texts.length === 0) return [{ what: `Markdown: ${what}`, skipped: "no --reports", detail }];
  const rows = [];
  for (const { platform, render, name, convert } of PLATFORMS) {
    // `plain` is made too, but sent only if the platform refuses the rest.
    const ours = (text) => render(parseMarkdown(text)).map(({ plain: _plain, ...sent }) => sent);
    const onAll = (side) => () => timed(() => texts.map((text) => JSON.stringify(side(text))));
    const { lede, peer } = await inTurns({ lede: onAll(ours), peer: onAll(convert) }, rounds);
    const beside = { name, value: peer };
    rows.push({
      what: `Markdown to ${platform}: ${what}`,
      value: lede,
      unit: "ms",
      beside,
      ratio: "faster",
      detail,
    });
  }
  return rows;
}

export async function compare() {
  const articles = realReports.map(({ article }) => article);
  const joinable = articles.filter(closesItsFences);
  const nth = (n) => `${joinable[(n - 1) % joinable.length]}\n\n`;
  return [
    ...(await measure("real reports, one by one", articles)),
    ...(await measure("1 MB of real reports, joined", joinable.length > 0 ? [filled(MB, nth)] : [], { detail: true })),
    ...(await measure("1 MB, generated", [generatedReport(MB)], { detail: true, rounds: GENERATED })),
  ];
}
