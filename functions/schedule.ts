import { type Host, hostLog, lambdaHandler } from "../src/aws/lambda.ts";
import { readTick } from "../src/schedules/tick.ts";
import { createSubmit } from "../src/turn/submit.ts";

export async function createHandler(host: Host): Promise<(event: unknown) => Promise<void>> {
  const submit = createSubmit(host.env, hostLog(host));
  return async (event) => submit(readTick(event, Date.now()));
}

export const handler = lambdaHandler(createHandler);
