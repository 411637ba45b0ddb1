import * as z from "zod/mini";
import { boundaryBefore, clip } from "../../runtime/characters.ts";
import { Failure } from "../../runtime/failure.ts";
import { retrying } from "../../runtime/retry.ts";
import type { ApprovalRequest, Approvals, Delivery } from "../channel.ts";
import { approvalButtons, type Button } from "./buttons.ts";
import type { SendPost } from "./deliver.ts";
import { utcTime } from "./wording.ts";

/**
 * One post of a request. It bypasses the renderers, which may reflow text, and has words on both sides of the code
 * because platforms trim the ends of a post.
 */
export type Page = { above: string; code: string; below: string; buttons: Button[] };

export type ApprovalChat = {
  /** The send's value is whatever `replace` needs to find the post. */
  send(page: Page): SendPost;
  /** A post that is gone, or that already shows the page, counts as replaced. */
  replace(receipt: string, page: Page): Promise<void>;
};

/** With the words around it, within Telegram's 4,096. */
const CODE_PER_PAGE = 3500;
const MAX_CODE = 70_000;
const MAX_VERDICT = 300;
/** What shows as nothing, passes for a space, or reorders the text around it. */
const HIDDEN = /(?![ \n])[\p{Cc}\p{Cf}\p{Co}\p{Cs}\p{Z}\p{Default_Ignorable_Code_Point}\u2800\ufffc]/gu;

export function chatApprovals(open: (delivery: Delivery) => Promise<ApprovalChat>): Approvals {
  return {
    async ask(request, delivery) {
      const { steps, message } = delivery;
      const question = `Run it? This request expires ${utcTime(request.expiresAt)}.`;
      const pages = pagesOf(request, question, approvalButtons(request.id, message.conversation));
      const chat = await open(delivery);
      let receipt = "";
      for (const [index, page] of pages.entries()) {
        const step = `${request.id}-${index}`;
        receipt = await steps.once(step, z.string(), chat.send(page)(steps.key(step)));
      }
      return receipt;
    },
    async close(request, receipt, verdict, delivery) {
      const last = pagesOf(request, clip(verdict, MAX_VERDICT), []).at(-1);
      const chat = await open(delivery);
      if (last) await retrying(() => chat.replace(receipt, last), delivery.steps.signal);
    },
  };
}

function pagesOf(request: ApprovalRequest, ending: string, buttons: Button[]): Page[] {
  // Revealing only lengthens, so what is past the limit need not be read.
  const code = reveal(`${request.tool}\n${request.arguments}`.slice(0, MAX_CODE + 1));
  if (code.length > MAX_CODE) {
    const limit = `${MAX_CODE.toLocaleString("en-US")} characters`;
    throw new Failure(`The call is too long to show for approval: the limit is ${limit}. Make smaller calls.`, {
      kind: "permanent",
      code: "approval.too_long",
    });
  }
  const pieces: string[] = [];
  for (let start = 0, end = 0; start < code.length; start = end) {
    end = boundaryBefore(code, start + CODE_PER_PAGE);
    pieces.push(code.slice(start, end));
  }
  return pieces.map((piece, index) => ({
    above: `Approval needed for this call${pieces.length > 1 ? ` (part ${index + 1} of ${pieces.length})` : ""}:`,
    code: piece,
    ...(index === pieces.length - 1 ? { below: ending, buttons } : { below: "It continues below.", buttons: [] }),
  }));
}

/** As JSON's own escapes, so that what is shown still parses to the very same arguments. */
function reveal(json: string): string {
  const escaped = (unit: string): string => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`;
  return json.replace(HIDDEN, (character) => character.split("").map(escaped).join(""));
}
