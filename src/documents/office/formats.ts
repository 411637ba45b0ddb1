import type { ThreadJob } from "../../runtime/thread.ts";
import type { DocumentText, FileLabel } from "../document.ts";

type OfficeFormat = {
  matches(head: string, label: FileLabel, bytes: Uint8Array): boolean;
  load(): Promise<{ read(bytes: Uint8Array, label: FileLabel): Promise<DocumentText> }>;
  suffix: string;
  limit: ThreadJob["limit"];
};

/** These go before the rows for zip archives and Outlook mail, which use the same two containers. */
export const OFFICE_FORMATS: readonly OfficeFormat[] = [];
