/** What a function may do. infra/functions.ts turns each into links and IAM statements. */
export type Access =
  /** Put messages on the queue. */
  | { kind: "send" }
  /** Read the objects under one prefix of the bucket. */
  | { kind: "read"; prefix: string }
  /** Write them. */
  | { kind: "write"; prefix: string }
  /** Take messages from the queue, give up on them, and use the whole bucket. */
  | { kind: "work" };

export type PlannedFunction = {
  name: string;
  /** What is zipped: `<name>.mjs`, its chunks and its agent files. Relative to the plan's folder. */
  folder: string;
  /** Its public path. A function without one has no URL: the queue or a schedule calls it. */
  route?: string | undefined;
  access: readonly Access[];
  /** Names only. The values are in SST's secret store. */
  secrets: readonly string[];
  variables: Readonly<Record<string, string>>;
  memoryMb: number;
  timeoutSeconds: number;
};

/** One EventBridge schedule. `input` is the schedule function's event, as JSON. */
export type PlannedSchedule = { name: string; expression: string; timezone: string; input: string };

/** The size and the retention apply to the dead-letter queue too. */
export type PlannedQueues = {
  messageBytes: number;
  retentionSeconds: number;
  visibilitySeconds: number;
  mostReceives: number;
};

/** All that sst.config.ts and infra/ know of an agent. It is written as JSON and holds no secret. */
export type DeploymentPlan = {
  v: 1;
  app: string;
  channels: readonly string[];
  functions: readonly PlannedFunction[];
  /** Deploying fails unless SST's store has these. Any other secret is blank until it is stored. */
  requiredSecrets: readonly string[];
  queues: PlannedQueues;
  /** By the bucket's prefix. */
  retentionDays: Readonly<Record<string, number>>;
  schedules: readonly PlannedSchedule[];
  workerConcurrency: number;
  logDays: number;
  alarms: { email?: string | undefined; oldestMessageSeconds: number };
};
