import * as z from "zod";

/** CloudWatch Logs accepts no other periods. */
const LOG_DAYS = [1, 3, 5, 7, 14, 30, 60, 90, 120, 150, 180, 365, 400, 545, 731, 1096, 1827, 2557, 3653] as const;
/** A dead letter waits for up to 14 days, and replaying it reads its turn's journal and outputs. */
const LEAST_TURN_DAYS = 30;
const MOST_DAYS = 36_500;
/** The most turns at once when `worker_concurrency` is unset, in an account whose quota has room for them. */
export const USUAL_CONCURRENCY = 10;

function days(least: number, usual: number, what: string): z.ZodDefault<z.ZodInt> {
  return z.int().min(least).max(MOST_DAYS).default(usual).describe(`Days that S3 keeps ${what}.`);
}

/** The top-level key of agent.yaml that shapes what is created on AWS. */
export const deploySettings = {
  deploy: z
    .strictObject({
      app: z
        .string()
        .regex(/^[a-z][a-z0-9-]{0,29}$/, "must be up to 30 small letters, digits or hyphens, starting with a letter.")
        .default("lede")
        .describe("Starts the name of every AWS resource. Another name is another deployment, with no data."),
      channels: z.array(z.string()).optional().describe("The channels to deploy. Default: those with a secret set."),
      worker_concurrency: z
        .int()
        .min(2)
        .max(1000)
        .optional()
        .describe(
          `The most turns that run at once. Default: ${USUAL_CONCURRENCY}, or half of the account's Lambda quota if that is less.`,
        ),
      worker_memory_mb: z
        .int()
        .min(512)
        .max(10_240)
        .default(1024)
        .describe("The worker's memory, which also sets its share of CPU."),
      alarm_email: z.email("must be an email address.").optional().describe("Gets the alarms, once it has confirmed."),
      alarm_age_minutes: z
        .int()
        .min(1)
        .optional()
        .describe("A message older than this raises an alarm. Default: worker.max_turn_seconds plus 15 minutes."),
      log_days: z.literal(LOG_DAYS).default(30).describe("Days that CloudWatch keeps logs."),
      turn_days: days(LEAST_TURN_DAYS, LEAST_TURN_DAYS, "a turn's journal"),
      output_days: days(LEAST_TURN_DAYS, LEAST_TURN_DAYS, "a tool's output"),
      conversation_days: days(1, 90, "a conversation's history after it was last written"),
      audit_days: days(1, 365, "a record of the audit log"),
      report_days: days(1, 90, "a report. It is raised to outlast the longest link"),
    })
    .prefault({})
    .describe("What is created on AWS."),
};
