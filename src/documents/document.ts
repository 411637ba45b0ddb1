import type { ThreadJob } from "../runtime/thread.ts";

/** What is known of a file besides its bytes. */
export type FileLabel = {
  name: string;
  /** It may carry a `charset` parameter. */
  mediaType?: string | undefined;
  voice?: true | undefined;
  /** Where a server gave it from. Links are made absolute against this, and a declared encoding is always believed. */
  url?: string | undefined;
  /** Whether to convert it from HTML. Left out, its content and name decide. */
  html?: boolean | undefined;
  /** What may still be unpacked. `readDocument` sets it for a reader. */
  room?: { bytes: number; members: number };
};

export type DocumentText = {
  text: string;
  /** Tells the model of a doubt about the text, or of a part that is missing. */
  remark?: string | undefined;
  /** Goes after the file's name when the text was converted from another format. */
  suffix?: string;
  /** What the file holds that is not in `text`, in whole sentences. Both the model and the person are told. */
  losses?: string[];
  /** Goes into the workspace beside the text, as each sheet of a workbook does. `name` has no folder. */
  files?: { name: string; text: string }[];
  /** For a model that can see, such as the pages of a scan. Whoever cannot show them names the loss. */
  images?: { name: string; mediaType: string; bytes: Uint8Array }[];
  /** A reader only unpacks the files in an archive or a mail. `readDocument` reads each, and adds it to the rest. */
  members?: InnerFile[];
  /** The one file that this is a wrapping of, as with gzip. It is read in place of this one. */
  wrapped?: { name: string; bytes: Uint8Array };
};

/** `problem` is a cause, in the form that `Unreadable` has. */
export type InnerFile = { name: string } & (
  | { bytes: Uint8Array; mediaType?: string | undefined }
  | { problem: string }
);

export type FileFormat = {
  /** `head` is the start of the file, with one character for each byte. It runs on the main thread, so it must be quick. */
  matches(head: string, label: FileLabel, bytes: Uint8Array): boolean;
  /** The reader runs in a thread, and only there are its libraries loaded. It throws `Unreadable`. */
  load(): Promise<{ read(bytes: Uint8Array, label: FileLabel): Promise<DocumentText> }>;
  suffix: string;
  limit: NonNullable<ThreadJob["limit"]>;
  /** A file this small is read sooner than a thread starts. Not for a format that is compressed. */
  mostBytesInPlace?: number;
  /** The reader gives one image, which stands for the file. */
  isImage?: true;
};

/** A file that no retry would read. The message is for its sender: one sentence of cause, in lower case, then the fix. */
export class Unreadable extends Error {
  override readonly name: string = "Unreadable";

  /** The cause without the fix, for a file that was fetched or found inside another. */
  get reason(): string {
    return this.message.split(/(?<=\.) (?=[A-Z])/, 1)[0] ?? this.message;
  }
}
