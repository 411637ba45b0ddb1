import {
  GetFunctionUrlConfigCommand,
  LambdaClient,
  ListTagsCommand,
  paginateListFunctions,
} from "@aws-sdk/client-lambda";
import type { Environment } from "../config/environment.ts";
import { describeError, SetupError } from "../runtime/failure.ts";
import { clientOptions } from "./client-options.ts";

export type DeployedFunction = {
  /** As in `functions/`, in lower case. */
  name: string;
  logGroup: string;
  /** The origin of its function URL, if it has one. */
  origin(): Promise<string | undefined>;
};

/** A stage's functions, by the names and tags that SST gives them. Nothing of Lede's need be running, or up to date. */
export async function findFunctions(env: Environment, app: string, stage: string): Promise<DeployedFunction[]> {
  const client = new LambdaClient({
    ...clientOptions(env, "LAMBDA"),
    requestHandler: { connectionTimeout: 2_000, requestTimeout: 15_000, throwOnRequestTimeout: true },
  });
  const refused = (error: unknown, permissions: string): SetupError =>
    new SetupError(
      `AWS could not be asked for the functions of stage ${stage}: ${describeError(error).replace(/\.$/, "")}. ` +
        `Check your credentials, and that they allow ${permissions}.`,
    );

  async function originOf(FunctionName: string): Promise<string | undefined> {
    try {
      const { FunctionUrl = "" } = await client.send(new GetFunctionUrlConfigCommand({ FunctionName }));
      return new URL(FunctionUrl).origin;
    } catch (error) {
      if (error instanceof Error && error.name === "ResourceNotFoundException") return undefined;
      throw refused(error, "lambda:GetFunctionUrlConfig");
    }
  }

  // SST may shorten the app's name, and the tags of other stages may be closed to this operator.
  const named = new RegExp(`-${stage}-([A-Za-z0-9]+)Function-\\w+$`);
  const found: DeployedFunction[] = [];
  try {
    for await (const { Functions = [] } of paginateListFunctions({ client }, {})) {
      for (const { FunctionName = "", FunctionArn, LoggingConfig } of Functions) {
        const match = named.exec(FunctionName);
        if (!match?.[1] || !app.startsWith(FunctionName.slice(0, match.index))) continue;
        const { Tags = {} } = await client.send(new ListTagsCommand({ Resource: FunctionArn }));
        if (Tags["sst:app"] !== app || Tags["sst:stage"] !== stage) continue;
        // SST's log group has a random suffix of its own, so the function's name does not give it.
        const logGroup = LoggingConfig?.LogGroup ?? `/aws/lambda/${FunctionName}`;
        found.push({ name: match[1].toLowerCase(), logGroup, origin: () => originOf(FunctionName) });
      }
    }
    return found;
  } catch (error) {
    throw refused(error, "lambda:ListFunctions and lambda:ListTags");
  }
}
