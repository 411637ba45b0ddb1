import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { builtFunctions } from "../fakes/built.ts";
import { silent, startByHand } from "../fakes/by-hand.ts";
import { serve } from "./harness.ts";

test("the built worker starts the shell and the HTML thread from its own chunks", async () => {
  const { dir } = await builtFunctions();
  const command = "echo '[3,4,50]' | jq '.[]' | grep -v 0 | awk '{s+=$1} END{print \"Sum \" s}'";
  const site = await serve((_request, response) => response.end(`<html><h1>Pears</h1><!--${" ".repeat(30_000)}-->`));
  const calls = [
    { name: "bash", arguments: { command } },
    { name: "web_fetch", arguments: { url: site.url } },
  ];
  const answer = ({ items }) =>
    items.at(-1).role === "tool" ? `${items.at(-2).text.trim()} ${items.at(-1).text}` : { calls };
  const world = await startByHand({ answer, settings: { tools: { web_fetch: { allow_private: ["127.0.0.1"] } } } });
  onTestFinished(() => world.stop());

  const { createHandler } = await import(join(dir, "worker.mjs"));
  const said = await world.enqueue("telegram", "Add them up.");
  await (await createHandler({ env: world.env, sink: silent }))({ Records: [said.record] });
  expect(world.posts(said).at(-1).text).toBe("Sum 7 # Pears");
});
