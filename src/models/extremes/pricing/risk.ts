// The five risk measures against probability: of each contract, of the portfolio, and of what each contract adds to it.
import { range } from 'd3-array';
import { concatDoubles, type Row, type SCHEMAS } from '../../../contract/tables.js';
import { Z_95 } from '../../../numerics/normal.js';
import type { Contract } from './book.js';
import { MEASURES, riskOf } from './contract.js';
import { riskOfHistogram } from './histogram.js';
import { type Figure, jackknife } from './jackknife.js';
import type { Curves } from './record-checks.js';
import type { Simulated } from './simulation.js';

export const RISK = {
  contract: 'text',
  scope: 'text',
  probability: 'number',
  measure: 'text',
  estimate: 'number',
  mc_error: 'number',
} as const;

const NAMES = Object.keys(MEASURES);
const CURVE_PROBABILITIES = [...range(50, 100, 2).map((percent) => percent / 100), 0.99, 0.995];

/** Simulated figures are always finite, so those that a heavy tail leaves undefined have to be struck out. */
function whereDefined(figures: Figure[], contracts: Contract[]): Figure[] {
  const [hasMean, hasVariance] = (['mean', 'variance'] as const).map((moment) =>
    contracts.every((contract) => !Number.isNaN(contract[moment])),
  );
  return figures.map(({ estimate, error }, k) =>
    k % NAMES.length === 0
      ? { estimate, error }
      : { estimate: hasMean ? estimate : Number.NaN, error: hasVariance ? error : Number.NaN },
  );
}

// Each of the next three gives all the measures at the first probability, then all at the second, and so on.

function alone({ book }: Simulated, contract: Contract, probabilities: number[]): Figure[] {
  return probabilities
    .flatMap((p) => riskOf(contract, book.places[contract.place].yearly, p))
    .map((estimate) => ({ estimate, error: Number.isNaN(estimate) ? estimate : 0 }));
}

/** Of the portfolio without a contract, or of all of it when `left` is past the last. */
function together(simulated: Simulated, left: number, probabilities: number[]): Figure[] {
  const { book, edges, tallies } = simulated;
  const contracts = book.contracts.filter((_, k) => k !== left);
  if (contracts.length === 1) return alone(simulated, contracts[0], probabilities);
  const figures = jackknife(
    tallies.map(({ histograms }) => histograms[left]),
    (histogram) => probabilities.flatMap((p) => riskOfHistogram(histogram, edges[left], p)),
  );
  return whereDefined(figures, contracts);
}

/** Both portfolios saw the same years, so the error is that of their difference. */
function added({ book, edges, tallies }: Simulated, contract: number, probabilities: number[]): Figure[] {
  const whole = book.contracts.length;
  const cut = tallies[0].histograms[whole].length;
  const figures = jackknife(
    tallies.map(({ histograms }) => concatDoubles([histograms[whole], histograms[contract]])),
    (both) =>
      probabilities.flatMap((p) => {
        const before = riskOfHistogram(both.subarray(cut), edges[contract], p);
        return riskOfHistogram(both.subarray(0, cut), edges[whole], p).map((after, k) => after - before[k]);
      }),
  );
  return whereDefined(figures, book.contracts);
}

export function riskRows(simulated: Simulated): Row<typeof RISK>[] {
  const { contracts, options } = simulated.book;
  if (contracts.length === 0) return [];
  const probabilities = [...new Set(options.probabilities)];
  const rows = (contract: string | null, scope: string, figures: Figure[]): Row<typeof RISK>[] =>
    figures.map(({ estimate, error }, k) => {
      const [probability, measure] = [probabilities[Math.floor(k / NAMES.length)], NAMES[k % NAMES.length]];
      return { contract, scope, probability, measure, estimate, mc_error: error };
    });
  const after = together(simulated, contracts.length, probabilities);
  const own = contracts.flatMap((contract, k) => {
    const itself = rows(contract.name, 'alone', alone(simulated, contract, probabilities));
    if (contracts.length === 1) return itself;
    const before = together(simulated, k, probabilities);
    // Where one contract is left, `before` is exact, and the difference has only the error of `after`.
    const change =
      contracts.length > 2
        ? added(simulated, k, probabilities)
        : after.map(({ estimate, error }, row) => ({ estimate: estimate - before[row].estimate, error }));
    return [...itself, ...rows(contract.name, 'without', before), ...rows(contract.name, 'added', change)];
  });
  return [...rows(null, 'portfolio', after), ...own];
}

export function band({ estimate, error }: Figure, most = Infinity): Row<typeof SCHEMAS.curves> {
  const [lower, upper] = [Math.max(0, estimate - Z_95 * error), Math.min(most, estimate + Z_95 * error)];
  return { fitted: estimate, ...(error > 0 && { lower, upper }) };
}

export function riskCurves(simulated: Simulated): Curves {
  const { contracts, places } = simulated.book;
  const curves: Curves = { rows: [], labels: {} };
  const add = (site: string | null, suffix: string, subject: string, figures: Figure[]): void =>
    Object.entries(MEASURES).forEach(([measure, title], which) => {
      const curve = measure + suffix;
      curves.labels[curve] = { title: `${title} of ${subject}`, x: 'Probability', y: 'Payout' };
      CURVE_PROBABILITIES.forEach((x, k) => {
        const figure = figures[k * NAMES.length + which];
        if (!Number.isNaN(figure.estimate)) curves.rows.push({ site, curve, x, ...band(figure) });
      });
    });
  if (contracts.length > 1) add(null, '', 'the portfolio', together(simulated, contracts.length, CURVE_PROBABILITIES));
  for (const contract of contracts) {
    add(places[contract.place].id, `.${contract.name}`, contract.name, alone(simulated, contract, CURVE_PROBABILITIES));
  }
  return curves;
}
