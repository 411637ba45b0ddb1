import { type Environment, optional } from "../config/environment.ts";

export type ClientOptions = {
  region?: string;
  endpoint?: string;
  credentials?: { accessKeyId: string; secretAccessKey: string; sessionToken?: string };
};

/** The SDK's own variables, taken from `env` and not the process. What is unset is left to the SDK's usual search. */
export function clientOptions(env: Environment, service: "S3" | "SQS" | "LAMBDA" | "CLOUDWATCH_LOGS"): ClientOptions {
  const region = optional(env, "AWS_REGION") ?? optional(env, "AWS_DEFAULT_REGION");
  const endpoint = optional(env, `AWS_ENDPOINT_URL_${service}`) ?? optional(env, "AWS_ENDPOINT_URL");
  const accessKeyId = optional(env, "AWS_ACCESS_KEY_ID");
  const secretAccessKey = optional(env, "AWS_SECRET_ACCESS_KEY");
  const sessionToken = optional(env, "AWS_SESSION_TOKEN");
  return {
    ...(region && { region }),
    ...(endpoint && { endpoint }),
    ...(accessKeyId && secretAccessKey && { credentials: { accessKeyId, secretAccessKey, sessionToken } }),
  };
}
