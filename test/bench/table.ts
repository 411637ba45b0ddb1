import { availableParallelism, cpus, totalmem } from "node:os";

/** One line of the results. `beside` is measured in the same run, and in the same `unit`. */
export type Row = {
  what: string;
  value?: number;
  unit?: string;
  beside?: { name: string; value: number };
  /** The ratio is `value / beside.value`, written as "times" (the default) or "percent". "faster" is its inverse. */
  ratio?: "times" | "percent" | "faster";
  /** It goes in the second table. docs/performance.md holds only the first. */
  detail?: boolean;
  /** Why there is no figure. */
  skipped?: string;
};

const RATIOS = {
  times: { of: (ours, theirs) => ours / theirs, suffix: "×" },
  percent: { of: (ours, theirs) => (100 * ours) / theirs, suffix: "%" },
  faster: { of: (ours, theirs) => theirs / ours, suffix: "× faster" },
};

export function figure(value) {
  return value.toLocaleString("en-US", value >= 100 ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: 3 });
}

function cellsOf({ what, value, unit, beside, ratio = "times", skipped }: Row) {
  if (skipped) return [what, `skipped: ${skipped}`, "", ""];
  const amount = (number) => (unit ? `${figure(number)} ${unit}` : figure(number));
  if (!beside) return [what, amount(value), "", ""];
  const { of, suffix } = RATIOS[ratio];
  return [what, amount(value), `${beside.name}: ${amount(beside.value)}`, figure(of(value, beside.value)) + suffix];
}

/** A Markdown table. `aligned` pads it for a terminal. */
export function tableOf(lines, aligned) {
  const widths = lines[0].map((_, at) => (aligned ? Math.max(...lines.map((cells) => cells[at].length)) : 0));
  const [header, ...body] = lines.map((cells) => `| ${cells.map((cell, at) => cell.padEnd(widths[at])).join(" | ")} |`);
  return [header, `|${widths.map((width) => "-".repeat(Math.max(3, width + 2))).join("|")}|`, ...body].join("\n");
}

export function resultsTables(rows: Row[], aligned) {
  const { What, Detail } = Object.groupBy(rows, ({ detail }) => (detail ? "Detail" : "What"));
  return Object.entries({ What, Detail })
    .filter(([, group]) => group)
    .map(([title, group]) => tableOf([[title, "Lede", "Compared with", "Ratio"], ...group.map(cellsOf)], aligned))
    .join("\n\n");
}

/** `load` is the load average before the run. */
export function describeMachine(load) {
  const hardware = `${cpus()[0]?.model.trim()}, ${availableParallelism()} cores, ${figure(totalmem() / 2 ** 30)} GiB`;
  const software = `${process.platform} ${process.arch}, Node ${process.versions.node}`;
  const day = new Date().toISOString().slice(0, 10);
  return `Measured on ${day}: ${hardware}, ${software}; load average ${load.toFixed(1)} at the start.`;
}
