// Surveys with a known truth, drawn with plain algebra that the model does not share.
import type { Columns, Points } from '../src/contract/geometry.js';
import { type Posterior, sampleInMemory } from '../src/inference/sampling/posterior.js';
import type { Samples, Sites } from '../src/models/data.js';
import { runInMemory } from '../src/models/in-memory.js';
import type { AnalysisInput, AnalysisResult } from '../src/models/model.js';
import { samplingTarget } from '../src/models/surveys/glsm/analysis.js';
import { implementation } from '../src/models/surveys/glsm/implementation.js';
import { type GlsmOptions, glsm } from '../src/models/surveys/glsm/model.js';
import { stateProblem } from '../src/models/surveys/glsm/problem.js';
import { glsmSampler, type Snapshot } from '../src/models/surveys/glsm/sampler.js';
import { choleskyInPlace } from '../src/numerics/cholesky.js';
import type { Random } from '../src/numerics/random.js';
import { distanceMatrix } from '../src/spatial/distance.js';

export type Truth = Record<'intercept' | 'cover' | 'sigma' | 'range' | 'nugget', number>;

const EXACT_SITES = 600;
const WAVES = 1500;

/** An exponential field of variance 1: exact at few points, and at many a sum of waves drawn from its spectrum. */
function exponentialField(points: Points, range: number, random: Random): Float64Array {
  const n = points.x.length;
  const field = new Float64Array(n);
  if (n <= EXACT_SITES) {
    const factor = distanceMatrix(points, false).map((distance) => Math.exp(-distance / range));
    choleskyInPlace(factor, n);
    const noise = field.map(() => random.normal());
    return field.map((_, i) => noise.reduce((sum, z, j) => (j <= i ? sum + factor[i * n + j] * z : sum), 0));
  }
  for (let wave = 0; wave < WAVES; wave++) {
    const scale = 1 / (range * random.normal());
    const [east, north, phase] = [scale * random.normal(), scale * random.normal(), 2 * Math.PI * random.uniform()];
    for (let i = 0; i < n; i++)
      field[i] += Math.sqrt(2 / WAVES) * Math.cos(east * points.x[i] + north * points.y[i] + phase);
  }
  return field;
}

function drawCount(family: 'poisson' | 'binomial', size: number, predictor: number, random: Random): number {
  let count = 0;
  if (family === 'binomial')
    for (let k = 0; k < size; k++) count += Number(random.uniform() < 1 / (1 + Math.exp(-predictor)));
  else for (let time = random.exponential(); time < size * Math.exp(predictor); time += random.exponential()) count++;
  return count;
}

/** Sites scattered over the unit square, with the covariate `cover`. `size` is each one's exposure or trials. */
export function simulateSurvey(
  { sites: n, family, size }: { sites: number; family: 'poisson' | 'binomial'; size: number },
  truth: Truth,
  random: Random,
): { data: Samples; predictor: Float64Array } {
  const [x, y, cover] = [0, 1, 2].map(() => new Float64Array(n).map(() => random.uniform()));
  const predictor = exponentialField({ x, y }, truth.range, random).map(
    (value, i) => truth.intercept + truth.cover * cover[i] + truth.sigma * value + truth.nugget * random.normal(),
  );
  const value = predictor.map((value) => drawCount(family, size, value, random));
  const sizeColumn = family === 'poisson' ? 'exposure' : 'trials';
  return { data: planarSamples({ x, y, cover, value, [sizeColumn]: x.map(() => size) }), predictor };
}

export function planarSamples({ x, y, value, exposure, trials, ...covariates }: Columns): Samples {
  const sites = { id: Array.from(x, (_, i) => `s${i}`), x, y, covariates };
  const region = { geographic: false, unit: null, window: null, covariates: null };
  return { view: 'samples', ...region, sites, value, exposure: exposure ?? null, trials: trials ?? null };
}

export function surveyInput(data: Samples, options: object, seed = 1): AnalysisInput<GlsmOptions, Samples> {
  return { name: 'survey', seed, options: glsm.options.parse(options), data, predictAt: null, upstream: {} };
}

/** Set-up, warm-up and sampling until the check passes, without the map. */
export function samplePosterior(input: AnalysisInput<GlsmOptions, Samples>): Posterior<Snapshot> {
  const target = samplingTarget(input, stateProblem(input.data, input.options));
  return sampleInMemory(glsmSampler(target), input.options.mcmc, [input.seed, input.name]);
}

/** The whole analysis, on a map of four cells unless the options give a grid. */
export function analyseSurvey(data: Samples, options: object, predictAt: Sites | null = null): AnalysisResult<null> {
  const input = { ...surveyInput(data, { grid: { nx: 2, ny: 2 }, ...options }), predictAt };
  return runInMemory(implementation.plan(input.options), input);
}
