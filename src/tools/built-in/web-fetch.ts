import * as z from "zod";
import { CONVERSION_SECONDS } from "../file-output.ts";
import { oneAtATime } from "../one-at-a-time.ts";
import { contentOf } from "../web/content.ts";
import { type BuiltIn, defineBuiltIn } from "./built-in.ts";

export const webFetch: BuiltIn = ({ settings: { tools } }) => {
  const inTurn = oneAtATime();
  return defineBuiltIn({
    name: "web_fetch",
    description: "Fetch a URL. HTML comes back as Markdown.",
    input: z.object({ url: z.string() }),
    readOnly: true,
    timeoutSeconds: tools.web_fetch.timeout_seconds + CONVERSION_SECONDS,
    async run({ url }, { conversation, signal }) {
      const { guardedFetch } = await import("../web/guarded-fetch.ts");
      const fetched = await guardedFetch(url, { ...tools.web_fetch, signal });
      // Pages arrive side by side, but each conversion takes a thread.
      return inTurn(conversation, () => contentOf(fetched, signal));
    },
  });
};
