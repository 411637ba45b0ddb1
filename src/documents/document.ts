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
};

export type DocumentText = {
  text: string;
  /** Tells the model of a doubt about the text, or of a part that is missing. */
  remark?: string | undefined;
  /** Goes after the file's name when the text was converted from another format. */
  suffix?: string;
};

/** A file that no retry would read. The message is for the person: the cause as a clause, then the fix. */
export class Unreadable extends Error {
  override readonly name: string = "Unreadable";
}
