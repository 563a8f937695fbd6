import { InputError } from '../../../contract/errors.js';
import { concatTables, SCHEMAS } from '../../../contract/tables.js';
import type { Samples } from '../../data.js';
import type { AnalysisInput, Implementation } from '../../model.js';
import { Plan } from '../../plan.js';
import { rounded } from '../../shared/rounded.js';
import { doubtsBeforehand } from './findings.js';
import { concludeFit, type Fit } from './fit.js';
import type { Options } from './model.js';
import { MAX_REPORTED_ROWS, placesOf } from './places.js';
import { predictTile } from './predictions.js';
import { coefficientCount, type Problem, poseProblem } from './problem.js';
import { reportFit } from './results.js';
import { blockCount, rowSums } from './row-sums.js';
import { type Mode, search } from './search.js';

type Input = AnalysisInput<Options, Samples>;

/** CPU seconds for one row or place, with p coefficients. */
const secondsPerRow = (p: number): number => 6e-9 * p + 8e-11 * p * p;

function check(input: Input): string[] {
  const problem = poseProblem(input.data, input.options);
  const { family, rows, surface, geographic } = problem;
  return [
    `Fit a ${family} model of ${rows} rows on ${input.options.formula}, plus a surface with ${surface.correlation} ` +
      `correlation on ${surface.knots[0].length} knots about ${rounded(surface.spacing, 2)}${geographic ? ' km' : ''} apart.`,
    rows <= MAX_REPORTED_ROWS
      ? 'Predict on the map and at the sites.'
      : `Predict on the map. With over ${MAX_REPORTED_ROWS} rows, list any sites to predict at under "predict_at".`,
    ...doubtsBeforehand(problem, input.data),
    ...placesOf(input, problem.terms).warnings,
  ];
}

function conclude(
  { input, problem }: { input: Input; problem: Problem },
  mode: Mode | null,
): { input: Input; fit: Fit } {
  if (mode) return { input, fit: concludeFit(problem, mode) };
  throw new InputError(
    'The values are too extreme for any surface to be fitted.',
    'Check "value" and "exposure" for errors, and any "fixed" range for its unit.',
  );
}

export const implementation: Implementation<Options, Samples, Fit> = {
  check,

  plan: () =>
    Plan.from<Input>()
      .step('prepare', (input) => ({ input, problem: poseProblem(input.data, input.options) }))
      .optimise('fit', {
        pose: ({ problem }) => ({
          problem,
          pieces: blockCount(problem),
          secondsPerRound: problem.rows * secondsPerRow(coefficientCount(problem)),
        }),
        search,
        evaluator: rowSums,
        conclude,
      })
      .map('predict', {
        split: ({ input, fit }) => ({
          shared: { fit, thresholds: [...new Set(input.options.thresholds)] },
          parts: placesOf(input, fit.terms).tiles,
        }),
        cost: (tile, { fit }) =>
          tile.site.length * (5 * secondsPerRow(fit.coefficients.length) + (tile.exposure ? 1e-3 : 0)),
        run: predictTile,
        combine({ input, fit }, tables) {
          const { grid, warnings } = placesOf(input, fit.terms);
          return reportFit(fit, input.data, { predictions: concatTables(SCHEMAS.predictions, tables), grid, warnings });
        },
      }),
};
