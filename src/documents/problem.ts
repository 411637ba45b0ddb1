/** A file that no retry would read. The message is for the person: the cause as a clause, then the fix. */
export class Unreadable extends Error {
  override readonly name: string = "Unreadable";
}
