import { ENV, rpcBody, rpcRequest, sending, textOf } from "../../a2a/caller.ts";
import type { Adapter } from "../adapter.ts";

export const a2a: Adapter = {
  name: "a2a",
  credential: { variable: "LEDE_A2A_TOKEN", header: "authorization" },
  start: () => ({
    env: ENV,
    authentic: ({ url }, body) => rpcRequest(url, body),
    write: ({ url }, { chat, text }) => ({
      chat,
      request: rpcRequest(url, rpcBody("SendMessage", sending(text, { contextId: chat, wait: false }))),
    }),
    async received({ url }, { chat }) {
      const response = await fetch(rpcRequest(url, rpcBody("ListTasks", { contextId: chat, includeArtifacts: true })));
      return (await response.json()).result.tasks.toReversed().map((task) => ({
        text: textOf(task),
        preview: task.metadata.kind === "preview",
        files: (task.artifacts ?? []).flatMap(({ name, parts: [part] }) => (part.url ? [{ name, url: part.url }] : [])),
      }));
    },
  }),
};
