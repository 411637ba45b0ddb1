/**
 * How many crash cases run at once. They share one thread with the emulator, so with many more a busy machine makes
 * calls time out, which adds faults that no case planned.
 */
export const concurrency = 6;
