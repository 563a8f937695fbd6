// The tables of a fit, what it means and what casts doubt on it.
import { sum } from 'd3-array';
import { numbers, SCHEMAS, type Table, TableBuilder } from '../../../contract/tables.js';
import { Random } from '../../../numerics/random.js';
import type { Events } from '../../data.js';
import type { AnalysisInput, AnalysisResult } from '../../model.js';
import { rounded } from '../../shared/rounded.js';
import { checkClustering } from '../shared/l-function.js';
import type { Lattice } from '../shared/lattice.js';
import { casesIn } from '../shared/wording.js';
import type { Estimates } from './estimates.js';
import { predictionsOf } from './map.js';
import { type Options, selectionOf } from './model.js';
import type { Target } from './sampler.js';
import { formulaOf, type Scored, selectionTable } from './selection.js';
import { expectedCases, type Fitted } from './simulator.js';

const ENVELOPE_PATTERNS = 79;
/** L is compared at many distances, and its values there are strongly related, so a few lie outside by chance. */
const CHANCE_MISSES = 0.4;
const CASES_PER_COEFFICIENT = 10;
/** Candidates within this of the best, on the scale of the deviance, are about as good (Spiegelhalter et al. 2002). */
const CLOSE_GAP = 2;

export interface Chosen {
  input: AnalysisInput<Options, Events>;
  lattice: Lattice;
  /** Best first; empty without `select`. */
  ranking: Scored[];
  target: Target;
}

export function doubtsBeforehand({ count, warnings }: Lattice, coefficients: number): string[] {
  if (sum(count) >= CASES_PER_COEFFICIENT * coefficients) return warnings;
  return [...warnings, `With only ${casesIn(sum(count))}, the estimates and their intervals are rough.`];
}

function clusteringDoubts(curves: Table): string[] {
  const upper = numbers(curves, 'upper');
  const above = sum(numbers(curves, 'observed'), (value, k) => Number(value > upper[k]));
  if (above <= CHANCE_MISSES * curves.length) return [];
  return [
    'The cases cluster more than the covariates explain, so the intervals are too narrow and the criteria favour ' +
      'too many covariates. "model: lgcp" allows for that.',
  ];
}

function selectionFindings({ ranking, input }: Chosen): string[] {
  const criterion = selectionOf(input.options)?.criterion;
  if (!criterion) return [];
  const [best, next] = ranking;
  const named = (candidate: Scored): string =>
    (candidate.covariates.length > 0 ? formulaOf(candidate) : 'the one without covariates') +
    (candidate.resolution === null ? '' : ` at resolution ${candidate.resolution}`);
  const winner = `Of ${ranking.length} candidates, the best by ${criterion.toUpperCase()} is ${named(best)}.`;
  if (!next || next.reason) return [winner];
  const gap = Math.abs((next[criterion] as number) - (best[criterion] as number));
  const isClose = gap * (criterion === 'dic' ? 1 : 2) < CLOSE_GAP;
  return [
    `${winner} Next is ${named(next)}, ${gap.toFixed(1)} behind${isClose ? ', which is too close to call' : ''}. ` +
      'The intervals do not allow for that choice.',
  ];
}

function effectFindings({ target: { regression } }: Chosen, { parameters }: Estimates): string[] {
  return regression.free
    .filter((k) => k > 0)
    .map((k) => {
      const { estimate, lower, upper } = parameters[k] as Record<'estimate' | 'lower' | 'upper', number>;
      const direction = lower > 0 ? 'rises' : upper < 0 ? 'falls' : 'does not clearly change';
      return (
        `The intensity ${direction} with ${regression.names[k]}: each unit adds ${rounded(estimate)} ` +
        `(95% interval ${rounded(lower)} to ${rounded(upper)}) to its logarithm.`
      );
    });
}

export function reportFit(chosen: Chosen, estimates: Estimates): AnalysisResult<Fitted> {
  const { input, lattice, ranking, target } = chosen;
  const { regression, places, peak } = target;
  const { data, seed, name } = input;
  const expected = expectedCases(lattice, regression, peak.point);
  // Scaled to the cases seen, so that a strong prior on the level cannot make the patterns enormous.
  const scale = sum(lattice.count) / sum(expected);
  const patterns = new Array<Float32Array>(ENVELOPE_PATTERNS).fill(
    Float32Array.from(expected, (cases) => scale * cases),
  );
  const { curves } = checkClustering(data, lattice, expected, patterns, Random.keyed(seed, name, 'predictive check'));
  const verdict = estimates.judge([
    ...doubtsBeforehand(lattice, regression.free.length),
    ...clusteringDoubts(curves),
    ...places.warnings,
  ]);

  const parameters = new TableBuilder(SCHEMAS.parameters);
  for (const [k, parameter] of regression.names.entries()) parameters.add({ parameter, ...estimates.parameters[k] });
  const hasPopulation = data.population !== null;
  const [area, unit] = data.geographic ? ['km²', ' (km)'] : ['unit area', ''];
  const overall =
    `The window has ${casesIn(sum(lattice.count))}, ` +
    `or ${rounded(sum(lattice.count) / sum(lattice.exposure))} per ${hasPopulation ? 'person' : area}.`;
  return {
    failure: verdict.failure,
    tables: {
      fits: new TableBuilder(SCHEMAS.fits).add({ ...verdict.fit, ...estimates.fit, n: sum(lattice.count) }).build(),
      parameters: parameters.build(),
      predictions: predictionsOf(places, estimates.logRates, hasPopulation),
      curves,
      ...(ranking.length > 0 && { selection: selectionTable(ranking) }),
      ...estimates.tables,
    },
    description: {
      grid: places.grid,
      quantities: {
        intensity: { title: 'Intensity', unit: `cases per ${area}`, scale: 'sequential' },
        ...(hasPopulation && { rate: { title: 'Rate', unit: 'cases per person', scale: 'sequential' } }),
        linear_predictor: { title: hasPopulation ? 'Log rate' : 'Log intensity', unit: null, scale: 'sequential' },
      },
      curves: {
        L: {
          title: 'Clustering of the cases, against Poisson patterns of the fit',
          x: `Distance${unit}`,
          y: `L${unit}`,
        },
      },
      findings: verdict.failure
        ? []
        : [...selectionFindings(chosen), ...effectFindings(chosen, estimates), overall, ...verdict.findings],
      warnings: verdict.warnings,
    },
    fitted: { lattice, expected },
  };
}
