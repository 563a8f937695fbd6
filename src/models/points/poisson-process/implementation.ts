import { sum } from 'd3-array';
import { InputError } from '../../../contract/errors.js';
import { describePrior } from '../../../inference/priors.js';
import { coveringGrid } from '../../../spatial/grid.js';
import { windowBounds } from '../../../spatial/window.js';
import type { Events } from '../../data.js';
import type { AnalysisInput, Implementation } from '../../model.js';
import { Plan } from '../../plan.js';
import { rounded } from '../../shared/rounded.js';
import { casesIn } from '../shared/wording.js';
import { fittingLattice, requireResolutions } from './cells.js';
import { likelihoodEstimates, posteriorEstimates } from './estimates.js';
import { findPeak, Likelihood } from './likelihood.js';
import { placesOf } from './map.js';
import { type Options, selectionOf } from './model.js';
import { poseRegression, requireStatements } from './regression.js';
import { type Chosen, doubtsBeforehand, reportFit } from './results.js';
import { regressionSampler } from './sampler.js';
import { candidatesOf, formulaOf, ranked, type Scored, score, wholeFormula } from './selection.js';
import { type Fitted, simulator } from './simulator.js';

type Input = AnalysisInput<Options, Events>;
type Gathered = Pick<Chosen, 'input' | 'lattice'>;

/** CPU seconds of a candidate's quadrature, for each cell and coefficient. */
const SECONDS_PER_TERM = 2e-6;

function check({ data, options }: Input): string[] {
  requireStatements(options);
  const candidates = candidatesOf(options);
  const lattice = fittingLattice(data, options);
  const whole = wholeFormula(options);
  requireResolutions(
    lattice,
    [whole, ...candidates].flatMap(({ resolution }) => resolution ?? []),
  );
  const { free, priors } = poseRegression(lattice, whole, options);
  if (options.method === 'mcmc' && free.length === 0) {
    throw new InputError('Every parameter is fixed, so there is nothing to sample.', 'Set "method: mle", or free one.');
  }
  const map = coveringGrid(windowBounds(data.window), data.geographic, options.grid);
  const { grid, units, count } = lattice;
  const stated = priors.map(({ name, prior }) => `${name} ${describePrior(prior)}`);
  return [
    `Regress ${casesIn(sum(count))} on ${formulaOf(whole)}, against ${data.population ? 'population' : 'area'}, over ` +
      `cells of ${rounded(grid.dx * units[0])} × ${rounded(grid.dy * units[1])}${data.geographic ? ' km' : ''}. ` +
      `Map the intensity on a ${map.nx} × ${map.ny} grid.`,
    ...(candidates.length > 0 ? [`Rank ${candidates.length} candidates by DIC and LPML, and fit the best.`] : []),
    ...(candidates.length > 0 || options.method === 'mcmc' ? [`Priors: ${stated.join('; ')}.`] : []),
    ...doubtsBeforehand(lattice, free.length),
  ];
}

function choose({ input, lattice }: Gathered, scored: Scored[]): Chosen {
  const { options, predictAt } = input;
  const ranking = ranked(scored, selectionOf(options)?.criterion ?? 'dic');
  const regression = poseRegression(lattice, ranking[0] ?? wholeFormula(options), options);
  const peak = findPeak(new Likelihood(regression), options.method === 'mcmc' ? regression.priors : []);
  if (!peak.converged) {
    throw new InputError(
      `The fit to ${casesIn(sum(lattice.count))} has no maximum.`,
      'Use fewer covariates, check any "fixed" values against their units, or set "method: mcmc" with normal priors.',
    );
  }
  const places = placesOf(lattice, regression, peak.point, options.grid, predictAt);
  return { input, lattice, ranking, target: { regression, peak, places } };
}

export const implementation: Implementation<Options, Events, Fitted> = {
  check,

  plan({ method }) {
    const chosen = Plan.from<Input>()
      .step('cells', (input): Gathered => ({ input, lattice: fittingLattice(input.data, input.options) }))
      .map('select', {
        split: ({ input: { options }, lattice }) => ({
          shared: { lattice, statements: { fixed: options.fixed, priors: options.priors } },
          parts: candidatesOf(options),
        }),
        cost: ({ covariates }, { lattice }) => SECONDS_PER_TERM * lattice.area.length * (covariates.length + 2),
        run: score,
        combine: choose,
      });
    if (method === 'mle') return chosen.step('report', (state) => reportFit(state, likelihoodEstimates(state.target)));
    return chosen.sample('posterior', {
      pose: ({ input: { options, seed, name }, target }) => ({ target, settings: options.mcmc, stream: [seed, name] }),
      sampler: regressionSampler,
      conclude: (state, posterior) =>
        reportFit(state, posteriorEstimates(state.target, posterior, state.input.options.fixed)),
    });
  },

  simulator,
};
