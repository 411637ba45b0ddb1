/** A table from pairs that are written with spaces between them. */
function pairs(text: string): ReadonlyMap<string, string> {
  return new Map([...text.matchAll(/(\S+) (\S+)/g)].map(([, name = "", value = ""]) => [name, value]));
}

const LETTERS = pairs(`
  alpha α beta β gamma γ delta δ epsilon ϵ varepsilon ε zeta ζ eta η theta θ vartheta ϑ iota ι kappa κ lambda λ mu μ
  nu ν xi ξ pi π rho ρ sigma σ tau τ upsilon υ phi ϕ varphi φ chi χ psi ψ omega ω Gamma Γ Delta Δ Theta Θ Lambda Λ Xi Ξ
  Pi Π Sigma Σ Phi Φ Psi Ψ Omega Ω infty ∞ partial ∂ nabla ∇ hbar ℏ ell ℓ emptyset ∅ varnothing ∅ forall ∀ exists ∃
  neg ¬ angle ∠ triangle △ langle ⟨ lfloor ⌊ lceil ⌈`);
const SIGNS = pairs(`
  times × cdot · div ÷ pm ± mp ∓ ast ∗ star ⋆ circ ∘ bullet • oplus ⊕ otimes ⊗ le ≤ leq ≤ ge ≥ geq ≥ ne ≠ neq ≠ lt <
  gt > ll ≪ gg ≫ approx ≈ sim ∼ simeq ≃ cong ≅ equiv ≡ propto ∝ in ∈ notin ∉ subset ⊂ subseteq ⊆ supset ⊃ supseteq ⊇
  cup ∪ cap ∩ setminus ∖ land ∧ wedge ∧ lor ∨ vee ∨ perp ⊥ parallel ∥ mid | to → rightarrow → leftarrow ← gets ←
  leftrightarrow ↔ Rightarrow ⇒ Leftarrow ⇐ Leftrightarrow ⇔ implies ⟹ iff ⟺ longrightarrow ⟶ mapsto ↦ uparrow ↑
  downarrow ↓ rightleftharpoons ⇌ ldots … dots … cdots ⋯ sum ∑ prod ∏ int ∫ therefore ∴ prime ′ degree ° checkmark ✓
  rangle ⟩ rfloor ⌋ rceil ⌉ % % $ $ & & # # _ _ { { } } | ‖`);
const NUMBER_SETS = pairs("N ℕ Z ℤ Q ℚ R ℝ C ℂ");
const SCRIPTS = {
  "^": pairs(`0 ⁰ 1 ¹ 2 ² 3 ³ 4 ⁴ 5 ⁵ 6 ⁶ 7 ⁷ 8 ⁸ 9 ⁹ + ⁺ - ⁻ − ⁻ = ⁼ ( ⁽ ) ⁾ a ᵃ b ᵇ c ᶜ d ᵈ e ᵉ h ʰ i ⁱ j ʲ k ᵏ m ᵐ
    n ⁿ p ᵖ r ʳ s ˢ t ᵗ x ˣ y ʸ T ᵀ ∘ ° ′ ′ * * ® ® ™ ™`),
  _: pairs(`0 ₀ 1 ₁ 2 ₂ 3 ₃ 4 ₄ 5 ₅ 6 ₆ 7 ₇ 8 ₈ 9 ₉ + ₊ - ₋ − ₋ = ₌ ( ₍ ) ₎ a ₐ e ₑ i ᵢ j ⱼ k ₖ m ₘ n ₙ p ₚ r ᵣ s ₛ t ₜ
    x ₓ`),
};
const FUNCTION = /^(?:(?:arc)?(?:sin|cos|tan)h?|cot|sec|csc|log|ln|lg|exp|min|max|lim|det|gcd|deg|dim|Pr)$/;
const PIECE = /\\(?:text(?:rm|bf|it)?|mbox)\{[^{}\\$]*\}|\\[a-zA-Z]+|\\.|\s+|./gsu;
const ONE_TERM = /^(?:[\d.]+|\p{L})[⁰-₟²³¹]*$/u;
/** A longer formula is not simple. This also bounds the depth of its groups. */
const LONGEST = 400;

/** The text in raised or lowered characters, if Unicode has them all. */
export function inScript(text: string, script: "^" | "_"): string | undefined {
  const characters = [...text.replaceAll(" ", "")].map((character) => SCRIPTS[script].get(character));
  return characters.includes(undefined) ? undefined : characters.join("");
}

