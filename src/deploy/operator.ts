import { type CANCEL_SYMBOL, confirm, isCancel, multiselect, password } from "@clack/prompts";
import { SetupError } from "../runtime/failure.ts";

export type Prompts = {
  /** Hidden input. It is blank only if the secret is `optional`. */
  secret(question: { name: string; source: string; optional: boolean }): Promise<string>;
  channels(choices: readonly string[]): Promise<string[]>;
  confirm(question: string): Promise<boolean>;
};

/** The person who deploys. */
export type Operator = {
  /** Progress and warnings. */
  say(line: string): void;
  /** Absent when there is no terminal. */
  prompts?: Prompts | undefined;
  /** They have agreed in advance, with --yes. */
  yes?: boolean | undefined;
};

/** Throws unless they accept the `consequence`. */
export async function getConsent({ say, prompts, yes }: Operator, consequence: string): Promise<void> {
  if (!yes && !prompts) throw new SetupError(`${consequence}\nTo go ahead with no terminal, add --yes.`);
  say(consequence);
  if (!yes && !(await prompts?.confirm("Go ahead?"))) throw new SetupError("Cancelled. Nothing was changed.");
}

/** Questions go to standard error, so that standard output holds only the result. */
export function terminalPrompts(): Prompts | undefined {
  if (!process.stdin.isTTY || !process.stderr.isTTY) return undefined;
  const output = process.stderr;
  return {
    async secret({ name, source, optional }) {
      const message = `${name} (${source}${optional ? "; Enter skips it" : ""})`;
      const validate = (value = ""): string | undefined => (optional || value.trim() ? undefined : "Paste it here.");
      return (answered(await password({ message, validate, output })) ?? "").trim();
    },
    async channels(choices) {
      const options = choices.map((value) => ({ value }));
      return answered(await multiselect({ message: "Which channels? Space selects one.", options, output }));
    },
    confirm: async (message) => answered(await confirm({ message, initialValue: false, output })),
  };
}

function answered<T>(answer: T | typeof CANCEL_SYMBOL): T {
  if (isCancel(answer)) throw new SetupError("Cancelled. Nothing was changed.");
  return answer;
}
