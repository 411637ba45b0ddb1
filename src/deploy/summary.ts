import type { DeploymentPlan } from "../build/plan.ts";
import { CHANNELS } from "../build/planning.ts";
import type { Project } from "./project.ts";
import type { Need } from "./secrets.ts";

type Deployment = {
  app: string;
  stage: string;
  region: string;
  outputs: Readonly<Record<string, string>>;
  /** What the channels have to say. */
  notes: readonly string[];
};

const row = (label: string, text: string): string => `  ${label.padEnd(10)}${text}`;

export function describeDeployment({ app, stage, region, outputs, notes }: Deployment): string {
  const urls = [...CHANNELS, "reports"].flatMap((name) => {
    const url = outputs[`${name}Url`];
    return url ? row(name, url) : [];
  });
  return [
    `Stage ${stage} of ${app} is deployed in ${region}.`,
    urls.join("\n"),
    // A short note would be lost after a long list of steps.
    ...notes.toSorted((a, b) => a.length - b.length),
  ].join("\n\n");
}

export function describePlan(plan: DeploymentPlan, { stage, outDir }: Project, missing: readonly Need[]): string {
  const functions = plan.functions.flatMap(({ name, route, memoryMb, timeoutSeconds, secrets, variables }) => [
    row(name, `${memoryMb} MB, ${timeoutSeconds} s${route ? `, at ${route}` : ""}`),
    ...secrets.filter((each) => plan.requiredSecrets.includes(each)).map((each) => row("", `${each} (secret)`)),
    ...Object.entries(variables).map(([each, value]) => row("", `${each}=${value}`)),
  ]);
  const kept = Object.entries(plan.retentionDays).map(([prefix, days]) => `${prefix} ${days}`);
  return [
    `Stage ${stage} of ${plan.app} would have:\n`,
    ...functions,
    ...plan.schedules.map(({ name, expression, timezone }) => row("schedule", `${name}: ${expression} ${timezone}`)),
    row("days kept", kept.join(", ")),
    row("alarms", plan.alarms.email ?? "mailed to nobody; set deploy.alarm_email"),
    ...missing.map(({ name }) => row("missing", `${name}, which is asked for unless the stage has it`)),
    `\nAWS was not asked, so what the stage already has is not shown. The built files are in ${outDir}.`,
  ].join("\n");
}

export function loopbackWarnings(variables: Readonly<Record<string, string>>): string[] {
  return Object.entries(variables)
    .filter(([, value]) => /^(localhost|127\.[\d.]+|\[::1\])$/.test(URL.parse(value)?.hostname ?? ""))
    .map(([name]) => `Warning: ${name} names this machine, which Lambda cannot reach.`);
}
