import { leavesOf } from "../../markdown/leaves.ts";
import { spansText } from "../../markdown/plain.ts";
import type { Block } from "../../markdown/tree.ts";

export type CodeFile = { name: string; text: string };

const MAKE_RULE = /^[^\s:#][^:\n]*:(?!=)[^\n]*\n\t/m;
/** Words that open an indented block in other languages, where `else:` would pass for a rule. */
const BLOCK_OPENER = /^(?:def|class|if|for|while|with|try|async)\b.*:[ \t]*$/m;

/** The code blocks that stop working if their tabs become spaces, each with a file name of its own. */
export function tabbedCode(blocks: Block[]): CodeFile[] {
  const files: CodeFile[] = [];
  const uses = new Map<string, number>();
  for (const leaf of leavesOf(blocks)) {
    if (leaf.type !== "code") continue;
    const text = spansText(leaf.spans);
    const name = text.includes("\t") ? nameFor(text, leaf.language?.toLowerCase() ?? "") : undefined;
    if (!name) continue;
    const count = (uses.get(name) ?? 0) + 1;
    uses.set(name, count);
    files.push({ name: count === 1 ? name : name.replace(/\.|$/, `-${count}$&`), text: `${text}\n` });
  }
  return files;
}

function nameFor(code: string, language: string): string | undefined {
  if (/^(?:(?:gnu|bsd)?make(?:file)?|mk|mf)$/.test(language)) return "Makefile";
  if (language === "diff" || language === "patch") return "changes.patch";
  if (language === "tsv") return "table.tsv";
  const isShell = /^(?:(?:ba|z)?sh|shell)$/.test(language);
  // Only tabs may indent the end of a `<<-` here-document, and `cut -d'<tab>'` means that character.
  if (isShell && /<<-|["']\t["']/.test(code)) return "script.sh";
  if (!isShell && !/^(?:|te?xt|plain(?:text)?|csv)$/.test(language)) return undefined;
  if (MAKE_RULE.test(code) && !BLOCK_OPENER.test(code)) return "Makefile";
  return !isShell && code.split("\n").every((line) => line === "" || /[^\t]\t/.test(line)) ? "table.tsv" : undefined;
}
