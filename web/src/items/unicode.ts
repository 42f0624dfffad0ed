// Canonical text, from the tables that the JavaScript engine has.

/** JavaScript's own `trim` differs from White_Space at U+0085 and U+FEFF. */
function trim(text: string): string {
  return /\P{White_Space}(?:.*\P{White_Space})?/su.exec(text)?.[0] ?? "";
}

/**
 * Full case folding of a decomposed character that folding changes. The way through upper case
 * spells out the sharp s and the ligatures, and unifies variants such as the final sigma. Cherokee
 * alone folds to upper case.
 */
function foldCharacter(character: string): string {
  const upper = character.toLowerCase().toUpperCase();
  return /\p{Script=Cherokee}/u.test(upper) ? upper : upper.toLowerCase();
}

export function canonicalText(text: string, foldCase: boolean): string {
  const folded = foldCase
    ? text.normalize("NFD").replace(/\p{Changes_When_Casefolded}/gu, foldCharacter)
    : text;
  return trim(folded.normalize("NFC"));
}

/** Half of a surrogate pair has no UTF-8. */
export function isWellFormed(text: string): boolean {
  return !/\p{Surrogate}/u.test(text);
}
