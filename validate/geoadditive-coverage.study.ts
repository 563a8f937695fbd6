// Coverage of the smooth effect, the surface and new values, as in Sumalinab, Gressani, Hens and Faes (Tables 1 to 3).
import { mean, range } from 'd3-array';
import { numbers, type Table, texts } from '../src/contract/tables.js';
import { normalsAt } from '../src/models/surveys/geoadditive/predictions.js';
import { Random } from '../src/numerics/random.js';
import { additiveColumns, fitAdditive, SURFACES, wave } from './geoadditive-runs.js';
import { planarSamples } from './simulated-survey.js';
import type { Finding } from './studies.js';

const REPLICATES = 100;
const NULL_REPLICATES = 400;
const [ROWS, NEW_ROWS] = [1000, 100];
/** A coverage agrees with the paper's if it is within this many points of it, or nearer to 95%. */
const POINTS = 3;

/** The paper does not state its grid. This one reaches the square's edges, where the surface is hardest to know. */
const TO_EDGES = {
  x: new Float64Array(225).map((_, k) => -3 + (6 * (k % 15)) / 14),
  y: new Float64Array(225).map((_, k) => -3 + (6 * Math.floor(k / 15)) / 14),
};

type Cell = [surface: keyof typeof SURFACES, family: string, correlation: string, paper: number[]];

const CELLS: Cell[] = [
  ['s1', 'negative-binomial', 'exponential', [93.94, 98.99, 98.16]],
  ['s1', 'poisson', 'exponential', [76.39, 80.83, 82.74]],
  ['s1', 'gaussian', 'exponential', [92.42, 96.73, 94.38]],
  ['s2', 'gaussian', 'exponential', [92.84, 93.59, 94.28]],
  ['s3', 'gaussian', 'exponential', [92.41, 94.76, 94.64]],
  ['s3', 'gaussian', 'matern', [94.14, 44.49, 96.31]],
];

function coverage(table: Table, rows: number[], truthAt: (row: number, k: number) => number): number {
  const [lower, upper] = [numbers(table, 'lower'), numbers(table, 'upper')];
  return (
    100 * (mean(rows, (row, k) => Number(lower[row] <= truthAt(row, k) && truthAt(row, k) <= upper[row])) as number)
  );
}

/** The three coverages, then the mean absolute error of the mean as a percentage, and the surface's coverage inside. */
function replicate([surface, family, correlation]: Cell, number: number): number[] {
  const isCount = family !== 'gaussian';
  const random = Random.keyed(1, surface, Number(isCount), number);
  const [columns, fresh] = [ROWS, NEW_ROWS].map((rows) => additiveColumns(rows, surface, isCount, random));
  const keys = { family, correlation, formula: 'a + s(b)', grid: { nx: 15, ny: 15 } };
  const predictAt = { ...planarSamples(fresh).sites, id: range(NEW_ROWS).map(() => 'new') };
  const { failure, tables, fitted } = fitAdditive(planarSamples(columns), keys, predictAt);
  if (failure) throw new Error(failure.reason);
  const { curves, predictions } = tables;
  const [quantities, sites] = [texts(predictions, 'quantity'), texts(predictions, 'site')];
  const rowsOf = (quantity: string, site: string | null): number[] =>
    range(predictions.length).filter((row) => quantities[row] === quantity && sites[row] === site);
  const [x, y, estimate] = ['x', 'y', 'estimate'].map((name) => numbers(predictions, name));
  const meanWave = mean(columns.b, wave) as number;
  const meanSurface = mean(columns.x, (east, i) => SURFACES[surface](east, columns.y[i])) as number;
  const means = isCount ? fresh.truth.map(Math.exp) : fresh.truth;
  const covered = normalsAt(fitted, { ...TO_EDGES, columns: TO_EDGES }).map(({ field }, k) => {
    const truth = SURFACES[surface](TO_EDGES.x[k], TO_EDGES.y[k]) - meanSurface;
    return Number(Math.abs(field.mean - truth) <= fitted.halfWidth * field.sd);
  });
  return [
    coverage(curves, range(curves.length), (row) => wave(numbers(curves, 'x')[row]) - meanWave),
    100 * (mean(covered) as number),
    coverage(predictions, rowsOf('observation', 'new'), (_, k) => fresh.value[k]),
    100 * (mean(rowsOf('observation', 'new'), (row, k) => Math.abs(estimate[row] / means[k] - 1)) as number),
    coverage(predictions, rowsOf('field', null), (row) => SURFACES[surface](x[row], y[row]) - meanSurface),
  ];
}

function findingOf(cell: Cell): Finding {
  const [surface, family, correlation, paper] = cell;
  const runs = range(REPLICATES).map((number) => replicate(cell, number));
  const [smooth, field, value, error, inside] = range(5).map((k) => mean(runs, (run) => run[k]) as number);
  const ours = [smooth, field, value];
  return {
    what: `${surface}, ${family}, ${correlation}: % coverage of smooth, surface and new values`,
    measured: `${ours.map((share) => share.toFixed(1)).join(', ')}; ${inside.toFixed(1)} at cell centres; the mean is off by ${error.toFixed(1)}%`,
    target: `within ${POINTS} of the paper's ${paper.join(', ')}, or nearer to 95`,
    holds: ours.every(
      (share, k) => Math.abs(share - paper[k]) <= POINTS || Math.abs(share - 95) < Math.abs(paper[k] - 95),
    ),
  };
}

function sizeOfTest(): Finding {
  const rejected = mean(range(NULL_REPLICATES), (number) => {
    const random = Random.keyed(1, 'no effect', number);
    const columns = additiveColumns(200, 's1', false, random);
    const value = columns.value.map((observed, i) => observed - wave(columns.b[i]));
    const keys = { formula: 'a + s(b)', knots: 20, grid: { nx: 1, ny: 1 } };
    return Number(fitAdditive(planarSamples({ ...columns, value }), keys).fitted.smooths[0].pValue < 0.05);
  }) as number;
  const what = `The 5% Wald test of a smooth without effect, in ${NULL_REPLICATES} surveys of 200 rows`;
  return { what, measured: `rejects ${(100 * rejected).toFixed(1)}%` };
}

export async function run(): Promise<Finding[]> {
  return [...CELLS.map(findingOf), sizeOfTest()];
}
