/** Column names joined by `+`, with `s(name)` for a smooth term. The intercept is always there; `1` is it alone. */
export type Formula = string | 1;

export interface Term {
  column: string;
  smooth: boolean;
}

/** What is wrong with a formula, with its cure; null if nothing is. Formulas are parsed, never evaluated. */
export function formulaProblem(formula: Formula): string | null {
  const seen = new Set<string>();
  for (const { column } of termsOf(formula)) {
    if (column === '' || /[()*^~:/]|\s-|^-|^0$/.test(column)) {
      return `cannot read the term "${column}". Join column names with "+", and add a column for any transformation.`;
    }
    if (seen.has(column)) return `names "${column}" twice. Keep one.`;
    seen.add(column);
  }
  return null;
}

export function termsOf(formula: Formula): Term[] {
  return String(formula)
    .split('+')
    .map((term) => term.trim())
    .filter((term) => term !== '1')
    .map((term) => {
      const smoothed = /^s\((.*)\)$/.exec(term);
      return { column: smoothed ? smoothed[1].trim() : term, smooth: smoothed !== null };
    });
}

/** The distinct columns that the formulas name. */
export function columnsOf(...formulas: Formula[]): string[] {
  return [...new Set(formulas.flatMap(termsOf).map((term) => term.column))];
}
