import type { Adapter, Peer } from "../adapter.ts";

function simulated(platform: string): Peer {
  return {
    write: (system, saying) => system.write(platform, saying, system.url),
    authentic: (system, body) => system.platforms[platform].webhook(body, system.url),
    received: (system, said) =>
      system.posts(said).map(({ text, file }) => ({
        text: text.trim(),
        preview: text.startsWith("Preview"),
        files: file ? [file] : [],
      })),
  };
}

export const slack: Adapter = {
  name: "slack",
  credential: { variable: "SLACK_SIGNING_SECRET", header: "x-slack-signature" },
  start: () => simulated("slack"),
};

export const telegram: Adapter = {
  name: "telegram",
  credential: { variable: "TELEGRAM_WEBHOOK_SECRET", header: "x-telegram-bot-api-secret-token" },
  start: () => simulated("telegram"),
};
