// Tables 2 to 4 of Shang, Yan and Zhang (2015): Smith's model on a grid of 25 sites, with 50 years of daily values.
import { deviation, mean, range } from 'd3-array';
import { numbers, texts } from '../src/contract/tables.js';
import type { Input, Study } from '../src/models/extremes/max-stable/fit.js';
import { parametersTable } from '../src/models/extremes/max-stable/results.js';
import { fitStage, prepare } from '../src/models/extremes/max-stable/stages.js';
import { runInMemory } from '../src/models/in-memory.js';
import { Plan } from '../src/models/plan.js';
import { Z_95 } from '../src/numerics/normal.js';
import { inputOf } from './max-stable-runs.js';
import type { Finding } from './studies.js';
import { firstMargins, fitTwoStep, STORM, smithTails, squareGrid, viewOfTails } from './two-step-runs.js';

const REPLICATES = 400;
const PUBLISHED_REPLICATES = 1000;
const YEARS = 50;
const TRUTH: Record<string, number> = {
  ...STORM,
  'location.intercept': 5,
  'location.x': -0.5,
  scale: 2.5,
  shape: 0.2,
};
/** As printed: the bias, standard deviation, mean standard error, coverage in %, and MSE over that of a pairwise fit. */
const PUBLISHED = {
  cov11: ['0.01726', '0.626', '0.562', '91.1', '0.75'],
  cov12: ['0.03012', '0.488', '0.441', '92.5', '0.84'],
  'location.intercept': ['-0.00407', '0.150', '0.147', '93.3', '0.84'],
  'location.x': ['0.00006', '0.004', '0.004', '96.1', '0.022'],
  scale: ['-0.00432', '0.115', '0.109', '92.1', '0.80'],
  shape: ['-0.00624', '0.018', '0.016', '91.3', '0.17'],
};
const VARYING_SCALE_RATIOS = { 'location.x': '0.62', shape: '0.22' };

type Misses = Map<string | null, { miss: number; error: number }>;
type Run = { twoStep: Misses; pairwise: Misses };

function missesOf(study: Study): Misses {
  const table = parametersTable(study);
  const [estimates, errors] = [numbers(table, 'estimate'), numbers(table, 'std_error')];
  return new Map(
    texts(table, 'parameter').map((name, row) => [
      name,
      { miss: estimates[row] - TRUTH[name ?? ''], error: errors[row] },
    ]),
  );
}

/** Both fits of each replicate in which both converge. */
function runsOf(scale: string | 1, margins: typeof firstMargins): Run[] {
  const keys = { family: 'smith', margins: { location: 'x + y', scale, scale_link: 'identity' } };
  const plan = Plan.from<Input>().step('margins', prepare).optimise('pairwise likelihood', fitStage);
  return range(REPLICATES).flatMap((seed) => {
    const data = viewOfTails(smithTails(squareGrid(5), YEARS, seed, margins), YEARS);
    const [twoStep, pairwise] = [fitTwoStep(data, keys), runInMemory(plan, inputOf(data, keys)).study];
    return twoStep && pairwise ? [{ twoStep: missesOf(twoStep), pairwise: missesOf(pairwise) }] : [];
  });
}

/**
 * `terms` are the replicates' contributions to the statistic, to first order. It may differ from the printed figure by
 * three standard errors of the difference between the two studies, and by that figure's rounding.
 */
function near(what: string, measured: number, terms: number[], printed: string): Finding {
  const decimals = printed.split('.')[1].length;
  const error = (deviation(terms) ?? 0) * Math.sqrt(1 / terms.length + 1 / PUBLISHED_REPLICATES);
  const allowance = 3 * error + 0.5 * 10 ** -decimals;
  return {
    what,
    measured: measured.toFixed(decimals),
    target: `${printed} ± ${allowance.toPrecision(2)}`,
    holds: Math.abs(measured - Number(printed)) <= allowance,
  };
}

function column(runs: Run[], method: keyof Run, name: string, key: 'miss' | 'error'): number[] {
  return runs.map((each) => each[method].get(name)?.[key] ?? Number.NaN);
}

const average = (values: number[]): number => mean(values) ?? Number.NaN;

function ratioFinding(what: string, runs: Run[], name: string, printed: string): Finding {
  const [own, other] = (['twoStep', 'pairwise'] as const).map((method) =>
    column(runs, method, name, 'miss').map((miss) => miss * miss),
  );
  const [ratio, base] = [average(own) / average(other), average(other)];
  return near(
    what,
    ratio,
    own.map((square, k) => (square - ratio * other[k]) / base),
    printed,
  );
}

function rowFindings(runs: Run[], name: string, printed: string[]): Finding[] {
  const [misses, errors] = [column(runs, 'twoStep', name, 'miss'), column(runs, 'twoStep', name, 'error')];
  const [bias, sd] = [average(misses), deviation(misses) ?? 0];
  const covered = misses.map((miss, k) => (Math.abs(miss) <= Z_95 * errors[k] ? 100 : 0));
  const spreads = misses.map((miss) => (miss - bias) ** 2 / (2 * sd));
  return [
    near(`bias of ${name}`, bias, misses, printed[0]),
    near(`standard deviation of ${name}`, sd, spreads, printed[1]),
    near(`mean standard error of ${name}`, average(errors), errors, printed[2]),
    near(`coverage of ${name}, %`, average(covered), covered, printed[3]),
    ratioFinding(`MSE ratio of ${name}`, runs, name, printed[4]),
  ];
}

function convergence(what: string, { length }: Run[]): Finding {
  return { what, measured: `${length}`, target: `${REPLICATES}`, holds: length === REPLICATES };
}

export async function run(): Promise<Finding[]> {
  const constant = runsOf(1, firstMargins);
  const varying = runsOf('x + y', (place) => ({
    ...firstMargins(place),
    scale: 2.5 + 0.2 * place.x - 0.2 * place.y,
  }));
  return [
    convergence('replicates that converged', constant),
    ...Object.entries(PUBLISHED).flatMap(([name, printed]) => rowFindings(constant, name, printed)),
    convergence('replicates with a varying scale that converged', varying),
    ...Object.entries(VARYING_SCALE_RATIOS).map(([name, printed]) =>
      ratioFinding(`MSE ratio of ${name} with a varying scale`, varying, name, printed),
    ),
  ];
}
