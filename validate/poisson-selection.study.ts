// How often DIC and LPML pick the true covariates, in the scenarios of Hu, Huffer and Chen (2019, Tables 1, 3 and 6).
import { mean, minIndex, quantile, range, sum } from 'd3-array';
import type { Raster } from '../src/contract/geometry.js';
import { fittingLattice } from '../src/models/points/poisson-process/cells.js';
import { poissonProcess } from '../src/models/points/poisson-process/model.js';
import { type Scored, score } from '../src/models/points/poisson-process/selection.js';
import { scatterCases } from '../src/models/points/shared/scatter.js';
import { Random } from '../src/numerics/random.js';
import { cellCentres } from '../src/spatial/grid.js';
import { eventsIn, rectangle } from './lgcp-runs.js';
import { paperPriors } from './poisson-process-runs.js';
import type { Finding } from './studies.js';

const REPLICATES = 200;
const PAPER_REPLICATES = 100;
/** The shapes of the two gamma priors that the paper gives the baseline. */
const [VAGUE, STRONG] = [0.01, 1];
const SIDE = 50;
const grid = { xMin: 0, yMin: 0, dx: 1 / SIDE, dy: 1 / SIDE, nx: SIDE, ny: SIDE };
const { x, y } = cellCentres(grid);

interface Scenario {
  name: string;
  layers(random: Random): Raster['layers'];
  intensity(at: Record<string, number>): number;
  /** The truth comes first. */
  candidates: string[];
  paper: { dic: number; lpml: number; meanDic: number; gaps: string };
}

const SCENARIOS: Scenario[] = [
  {
    name: '30 exp(2x + xy)',
    layers: () => ({ a: x, b: y, c: x.map((value, cell) => value * y[cell]) }),
    intensity: ({ a, c }) => 30 * Math.exp(2 * a + c),
    candidates: ['a c', 'a', 'b', 'c', 'a b', 'b c', 'a b c'],
    paper: { dic: 53, lpml: 52, meanDic: -1152.6, gaps: 'medians 4.0, 58.0, 17.1, 0.7, 6.5, 1.2' },
  },
  {
    name: '50 exp(4x²)',
    layers: () => ({ a: x, b: y, c: x.map((value) => value * value) }),
    intensity: ({ c }) => 50 * Math.exp(4 * c),
    candidates: ['c', 'a', 'b', 'a b'],
    paper: { dic: 94, lpml: 94, meanDic: -4702.2, gaps: 'medians 10.7, 551.8, 12.2' },
  },
  {
    // The paper describes a hidden field too, but its mean of 182 cases is that of this intensity without one.
    name: 'exp(4 Z1 + 4 Z2)',
    layers: (random) => Object.fromEntries(['a', 'b', 'c'].map((name) => [name, x.map(() => random.uniform())])),
    intensity: ({ a, b }) => Math.exp(4 * a + 4 * b),
    candidates: ['a b', 'a', 'b', 'c', 'a c', 'b c', 'a b c'],
    paper: { dic: 88, lpml: 88, meanDic: -1873.9, gaps: 'none given' },
  },
];

function replicate(scenario: Scenario, shape: number, random: Random): { cases: number; scores: Required<Scored>[] } {
  const layers = scenario.layers(random);
  const window = rectangle(1, 1);
  const area = x.map(() => SIDE ** -2);
  const expected = area.map((size, k) => size * scenario.intensity({ a: layers.a[k], b: layers.b[k], c: layers.c[k] }));
  const cases = scatterCases({ grid, window, geographic: false, area }, expected, 1, random);
  const options = poissonProcess.options.parse({ formula: 'a + b + c', priors: paperPriors(['a', 'b', 'c'], shape) });
  const lattice = fittingLattice(eventsIn(window, cases, { covariates: { grid, layers } }), options);
  const scores = scenario.candidates.map((names) =>
    score({ covariates: names.split(' '), resolution: null }, { lattice, statements: options }),
  );
  return { cases: cases.x.length, scores: scores as Required<Scored>[] };
}

function findingsOf(scenario: Scenario): Finding[] {
  const { name, paper, candidates } = scenario;
  const runs = range(REPLICATES).map((k) => replicate(scenario, VAGUE, Random.keyed(1, name, k)));
  const rates = (['dic', 'lpml'] as const).map((criterion): Finding => {
    const sign = criterion === 'dic' ? 1 : -1;
    const share = sum(runs, ({ scores }) => Number(minIndex(scores, (s) => sign * s[criterion]) === 0)) / REPLICATES;
    const stated = paper[criterion] / 100;
    const margin = 2 * Math.sqrt(stated * (1 - stated) * (1 / REPLICATES + 1 / PAPER_REPLICATES));
    return {
      what: `${name}: the truth is chosen by ${criterion.toUpperCase()}`,
      measured: `${(100 * share).toFixed(1)}%`,
      target: `the paper's ${paper[criterion]}% ± ${(100 * margin).toFixed(0)}, two standard errors`,
      holds: Math.abs(share - stated) <= margin,
    };
  });
  const gaps = range(1, candidates.length).map((k) => {
    const [low, middle, high] = [0.25, 0.5, 0.75].map((p) =>
      quantile(runs, p, ({ scores }) => scores[k].dic - scores[0].dic)?.toFixed(1),
    );
    return `${middle} (${low}, ${high})`;
  });
  return [
    ...rates,
    {
      what: `${name}: mean DIC of the truth`,
      measured: `${mean(runs, ({ scores }) => scores[0].dic)?.toFixed(1)} with ${mean(runs, ({ cases }) => cases)?.toFixed(0)} cases`,
      target: `the paper has ${paper.meanDic}`,
    },
    { what: `${name}: median and quartiles of the rivals' DIC gaps`, measured: gaps.join(', '), target: paper.gaps },
  ];
}

/** Gamma(1, 1) is far from vague about a baseline of 30 or 50, and favours whichever model needs the lowest. */
function underStrongPrior(scenario: Scenario): Finding {
  const runs = range(PAPER_REPLICATES / 2).map((k) => replicate(scenario, STRONG, Random.keyed(1, scenario.name, k)));
  const share = mean(runs, ({ scores }) => Number(minIndex(scores, ({ dic }) => dic) === 0)) as number;
  const what = `${scenario.name}: the truth is chosen by DIC under Gamma(1, 1), in ${runs.length} replicates`;
  return { what, measured: `${(100 * share).toFixed(0)}%` };
}

export async function run(): Promise<Finding[]> {
  return [...SCENARIOS.flatMap(findingsOf), ...SCENARIOS.slice(0, 2).map(underStrongPrior)];
}