/** A LaTeX formula as one line of Unicode, or `undefined` unless all of it can be written so with the same meaning. */
export function unicodeMaths(tex: string): string | undefined {
  if (tex.length > LONGEST) return undefined;
  // The pieces are taken from the end.
  const pieces = (tex.match(PIECE) ?? []).reverse();
  const text = readGroup(pieces);
  return pieces.length === 0 ? text?.replace(/\s{2,}/g, " ").trim() || undefined : undefined;
}

/** Reads up to the closing brace, and leaves that. */
function readGroup(pieces: string[]): string | undefined {
  let text = "";
  while (pieces.length > 0 && pieces.at(-1) !== "}") {
    const next = readOne(pieces, text);
    if (next === undefined) return undefined;
    text += next;
  }
  return text;
}

function readArgument(pieces: string[]): string | undefined {
  skipSpace(pieces);
  return pieces.length > 0 ? readOne(pieces, "")?.trim() : undefined;
}

function skipSpace(pieces: string[]): void {
  if (pieces.at(-1)?.trim() === "") pieces.pop();
}

function readOne(pieces: string[], before: string): string | undefined {
  const piece = pieces.pop() ?? "";
  if (piece === "{") {
    const group = readGroup(pieces);
    return pieces.pop() === "}" ? group : undefined;
  }
  if (piece === "^" || piece === "_") {
    // `2^10` and `user_name` mean one thing to LaTeX and another to their writer.
    if (/^(?:\d\d|[a-z]{2})$/.test(pieces.slice(-2).join(""))) return undefined;
    const argument = readArgument(pieces);
    return argument && inScript(argument, piece);
  }
  if (piece === "&" || piece === "}") return undefined;
  if (piece === "~" || piece.trim() === "") return " ";
  if (!piece.startsWith("\\")) return piece;
  return piece.length > 2 && piece.endsWith("}")
    ? piece.slice(piece.indexOf("{") + 1, -1)
    : readCommand(piece.slice(1), pieces, before);
}

function readCommand(name: string, pieces: string[], before: string): string | undefined {
  const letter = LETTERS.get(name);
  // The space in `\pi r` only ends the command's name.
  if (letter && /^[a-zA-Z\d]$/.test(pieces.at(-2) ?? "")) skipSpace(pieces);
  if (FUNCTION.test(name)) {
    const next = pieces.at(-1) ?? "";
    const spaceAfter = /^[{\\]/.test(next) && next !== "\\left";
    return `${/[\p{L}\d]$/u.test(before) ? " " : ""}${name}${spaceAfter ? " " : ""}`;
  }
  switch (name) {
    case ",":
      return "\u202f";
    case " ":
    case ";":
    case ":":
    case "quad":
    case "qquad":
      return " ";
    case "!":
    case "displaystyle":
      return "";
    case "left":
    case "right":
      return pieces.at(-1) === "." ? undefined : "";
    case "mathrm":
    case "operatorname":
      return readArgument(pieces);
    case "mathbb":
      return NUMBER_SETS.get(readArgument(pieces) ?? "");
    case "sqrt": {
      const radicand = pieces.at(-1) === "[" ? undefined : readArgument(pieces);
      return radicand && `√${ONE_TERM.test(radicand) && !touchesNext(pieces) ? radicand : `(${radicand})`}`;
    }
    case "frac":
    case "dfrac":
    case "tfrac":
      return readFraction(pieces, before);
    default:
      return letter ?? SIGNS.get(name);
  }
}

/** Only one term over another, in brackets where a neighbour would read as part of it. */
function readFraction(pieces: string[], before: string): string | undefined {
  const [above = "", below = ""] = [readArgument(pieces), readArgument(pieces)];
  // `2\frac{1}{2}` may be a mixed number or a product.
  if (!ONE_TERM.test(above) || !ONE_TERM.test(below) || /\d\s*$/.test(before)) return undefined;
  const isBare = !touchesNext(pieces) && !/[\p{L}\p{N})/÷]\s*$/u.test(before);
  return isBare ? `${above}/${below}` : `(${above}/${below})`;
}

function touchesNext(pieces: readonly string[]): boolean {
  const next = pieces.findLast((piece) => piece.trim() !== "") ?? "";
  if (next === "\\right" || SIGNS.has(next.slice(1))) return false;
  return /^[\p{L}\d(^_!\\{]/u.test(next);
}
