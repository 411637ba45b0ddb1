import { expect, test } from "vitest";
import { listSkills } from "../../src/agent/skills/list.ts";
import { configSchema } from "../../src/config/config.ts";
import { folderOf } from "./whole-agent.ts";

test.each(["\u00a0", "\u202f", "\u3000"])("a SKILL.md whose keys and indents have the space %j is read", (space) => {
  const text = "---\nname:_tides\ndescription:_Tide tables.\nrequires:\n__env:\n____-_MOON\n---\n10_km".replaceAll(
    "_",
    space,
  );
  const [skill] = listSkills(folderOf({ "skills/sea/SKILL.md": text }), configSchema({}).parse({}), {});
  expect(skill).toMatchObject({
    name: "tides",
    description: "Tide tables.",
    reason: "MOON is not set",
    body: `10${space}km`,
  });
});
