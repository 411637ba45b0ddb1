// Bundled into the SST program, where it stands in for Pulumi's engine and its AWS provider.
import { writeFileSync } from "node:fs";
import * as pulumi from "@pulumi/pulumi";

/** The emulator's, which finds a queue by the region in its URL. */
const REGION = "us-east-1";
const ACCOUNT = "123456789012";

/** What AWS adds to a resource's inputs. */
const COMPUTED = {
  "aws:s3/bucket:Bucket": ({ bucket }) => ({ arn: `arn:aws:s3:::${bucket}` }),
  "aws:sqs/queue:Queue": ({ name }) => ({
    arn: `arn:aws:sqs:${REGION}:${ACCOUNT}:${name}`,
    url: `https://sqs.${REGION}.amazonaws.com/${ACCOUNT}/${name}`,
  }),
  "aws:sns/topic:Topic": ({ name }) => ({ arn: `arn:aws:sns:${REGION}:${ACCOUNT}:${name}` }),
  "aws:scheduler/scheduleGroup:ScheduleGroup": ({ name }) => ({
    arn: `arn:aws:scheduler:${REGION}:${ACCOUNT}:schedule-group/${name}`,
  }),
  "aws:iam/role:Role": ({ name }) => ({ arn: `arn:aws:iam::${ACCOUNT}:role/${name}` }),
  "aws:lambda/function:Function": ({ name }) => ({ arn: `arn:aws:lambda:${REGION}:${ACCOUNT}:function:${name}` }),
  "aws:lambda/functionUrl:FunctionUrl": ({ functionName }) => ({
    functionUrl: `https://${functionName.toLowerCase()}.lambda-url.${REGION}.on.aws/`,
  }),
  "random:index/randomBytes:RandomBytes": ({ length }) => ({ base64: Buffer.alloc(length, 7).toString("base64") }),
};

const LOOKUPS = {
  "aws:index/getCallerIdentity:getCallerIdentity": () => ({ accountId: ACCOUNT }),
  "aws:index/getPartition:getPartition": () => ({ partition: "aws" }),
  "aws:index/getRegion:getRegion": () => ({ region: REGION, name: REGION }),
  "aws:iam/getPolicyDocument:getPolicyDocument": ({ statements }) => ({ statements, json: JSON.stringify(statements) }),
};

/** Pulumi wraps every value that was derived from a secret. */
function revealed(inputs) {
  return JSON.parse(JSON.stringify(inputs), (_key, value) => (pulumi.runtime.isRpcSecret(value) ? value.value : value));
}

/** SST ends a name in 8 random letters. A stage keeps those of its first deploy, so here they are always the same. */
function withSettledName(inputs) {
  const settle = (name) => name.replace(/-[abcdefhkmnorstuvwxz]{8}(?=(\.fifo)?$)/, "-xxxxxxxx");
  const names = ["name", "bucket"].filter((key) => typeof inputs[key] === "string");
  return { ...inputs, ...Object.fromEntries(names.map((key) => [key, settle(inputs[key])])) };
}

export async function runUnderMocks(program, resultFile) {
  const resources = [];
  const retained = [];
  let outputs;
  await pulumi.runtime.setMocks({
    newResource({ type, name, inputs }) {
      const plain = withSettledName(revealed(inputs));
      const state = { ...plain, ...COMPUTED[type]?.(plain) };
      resources.push({ type, name, state });
      return { id: name, state };
    },
    call({ token, inputs }) {
      // Pulumi reports a mock's error without its message.
      if (!LOOKUPS[token]) console.error(`There is no mock for ${token}.`);
      return LOOKUPS[token](inputs);
    },
  });

  // Mocks are not told a resource's options, but the monitor that calls them is.
  const monitor = pulumi.runtime.getMonitor();
  const register = monitor.registerResource.bind(monitor);
  monitor.registerResource = (request, callback) => {
    if (request.getCustom() && request.getRetainondelete()) retained.push(request.getName());
    return register(request, (error, response) => {
      const resource = resources.find(({ type, name }) => type === request.getType() && name === request.getName());
      Object.assign(resource ?? {}, {
        urn: response?.getUrn(),
        parent: request.getParent(),
        dependencies: request.getDependenciesList(),
        ignoreChanges: request.getIgnorechangesList(),
      });
      callback(error, response);
    });
  };

  // Many resources are created inside `apply()`, so the list is whole only when nothing is left to run.
  process.on("exit", () => {
    writeFileSync(resultFile, JSON.stringify({ resources, retained, outputs }));
  });
  await pulumi.runtime.runInPulumiStack(async () => {
    pulumi.output(await program()).apply((values) => {
      outputs = values;
    });
  });
}
