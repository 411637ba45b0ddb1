// What a deploy and a dry run print as their result.
import type { DeploymentPlan } from "../build/plan.ts";
import { CHANNELS } from "../build/planning.ts";
import type { Need } from "./secrets.ts";
import type { Project } from "./sst.ts";
import { describeVariable, type VariableSources } from "./variables.ts";

const row = (label: string, text: string): string => `  ${label.padEnd(10)}${text}`;

function alarmsRow({ alarms: { email } }: DeploymentPlan): string {
  const mailed = `mailed to ${email}, once the link that AWS sends there has been opened`;
  return row("alarms", email ? mailed : "mailed to nobody; set deploy.alarm_email in agent.yaml");
}

export function describeDeployment(
  headline: string,
  plan: DeploymentPlan,
  outputs: Readonly<Record<string, string>>,
  notes: string[],
): string {
  const urls = [...CHANNELS, "reports"].flatMap((name) => {
    const url = outputs[`${name}Url`];
    return url ? row(name, url) : [];
  });
  // A short note would be lost after a long list of steps.
  return [headline, [...urls, alarmsRow(plan)].join("\n"), ...notes.toSorted((a, b) => a.length - b.length)].join(
    "\n\n",
  );
}

type Rehearsal = {
  plan: DeploymentPlan;
  project: Project;
  missing: readonly Need[];
  sources: VariableSources;
  /** `deploy.worker_concurrency` */
  chosen: number | undefined;
};

export function describePlan({ plan, project: { stage, outDir }, missing, sources, chosen }: Rehearsal): string {
  const needed = [...plan.requiredSecrets, ...missing.map(({ name }) => name)];
  const functions = plan.functions.flatMap(({ name, route, memoryMb, timeoutSeconds, secrets, variables }) => [
    row(name, `${memoryMb} MB, ${timeoutSeconds} s${route ? `, at ${route}` : ""}`),
    ...secrets.filter((each) => needed.includes(each)).map((each) => row("", `${each} (secret)`)),
    ...Object.entries(variables).map(([each, value]) => row("", describeVariable(each, value, sources))),
  ]);
  const kept = Object.entries(plan.retentionDays).map(([prefix, days]) => `${prefix} ${days}`);
  return [
    `Stage ${stage} of ${plan.app} would have:\n`,
    ...functions,
    ...plan.schedules.map(({ name, expression, timezone }) => row("schedule", `${name}: ${expression} ${timezone}`)),
    row(
      "turns",
      `${plan.workerConcurrency} at once${chosen ? "" : ", or half of the account's Lambda quota if that is less"}`,
    ),
    row("days kept", kept.join(", ")),
    alarmsRow(plan),
    ...missing.map(({ name }) => row("missing", `${name}, which is asked for unless the stage has it`)),
    `\nAWS was not asked, so what the stage already has is not shown. The built files are in ${outDir}.`,
  ].join("\n");
}
