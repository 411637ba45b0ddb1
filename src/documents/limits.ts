/** What one file may hold, counted over everything inside it, however deep. */
export const NESTING_LIMITS = { bytes: 64 * 1024 * 1024, members: 1000, depth: 8, ms: 60_000 };

export const TOO_MUCH_UNPACKED = "the limit of 64 MB unpacked is reached. Send only the part that matters.";
export const TOO_MANY_MEMBERS = "the limit of 1,000 files in one file is reached.";
export const TOO_DEEP = "it is nested more than 8 files deep.";
export const OUT_OF_TIME = "the limit of 60 s for reading one file is reached. Send only the part that matters.";
