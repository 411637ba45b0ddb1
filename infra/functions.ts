import type { Access, DeploymentPlan, PlannedFunction } from "../src/build/plan.ts";
import type { Alarms } from "./alarms.ts";
import type { Queues } from "./queues.ts";

export type CreateFunction = (
  planned: PlannedFunction,
  defaults?: Record<string, $util.Input<string>>,
) => sst.aws.Function;

export function functionFactory(
  plan: DeploymentPlan,
  grant: (access: Access) => Grant,
  alarms: Alarms,
): CreateFunction {
  orderUrlUpdates();
  const names = new Set(plan.functions.flatMap((each) => each.secrets));
  // A blank secret counts as unset, so a webhook that is deployed before its secret exists refuses every request.
  const secrets = new Map(
    [...names].map((name) => [name, new sst.Secret(name, plan.requiredSecrets.includes(name) ? undefined : "")]),
  );

  return (planned, defaults) => {
    const grants = planned.access.map(grant);
    const id = planned.name.charAt(0).toUpperCase() + planned.name.slice(1);
    const created = new sst.aws.Function(id, {
      // SST writes the function's encrypted links into this folder, so no two functions may share one.
      bundle: planned.folder,
      handler: `${planned.name}.handler`,
      runtime: "nodejs24.x",
      architecture: "arm64",
      memory: `${planned.memoryMb} MB`,
      timeout: `${planned.timeoutSeconds} seconds`,
      // Each function checks its own requests. SST's default lets every origin's scripts read the answers.
      url: planned.route !== undefined && { cors: false },
      link: [...new Set(grants.map((each) => each.link)), ...planned.secrets.map((name) => secrets.get(name))],
      permissions: grants.flatMap((each) => each.permissions),
      environment: { ...defaults, ...planned.variables },
      // `sst dev` would put a relay, with wide permissions, in the function's place.
      dev: false,
      transform: {
        logGroup: { retentionInDays: plan.logDays },
        // SST would let the account's other principals assume the role too.
        role: { assumeRolePolicy: aws.iam.assumeRolePolicyForPrincipal({ Service: "lambda.amazonaws.com" }) },
      },
    });
    alarms.watch(id, created);
    return created;
  };
}

const URL_UPDATES = ["aws:lambda/functionUrl:FunctionUrl", "aws:lambda/permission:Permission"];

/**
 * SST creates a function's URL and its two permissions at once, and Lambda answers 409 to concurrent updates of one
 * function (https://github.com/anomalyco/sst/issues/6923). This makes each wait for the one before it. It is registered
 * on the stack, because `transformations` on a component would displace SST's own, which name the resources.
 */
function orderUrlUpdates(): void {
  const latest = new Map<$util.Resource | undefined, $util.Resource>();
  $util.runtime.registerStackTransformation(({ type, resource, props, opts }) => {
    if (!URL_UPDATES.includes(type)) return undefined;
    const previous = latest.get(opts.parent);
    latest.set(opts.parent, resource);
    return previous && { props, opts: $util.mergeOptions(opts, { dependsOn: [previous] }) };
  });
}

/** The links and IAM statements that one kind of access takes. */
type Grant = {
  link: sst.Linkable<{ value: $util.Output<string> }>;
  permissions: sst.aws.FunctionPermissionArgs[];
};

/** Linking a queue or a bucket itself would grant `sqs:*` or `s3:*`. These links carry only its address. */
export function createGrants(bucket: sst.aws.Bucket, { queue, deadLetters }: Queues): (access: Access) => Grant {
  const queueLink = new sst.Linkable("LEDE_QUEUE_URL", { properties: { value: queue.url } });
  const bucketLink = new sst.Linkable("LEDE_BUCKET", { properties: { value: bucket.name } });

  // Without this, S3 answers a read of a missing key with 403 and not 404. It has no `s3:prefix` condition, because
  // AWS documents that key only for listings. It shows the names of objects, never their contents.
  const list = { actions: ["s3:ListBucket"], resources: [bucket.arn] };

  return (access) => {
    switch (access.kind) {
      case "send":
        return { link: queueLink, permissions: [{ actions: ["sqs:SendMessage"], resources: [queue.arn] }] };
      case "read":
        return {
          link: bucketLink,
          permissions: [
            { actions: ["s3:GetObject"], resources: [$interpolate`${bucket.arn}/${access.prefix}*`] },
            list,
          ],
        };
      case "write":
        return {
          link: bucketLink,
          permissions: [{ actions: ["s3:PutObject"], resources: [$interpolate`${bucket.arn}/${access.prefix}*`] }],
        };
      case "work":
        return {
          link: bucketLink,
          permissions: [
            {
              actions: ["s3:GetObject", "s3:PutObject", "s3:DeleteObject"],
              resources: [$interpolate`${bucket.arn}/*`],
            },
            list,
            {
              actions: [
                "sqs:ReceiveMessage",
                "sqs:DeleteMessage",
                "sqs:ChangeMessageVisibility",
                "sqs:GetQueueAttributes",
              ],
              resources: [queue.arn],
            },
            { actions: ["sqs:SendMessage"], resources: [deadLetters.arn] },
          ],
        };
    }
  };
}
