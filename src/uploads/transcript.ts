import { Unreadable } from "../documents/problem.ts";
import type { Audio, Transcriber } from "../models/model.ts";
import { Failure, rethrowInterruption } from "../runtime/failure.ts";

const NO_TRANSCRIBER =
  "no model is set up to transcribe speech. Type your message, or ask my owner to set `model.transcriber`.";
const REFUSED = "the transcription service refused it. It may be damaged or too long: send a shorter one, or type it.";
const MISCONFIGURED = "transcription is not working. Type your message, and ask my owner to check `model.transcriber`.";

/** The words in a recording. Throws `Unreadable`, or a passing `Failure`. */
export async function transcribe(
  audio: Audio,
  transcriber: Transcriber | undefined,
  signal: AbortSignal,
): Promise<string> {
  if (!transcriber) throw new Unreadable(NO_TRANSCRIBER);
  const text = await transcriber(audio, signal).catch((error: unknown) => {
    rethrowInterruption(error, signal);
    if (!(error instanceof Failure) || error.kind === "passing") throw error;
    const isTheFile = error.code === "model.refused" || error.code === "model.context_length";
    throw new Unreadable(isTheFile ? REFUSED : MISCONFIGURED, { cause: error });
  });
  if (!text.trim()) throw new Unreadable("I heard no speech in it. Record it again, or type your message.");
  return text.trim();
}
