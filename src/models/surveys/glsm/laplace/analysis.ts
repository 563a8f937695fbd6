// The plans of the two methods that rest on Laplace's approximation.
import { sum } from 'd3-array';
import { concatDoubles } from '../../../../contract/tables.js';
import type { CovarianceParameters } from '../../../../spatial/covariance.js';
import type { Samples } from '../../../data.js';
import type { AnalysisInput, AnalysisResult, Implementation } from '../../../model.js';
import { type MapStage, Plan } from '../../../plan.js';
import { FAMILIES } from '../families.js';
import type { GlsmOptions } from '../model.js';
import { tilingOf } from '../predictions.js';
import { priorSentences } from '../problem.js';
import { reportedSites } from '../sites.js';
import { surveyDoubts } from '../survey.js';
import { trendRows } from '../trend.js';
import { type Component, type Mapping, predictComponent } from './components.js';
import { firstIndices, furtherIndices, layLattice } from './lattice.js';
import { likelihoodEstimates } from './maximum.js';
import { type FittedNode, fitNode, type Integration, posteriorEstimates } from './posterior.js';
import { approximationDoubts, type Estimated, reportEstimates } from './results.js';
import { highest, likelihoodPeak, type Peak, posteriorPeak, startingRanges } from './search.js';
import { describeForm, isLarge, type Setting, secondsPerFit, stateSetting } from './setting.js';

/** How often the grid may grow after its first round. A round with nothing to add has no tasks. */
const WIDENINGS = 6;
/** The map is a mixture over this many values of the covariance parameters: fewer for large surveys and fine grids. */
const COMPONENTS = { usual: 32, large: 8 };
const FINE_GRID = 100_000;

type Input = AnalysisInput<GlsmOptions, Samples>;
type Prepared = { input: Input; setting: Setting };
type Peaked = Prepared & { peak: Peak };
type Gridded = Integration & { input: Input; nodes: FittedNode[] };

function countTargets({ input, setting }: Prepared): number {
  return sum(tilingOf(input, setting).tiles, (tile) => tile.site.length);
}

function check(input: Input): string[] {
  const { options, data } = input;
  const setting = stateSetting(data, options);
  const { survey } = setting;
  const isByLikelihood = options.method === 'mle';
  return [
    `Fit a ${survey.family} model of ${survey.count.length} samples at ${survey.places.x.length} places by ` +
      `${isByLikelihood ? 'maximum likelihood' : 'nested Laplace approximation'}, with ${survey.shape.name} ` +
      `correlation${options.nugget ? ' and a nugget' : ''}, ${describeForm(setting)}.`,
    ...(isByLikelihood ? [] : priorSentences(setting)),
    `Predict the ${FAMILIES[survey.family].quantity} at the sites and at ${countTargets({ input, setting })} other locations.`,
    ...surveyDoubts(survey, data),
    ...approximationDoubts(survey),
    ...tilingOf(input, setting).warnings,
  ];
}

function searching(run: (range: number, setting: Setting) => Peak): Plan<Input, Peaked> {
  return Plan.from<Input>()
    .step('prepare', (input): Prepared => ({ input, setting: stateSetting(input.data, input.options) }))
    .map('search', {
      split: ({ setting }) => ({ shared: setting, parts: startingRanges(setting) }),
      cost: (_, setting) => 60 * secondsPerFit(setting),
      run,
      combine: (state, peaks) => ({ ...state, peak: highest(peaks) }),
    });
}

const gridRound: MapStage<Gridded, Gridded, Integration, number[], FittedNode> = {
  split: ({ setting, lattice, start, nodes }) => ({
    shared: { setting, lattice, start },
    parts: nodes.length === 0 ? firstIndices(lattice) : furtherIndices(lattice, nodes),
  }),
  // Every task repeats the geometry, so no node is said to be so dear that it gets a task of its own.
  cost: (_, { setting }) => Math.min(0.2, secondsPerFit(setting)),
  run: fitNode,
  combine: (state, nodes) => ({ ...state, nodes: [...state.nodes, ...nodes] }),
};

function mappingOf({ input, setting, estimates }: Estimated): Mapping {
  const { tiles } = tilingOf(input, setting);
  const rows = tiles.map((tile) => ({ ...tile, ...trendRows(setting.trend, tile.columns, tile.site.length) }));
  const [x, y, matrix, offset] = (['x', 'y', 'matrix', 'offset'] as const).map((key) =>
    concatDoubles(rows.map((tile) => tile[key])),
  );
  const sites = reportedSites(setting, input.data.sites);
  return {
    setting,
    start: estimates.mode,
    isPlugIn: input.options.method === 'mle',
    sites: { place: sites.place, matrix: sites.matrix, offset: sites.offset },
    targets: { x, y, matrix, offset },
  };
}

const predicting: MapStage<Estimated, AnalysisResult<null>, Mapping, CovarianceParameters, Component | null> = {
  split: (state) => ({ shared: mappingOf(state), parts: state.estimates.components }),
  cost: (_, { setting, targets }) => 5 * secondsPerFit(setting) + 2e-5 * targets.x.length,
  run: predictComponent,
  combine: reportEstimates,
};

/** The parameters' posterior, short of the map. The coefficients' laws are still centred on their modes. */
export function posteriorFit(): Plan<Input, Estimated> {
  let plan = searching(posteriorPeak)
    .step('lay out', ({ input, setting, peak: { point, at, mode } }): Gridded => {
      const information = at.information.map((value) => value || 0);
      return { input, setting, lattice: layLattice(point, information, isLarge(setting)), start: mode, nodes: [] };
    })
    .map('grid', gridRound);
  for (let round = 1; round <= WIDENINGS; round++) plan = plan.map(`widen ${round}`, gridRound);
  return plan.step('integrate', (state): Estimated => {
    const { input, setting, nodes } = state;
    const components = COMPONENTS[isLarge(setting) || countTargets(state) > FINE_GRID ? 'large' : 'usual'];
    return { input, setting, estimates: posteriorEstimates(state, nodes, components) };
  });
}

/** Maximum likelihood with standard errors, short of the map. */
export const likelihoodFit: Plan<Input, Estimated> = searching(likelihoodPeak).step(
  'judge',
  ({ input, setting, peak }) => ({
    input,
    setting,
    estimates: likelihoodEstimates(setting, peak),
  }),
);

export const laplace: Implementation<GlsmOptions, Samples, null> = {
  check,
  plan: () => posteriorFit().map('predict', predicting),
};
export const mle: Implementation<GlsmOptions, Samples, null> = {
  check,
  plan: () => likelihoodFit.map('predict', predicting),
};
