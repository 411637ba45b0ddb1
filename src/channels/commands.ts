export const COMMANDS = ["help", "new", "stop", "report", "usage", "forget"] as const;
export type Command = (typeof COMMANDS)[number];

export const COMMAND_DESCRIPTIONS: Readonly<Record<Command, string>> = {
  help: "Show what I can do",
  new: "Start afresh, without the earlier messages",
  stop: "Stop what I am working on",
  report: "Send the last report again, with a fresh link",
  usage: "Show this conversation's turns and tokens",
  forget: "Delete this conversation's history, outputs and reports",
};

/** Only the word alone counts: "new york weather" and "forget the last part" are questions. */
export function commandNamed(text: string): Command | undefined {
  const word = text.trim().toLowerCase();
  return COMMANDS.find((command) => command === word);
}
