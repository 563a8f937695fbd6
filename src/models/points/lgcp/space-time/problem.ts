// The model that the options state for cases with times: the spatial problem, its steps and its baselines.
import { range, sum } from 'd3-array';
import { InputError } from '../../../../contract/errors.js';
import type { Points } from '../../../../contract/geometry.js';
import { concatDoubles } from '../../../../contract/tables.js';
import { coveringGrid } from '../../../../spatial/grid.js';
import { windowBounds } from '../../../../spatial/window.js';
import type { Events } from '../../../data.js';
import type { GridOption } from '../../../shared/options.js';
import { linearCovariates, requireKnownParameters } from '../../../shared/parameter-names.js';
import { countCases, gatherCells, type Lattice } from '../../shared/lattice.js';
import type { Options } from '../model.js';
import { type Parameter, type Problem, positiveParameter, problemOn } from '../problem.js';
import type { TimeOptions } from './options.js';
import { type CaseKernel, exposureFromCases } from './spatial-baseline.js';
import { fitTemporalBaseline, LEAST_HISTORY, type TemporalBaseline, usualCases } from './temporal-baseline.js';
import { caseDays, dateOf, firstCaseFrom, startOf, type Timeline, timelineOf } from './timeline.js';

export type TimedOptions = Options & { time: TimeOptions };

/** The lattice's `count` is the sum over the steps. */
export interface TimedProblem extends Problem {
  timeline: Timeline;
  /** Per day. */
  decay: Parameter;
  /** Step by step, the cases in each cell. */
  counts: Float64Array;
  temporal: TemporalBaseline;
  kernel: CaseKernel | null;
  /** The cases that the baseline expects in each step, those forecast included. */
  usual: Float64Array;
  /** The log of the baseline's mean rate over the steps, in cases a day for each unit of exposure. */
  logRate: number;
  /** Whether the intercept's prior is for intercept + sigma²/2, the log of the mean rate, which earlier cases tell. */
  anchored: boolean;
}

/** How far the log of the mean rate may have drifted from the baseline's, beside the error of its fit. */
const DRIFT = 0.25;
/** Cells times steps. Each costs about 3 kB in every chain. */
const MAX_VALUES = 500_000;

function halfOfUsualGrid({ window, geographic }: Events): GridOption {
  const { nx, ny } = coveringGrid(windowBounds(window), geographic);
  return { nx: Math.ceil(nx / 2), ny: Math.ceil(ny / 2) };
}

function requireRoom({ grid: { nx, ny } }: Lattice, { steps, forecast }: Timeline): void {
  if (nx * ny * (steps + forecast) <= MAX_VALUES) return;
  throw new InputError(
    `${steps + forecast} steps of ${nx} × ${ny} cells are over the limit of ${MAX_VALUES} values.`,
    'Give "grid" larger cells, or lower "time.last".',
  );
}

/** Moves the lattice's exposure if the baseline is from `past` cases. */
function applyBaseline(lattice: Lattice, past: Points, first: number, time: TimeOptions): CaseKernel | null {
  if (time.baseline === 'population') {
    if (time.bandwidth === undefined) return null;
    throw new InputError('"time.bandwidth" only smooths earlier cases.', 'Remove it, or add "baseline: cases".');
  }
  if (past.x.length < LEAST_HISTORY.cases) {
    throw new InputError(
      `"baseline: cases" needs ${LEAST_HISTORY.cases} cases before the steps start on ${dateOf(first)}, and there are ${past.x.length}.`,
      'Give earlier cases or a longer "period", lower "time.last", or use "baseline: population".',
    );
  }
  const { exposure, kernel } = exposureFromCases(lattice, past, time.bandwidth);
  lattice.exposure = exposure;
  return kernel;
}

export function parameterNames({ formula }: Options): string[] {
  const scales = ['sigma', 'range', 'decay'];
  return ['intercept', ...linearCovariates('lgcp', formula, ['intercept', ...scales]), ...scales];
}

/** Throws an InputError if the options do not suit the data. */
export function poseTimedProblem(events: Events, options: TimedOptions): TimedProblem {
  const names = parameterNames(options);
  const covariates = names.slice(1, -3);
  requireKnownParameters(options, names);
  const days = caseDays(events);
  const timeline = timelineOf(events, days, options.time);
  const { steps, forecast, stepDays, end } = timeline;
  const edges = range(steps + forecast + 1).map((step) => startOf(timeline, step));
  const between = (from: number, to: number): Points => {
    const [first, last] = [firstCaseFrom(days, from), firstCaseFrom(days, to)];
    return { x: events.x.subarray(first, last), y: events.y.subarray(first, last) };
  };

  const recent = { ...events, ...between(edges[0], end) };
  const lattice = gatherCells(
    recent,
    options.grid ?? halfOfUsualGrid(events),
    covariates,
    options.population_smoothing,
  );
  requireRoom(lattice, timeline);
  if (!(sum(lattice.exposure) > 0)) {
    throw new InputError('Nobody is at risk in the window.', 'Check the coordinates of the population and covariates.');
  }
  const kernel = applyBaseline(lattice, between(-Infinity, edges[0]), edges[0], options.time);
  const countsIn = (step: number): Float64Array =>
    countCases(between(edges[step], edges[step + 1]), lattice.grid, lattice.area).map((cases, cell) =>
      lattice.exposure[cell] > 0 ? cases : 0,
    );

  const temporal = fitTemporalBaseline(days, timeline, options.time);
  const usual = Float64Array.from(edges.slice(1), (to, step) => usualCases(temporal, edges[step], to));
  const logRate = Math.log(sum(usual.subarray(0, steps)) / (end - edges[0]) / sum(lattice.exposure));
  const stated = 'intercept' in options.priors;
  // Covariates would add a spread of their own to the mean rate.
  const anchored = temporal.historical && covariates.length === 0 && !stated && !('intercept' in options.fixed);

  const problem = problemOn(lattice, options);
  const sd = anchored ? Math.hypot(DRIFT, temporal.error) : 5;
  if (!stated) problem.effects[0].prior = { family: 'normal', mean: logRate, sd };
  return {
    ...problem,
    sigma: positiveParameter(options, 'sigma', { family: 'half-normal', scale: 1 }),
    decay: positiveParameter(options, 'decay', { family: 'log-normal', median: 0.5 / stepDays, log_sd: 1.25 }),
    timeline,
    counts: concatDoubles(range(steps).map(countsIn)),
    temporal,
    kernel,
    usual,
    logRate,
    anchored,
  };
}

/** The field's correlation from one step to the next, and the standard deviation of what is new in a step. */
export function persistenceOf({ timeline }: TimedProblem, decay: number): [kept: number, fresh: number] {
  return [Math.exp(-decay * timeline.stepDays), Math.sqrt(-Math.expm1(-2 * decay * timeline.stepDays))];
}

/** Step by step, those forecast included, the log of the cases in each cell at the baseline's rate. */
export function logUsualCases({ lattice: { exposure }, usual }: TimedProblem): Float64Array {
  const total = sum(exposure);
  return concatDoubles(Array.from(usual, (cases) => exposure.map((value) => Math.log((cases * value) / total))));
}
