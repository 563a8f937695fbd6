import { mean, range, sum } from 'd3-array';
import { numbers, type Table, texts } from '../src/contract/tables.js';
import type { Samples } from '../src/models/data.js';
import { runInMemory } from '../src/models/in-memory.js';
import { posteriorFit } from '../src/models/surveys/glsm/laplace/analysis.js';
import { Random } from '../src/numerics/random.js';
import { hasReferenceData } from './reference-data.js';
import { referenceSurvey } from './reference-surveys.js';
import { analyseSurvey, simulateSurvey, surveyInput } from './simulated-survey.js';
import type { Finding } from './studies.js';

type Summary = Record<'estimate' | 'std_error' | 'lower' | 'upper', number>;

/** Evangelou (2019), Table 1, exact INLA: the estimate and its 95% interval. */
const TABLE_1: Record<string, [number, number, number]> = {
  intercept: [-14.17, -18.58, -9.76],
  low: [2.28, 1.07, 3.49],
  middle: [1.62, 0.9, 2.34],
  high: [0.81, 0.17, 1.45],
  greenest: [14.09, 8, 20.17],
  ndvi_sd: [0.71, -9.68, 11.1],
  sill: [0.72, 0.5, 1.02],
  range: [0.55, 0.25, 1.08],
};
/** The same table's MCMC means of the coefficients. */
const SAMPLED = [-14.67, 2.35, 1.68, 0.83, 14.66, 0.68];
const REPLICATES = 100;

function summaries(table: Table, column: string, name: string): Summary[] {
  const at = (key: string, row: number): number => numbers(table, key)[row];
  return range(table.length)
    .filter((row) => texts(table, column)[row] === name)
    .map((row) => ({
      estimate: at('estimate', row),
      std_error: at('std_error', row),
      lower: at('lower', row),
      upper: at('upper', row),
    }));
}

/** The paper measures distance in plain degrees, and gives each band of elevation a slope in km of its own. */
function loaLoa(): Samples {
  const data = referenceSurvey('loaloa');
  const { lon, lat, elevation, ndvi_max, ndvi_sd } = data.sites.covariates;
  const band = (from: number, to: number): Float64Array =>
    elevation.map((metres) => (metres >= from && metres < to ? metres / 1000 : 0));
  const covariates = {
    low: band(0, 650),
    middle: band(650, 1000),
    high: band(1000, 1300),
    greenest: ndvi_max.map((value) => Math.min(0.8, value)),
    ndvi_sd,
  };
  return { ...data, sites: { ...data.sites, x: lon, y: lat, covariates } };
}

function loaLoaFindings(): Finding[] {
  const data = loaLoa();
  const covariates = Object.keys(data.sites.covariates);
  const priors = {
    ...Object.fromEntries(['intercept', ...covariates].map((name) => [name, { family: 'flat' }])),
    // Flat in sigma², which is a density in proportion to sigma.
    sigma: { family: 'gamma', shape: 2, scale: 1e9 },
    range: { family: 'uniform', lower: 0.1, upper: 1.4 },
  };
  const options = { method: 'laplace', formula: covariates.join(' + '), nugget: true, relative_nugget: 0.4, priors };
  const [exact, fullScale] = [{}, { full_scale: { knots: 36 } }].map(
    (form) => analyseSurvey(data, { ...options, ...form }).tables.parameters,
  );
  const read = (table: Table, name: string): number[] => {
    const [{ estimate, std_error, lower, upper }] = summaries(table, 'parameter', name === 'sill' ? 'sigma' : name);
    return name === 'sill' ? [estimate ** 2 + std_error ** 2, lower ** 2, upper ** 2] : [estimate, lower, upper];
  };
  const show = ([estimate, lower, upper]: number[]): string =>
    `${estimate.toFixed(2)} (${lower.toFixed(2)}, ${upper.toFixed(2)})`;
  // The paper's Laplace coefficients are modes. Those that we report are means, like its MCMC column.
  const modes = runInMemory(posteriorFit(), surveyInput(data, options)).estimates.parameters;
  return Object.entries(TABLE_1).map(([name, paper], k) => {
    const [ours, sampled] = [read(exact, name), SAMPLED[k] ?? paper[0]];
    const mode = k < SAMPLED.length ? (modes[name].estimate ?? Number.NaN) : ours[0];
    return {
      what: `Loa loa, ${name}`,
      measured: `${show(ours)}; ${mode.toFixed(2)} by the paper's rule; full-scale ${read(fullScale, name)[0].toFixed(2)}`,
      target: `the paper has ${show(paper)}${k < SAMPLED.length ? `, and ${sampled} by MCMC` : ''}`,
      holds: Math.abs(mode - paper[0]) < 0.02 && Math.abs(ours[0] - sampled) < (paper[2] - paper[1]) / 40,
    };
  });
}

