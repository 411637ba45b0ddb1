import * as z from "zod";
import type { StoredFile } from "../reports/file.ts";
import type { Steps } from "../runtime/steps.ts";
import { defineBuiltIn } from "./built-in/built-in.ts";
import { DELEGATE, type Offer, type Offers, offer } from "./offer.ts";
import type { SubAgent } from "./toolbox.ts";

/** A stored output is of no use without these. */
const ALWAYS_GIVEN = ["read_result", "search_result"];

/** What a sub-agent gives back. Its files are stored already. */
export class SubAnswer {
  readonly text: string;
  readonly files: readonly StoredFile[];
  readonly losses: readonly string[];

  constructor({ text, files, losses = [] }: Awaited<ReturnType<Run>>) {
    this.text = text;
    this.files = files;
    this.losses = losses;
  }
}

type Run = (task: string, tools: Offers, steps: Steps) => ReturnType<SubAgent["run"]>;

/** `others` does not hold `delegate` itself, which keeps it one level deep. */
export function offerDelegate(others: Offers, run: Run): Offer {
  const known = z.string().refine((name) => others.has(name), `must be one of: ${[...others.keys()].join(", ")}`);
  const tool = defineBuiltIn({
    name: DELEGATE,
    description:
      "Give a large, separate task to a sub-agent and get its answer. It sees only the task, so be complete.",
    input: z.object({ task: z.string().trim().min(1), tools: z.array(known).optional().describe("Default: all") }),
    // It changes nothing itself. Each call that the sub-agent makes is judged on its own.
    readOnly: true,
    async run({ task, tools = [] }, { steps }) {
      const given = [...others].filter(([name]) => tools.length === 0 || [...tools, ...ALWAYS_GIVEN].includes(name));
      return new SubAnswer(await run(task, new Map(given), steps));
    },
  });
  return { ...offer(tool), nests: true };
}
