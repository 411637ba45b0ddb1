import { describeError, SetupError } from "./failure.ts";
import type { Mask } from "./mask.ts";

/** `--json` prints these, so a field can be added but never changed. */
export type Finding = {
  /** An `error` stops Lede or a configured part of it. With a `warning`, it runs. */
  level: "ok" | "warning" | "error";
  /** What was checked, such as `agent.yaml`, `slack` or `skill research`. */
  subject: string;
  /** What was found and, unless it is `ok`, the fix. */
  message: string;
};

export const ok = (subject: string, message: string): Finding => ({ level: "ok", subject, message });
export const warning = (subject: string, message: string): Finding => ({ level: "warning", subject, message });
export const error = (subject: string, message: string): Finding => ({ level: "error", subject, message });

/** A `SetupError` holds one problem a line. */
export function errorsOf(subject: string, thrown: unknown): Finding[] {
  const text = describeError(thrown);
  return (thrown instanceof SetupError ? text.split("\n") : [text]).map((line) => error(subject, line));
}

/** Runs one check. What it throws becomes findings, so that the other checks still run. */
export async function check(subject: string, run: () => Finding[] | Promise<Finding[]>): Promise<Finding[]> {
  try {
    return await run();
  } catch (thrown) {
    return errorsOf(subject, thrown);
  }
}

export function hasErrors(findings: readonly Finding[]): boolean {
  return findings.some(({ level }) => level === "error");
}

/** Two checks can stumble over one mistake. The first keeps it. */
export function presentable(findings: readonly Finding[], mask: Mask): Finding[] {
  const errors = new Set<string>();
  return findings
    .filter(({ level, message }) => level !== "error" || (!errors.has(message) && errors.add(message)))
    .map((finding) => ({ ...finding, message: mask(finding.message) }));
}

export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}
