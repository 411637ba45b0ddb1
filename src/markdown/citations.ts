const MARK = / ?(?:\[\^[\w-]{1,20}\]|\[[1-9]\d{0,2}(?:[,，–-] ?\d{1,3}){0,9}\]|【\d{1,3}(?:[:†][^】\n]{0,40})?】)/g;
/** What stands before an index, as in `x[1]` and `sys.argv[1]`, or before a class of characters, as in `^[1-9]`. */
const INDEXED = /(?:(?<![\p{L}\d'’])[a-z]|\b(?:arr|array|argv|args|nums|dp)|[a-z]_[a-z]+|[a-z]\[[a-z0]\]|[\^\\]\w?)$/u;
const PATTERN_GOES_ON = /^(?:[+*{\\]|\[0| ?=)/;
const CONTEXT = 16;

/** Removes marks such as `[3]`, `[^a]` and `【4†source】`, which mean nothing away from the list of sources. */
export function withoutCitations(text: string): string {
  return text.replace(MARK, (mark, at: number) => {
    const before = text.slice(Math.max(0, at - CONTEXT), at);
    const after = text.slice(at + mark.length, at + mark.length + CONTEXT);
    return (mark.startsWith("[") && INDEXED.test(before)) || PATTERN_GOES_ON.test(after) ? mark : "";
  });
}

/** Whether the words after a fence are only such marks. Models cite a code block so, and mean the fence to close it. */
export function isOnlyCitations(text: string): boolean {
  return text.trim() !== "" && withoutCitations(text).trim() === "";
}
