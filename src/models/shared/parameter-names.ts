// Checks of the names by which a sampled model's formula, `priors` and `fixed` refer to its parameters.
import { InputError } from '../../contract/errors.js';
import { suggest } from '../../contract/suggest.js';
import { termsOf } from './formula.js';

/** The `draws` table has these columns beside the parameters. */
const DRAW_COLUMNS = ['chain', 'draw'];

/** The formula's covariates, each of which names its coefficient and so must differ from the `other` parameters. */
export function linearCovariates(model: string, formula: Parameters<typeof termsOf>[0], other: string[]): string[] {
  return termsOf(formula).map(({ column, smooth }) => {
    if (smooth) throw new InputError(`${model} has no smooth terms such as s(${column}).`, `Write "${column}" alone.`);
    if (![...other, ...DRAW_COLUMNS].includes(column)) return column;
    throw new InputError(`The covariate "${column}" has a name that the results use.`, 'Rename the column.');
  });
}

/** `shorthands` are further names that only `fixed` takes, and `cures` are for names that are easily mistaken. */
export function requireKnownParameters(
  options: Record<'priors' | 'fixed', object>,
  names: string[],
  { shorthands = [], cures = {} }: { shorthands?: string[]; cures?: Record<string, string> } = {},
): void {
  for (const key of ['priors', 'fixed'] as const) {
    const known = key === 'fixed' ? [...names, ...shorthands] : names;
    const unknown = Object.keys(options[key]).find((name) => !known.includes(name));
    if (unknown === undefined) continue;
    throw new InputError(
      `"${key}" names "${unknown}", which is not a parameter of this model.`,
      Object.hasOwn(cures, unknown) ? cures[unknown] : suggest(unknown, known),
    );
  }
}
