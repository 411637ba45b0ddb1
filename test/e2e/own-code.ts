export const TOKEN = "crm-0123456789";
export const toolNamed = (name) => `import { defineTool, z } from "lede";
export default defineTool({
  name: "${name}",
  description: "Finds a customer.",
  input: z.object({ id: z.number().describe("Its number.") }),
  readOnly: true,
  run: ({ id }: { id: number }) => "Customer " + id + " is Ana, says ${TOKEN}",
});`;
export const HOOKS = `import { defineHooks } from "lede";
export default defineHooks({
  message: ({ text }) => (text.includes("salary") ? { deny: "Ask HR." } : undefined),
  reply: ({ text }) => ({ text: text + " (checked)" }),
});`;
