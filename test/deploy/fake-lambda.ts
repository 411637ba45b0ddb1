import { once } from "node:events";
import { createServer } from "node:http";
import { onTestFinished } from "vitest";

/**
 * The two calls of Lambda's API that a deploy makes itself. `quota` is the account's concurrency, of which other
 * functions hold `reserved`. With `denied`, the caller's policy allows neither call, and
 * the refusal names the action if `denied` is one.
 */
export async function startLambdaApi() {
  const api = { url: "", quota: 1000, reserved: 0, hasUrls: true, denied: false };
  const server = createServer(({ url }, response) => {
    const refuse = (status, type, Message) =>
      response.writeHead(status, { "x-amzn-errortype": type }).end(JSON.stringify({ Message }));
    const action = api.denied === true ? " this" : `: ${api.denied}`;
    if (api.denied) return refuse(403, "AccessDeniedException", `User: deployer is not authorized to perform${action}`);
    if (url.startsWith("/2016-08-19/account-settings")) {
      const AccountLimit = {
        ConcurrentExecutions: api.quota,
        UnreservedConcurrentExecutions: api.quota - api.reserved,
      };
      return response.end(JSON.stringify({ AccountLimit }));
    }
    if (api.hasUrls) return refuse(404, "ResourceNotFoundException", "Function not found");
    return refuse(403, "AccessDeniedException", "Unable to determine service/operation name to be authorized");
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => {
    server.closeAllConnections();
    server.close();
  });
  return Object.assign(api, { url: `http://127.0.0.1:${server.address().port}` });
}