function againstSampling(dataset: string, options: object): Finding {
  const [sampled, nested] = [{ mcmc: { min_ess: 3000 } }, { method: 'laplace' }].map((method) =>
    summaries(
      analyseSurvey(referenceSurvey(dataset), { ...options, ...method }).tables.predictions,
      'quantity',
      'linear_predictor',
    ),
  );
  const rootMeanSquare = (gap: (exact: Summary, k: number) => number): number =>
    Math.sqrt(mean(sampled, (exact, k) => gap(exact, k) ** 2) ?? 0);
  const shift = rootMeanSquare(({ estimate, std_error }, k) => (nested[k].estimate - estimate) / std_error);
  const spread = rootMeanSquare(({ std_error }, k) => nested[k].std_error / std_error - 1);
  return {
    what: `${dataset}, the linear predictor against MCMC`,
    measured: `means differ by ${shift.toFixed(3)} sd and sds by ${(100 * spread).toFixed(1)}%, as root mean squares`,
    target: 'under 0.1 sd and 10%',
    holds: shift < 0.1 && spread < 0.1,
  };
}

function coverage(method: string): Finding {
  const truth = { intercept: -1, cover: 1, sigma: 0.8, range: 0.15, nugget: 0 };
  const covers = ({ lower, upper }: Summary, value: number): number => Number(lower < value && value < upper);
  const names = ['intercept', 'cover', 'sigma', 'range'] as const;
  const runs = range(REPLICATES).map((replicate) => {
    const { data, predictor } = simulateSurvey(
      { sites: 100, family: 'binomial', size: 20 },
      truth,
      Random.keyed(replicate),
    );
    const { tables, failure } = analyseSurvey(data, { method, formula: 'cover' });
    return {
      failed: Number(failure !== null),
      parameters: names.map((name) => covers(summaries(tables.parameters, 'parameter', name)[0], truth[name])),
      sites:
        mean(summaries(tables.predictions, 'quantity', 'linear_predictor'), (site, k) => covers(site, predictor[k])) ??
        0,
    };
  });
  const [sites, failed] = [mean(runs, (each) => each.sites) ?? 0, sum(runs, (each) => each.failed)];
  const shares = names.map((name, k) => `${name} ${mean(runs, ({ parameters }) => parameters[k])?.toFixed(2)}`);
  return {
    what: `${method}, coverage of 95% intervals in ${REPLICATES} surveys`,
    measured: `sites ${sites.toFixed(3)}, ${shares.join(', ')}; ${failed} unconverged`,
    target: 'sites 0.93 to 0.97',
    holds: Math.abs(sites - 0.95) < 0.02 && failed === 0,
  };
}

export async function run(): Promise<Finding[]> {
  const real = (): Finding[] => [...loaLoaFindings(), againstSampling('loaloa', { formula: 'elevation + ndvi_max' })];
  return [...(hasReferenceData() ? real() : []), coverage('laplace'), coverage('mle')];
}
