// The tables and the description of a finished analysis.
import type { Description } from '../../../contract/manifest.js';
import { type Row, SCHEMAS, type Schema, type Table, TableBuilder } from '../../../contract/tables.js';
import { Z_95 } from '../../../numerics/normal.js';
import type { AnalysisResult } from '../../model.js';
import { rounded } from '../../shared/rounded.js';
import type { Gev } from '../shared/gev-distribution.js';
import { PARAMETERS } from '../shared/regression.js';
import type { Book } from './book.js';
import { chanceAbove, fitError, momentsOf, overBlocks } from './contract.js';
import { modelDoubts, simulationDoubts } from './doubts.js';
import { EXPOSED_AREA, exposuresOf } from './exposure.js';
import { PRICES, type Price, type Prices, premiumOf, pricesOf, totalOf } from './prices.js';
import { RISK, riskCurves, riskRows } from './risk.js';
import type { Simulated } from './simulation.js';

const MAX_QUOTED = 5;
const NOTHING: Description = { grid: null, quantities: {}, curves: {}, findings: [], warnings: [] };

function tableOf<S extends Schema>(schema: S, rows: Row<S>[]): Table {
  return rows.reduce((table, row) => table.add(row), new TableBuilder(schema)).build();
}

function fitsTable({ book, years }: Simulated, doubts: string[]): Table {
  const whole = { status: doubts.length > 0 ? 'warning' : 'ok', reason: doubts.join(' ') || null, n: years };
  const places = book.places.map(({ id, margin }) =>
    margin.origin === 'kriged'
      ? { site: id, status: 'warning', reason: "Location and scale are kriged, and the shape is the sites' mean." }
      : { site: id, status: 'ok' },
  );
  return tableOf(SCHEMAS.fits, [whole, ...places]);
}

/** A figure of the year's distribution at a place, with the error of the source's fit there. */
function estimateAt({ places, blocksPerYear }: Book, place: number, figure: (yearly: Gev) => number): [number, number] {
  const { margin, yearly } = places[place];
  return [figure(yearly), fitError((gev) => figure(overBlocks(gev, blocksPerYear)), margin, margin.covariance)];
}

/** Symmetric on the scale that `link` maps to. */
function interval(
  [estimate, std_error]: [number, number],
  link: 'identity' | 'log' | 'logit',
): Record<'estimate' | 'std_error' | 'lower' | 'upper', number> {
  const limit = (z: number): number => {
    if (link === 'identity' || std_error === 0) return estimate + z * std_error;
    if (link === 'log') return estimate * Math.exp((z * std_error) / estimate);
    return estimate / (estimate + (1 - estimate) * Math.exp((-z * std_error) / (estimate * (1 - estimate))));
  };
  const upper = limit(Z_95);
  return { estimate, std_error, lower: limit(-Z_95), upper: upper < Infinity ? upper : Number.NaN };
}

function parametersTable(book: Book): Table {
  const rows = book.places.flatMap(({ id }, place) =>
    PARAMETERS.map((parameter) => {
      const figure = (gev: Gev): number => (parameter === 'location' ? book.sign : 1) * gev[parameter];
      return { site: id, parameter, ...interval(estimateAt(book, place, figure), 'identity') };
    }),
  );
  return tableOf(SCHEMAS.parameters, rows);
}

function predictionsTable(book: Book): Table {
  const rows = book.places.flatMap(({ id: site, x, y, area }, place) => {
    const own = book.contracts.filter((contract) => contract.place === place);
    const premium = (gev: Gev): number =>
      totalOf(own.map((contract) => premiumOf(book.options.loading, momentsOf(contract, gev))));
    const premiums =
      own.length > 0 ? [{ quantity: 'premium', ...interval(estimateAt(book, place, premium), 'log') }] : [];
    const chances = (area > 0 ? book.thresholds : []).map((level) => ({
      quantity: 'exceedance_probability',
      level: book.sign * level,
      ...interval(
        estimateAt(book, place, (gev) => chanceAbove(level, gev)),
        'logit',
      ),
    }));
    return [...premiums, ...chances]
      .filter((row) => !Number.isNaN(row.estimate))
      .map((row) => ({ site, x, y, ...row }));
  });
  return tableOf(SCHEMAS.predictions, rows);
}

function amount(value: number | null | undefined, digits = 5): string {
  return Number.isFinite(value) ? String(rounded(Number(value), digits)) : 'undefined';
}

function quote({ contract, premium, premium_std_error: error, expected_payout, payout_probability }: Price): string {
  const doubt = Number(error) > 0 ? ` (standard error ${amount(error, 2)})` : '';
  return `On its own, ${contract} has a premium of ${amount(premium)}${doubt}. It pays in ${amount(100 * Number(payout_probability), 3)}% of years, and its expected payout is ${amount(expected_payout)}.`;
}

function priceFindings({ contracts, mean, variance, independentVariance, load }: Prices): string[] {
  const portfolio = `The portfolio of ${contracts.length} contracts has a premium of ${amount(mean + load.estimate)}, and an expected payout of ${amount(mean)}.`;
  const spread = `Its standard deviation is ${amount(Math.sqrt(variance.estimate), 4)}, against ${amount(Math.sqrt(independentVariance), 4)} if the contracts were independent.`;
  return [
    ...(contracts.length > 1 ? [Number.isNaN(variance.estimate) ? portfolio : `${portfolio} ${spread}`] : []),
    ...(contracts.length <= MAX_QUOTED ? contracts.map(quote) : []),
  ];
}

function basis({ book: { spread, options }, years }: Simulated): string {
  const particles = spread?.points.length ?? 0;
  const dependence =
    particles > 1
      ? `Each draws its dependence from ${particles} posterior particles.`
      : spread
        ? 'The dependence is held at its estimate.'
        : 'Sites are independent.';
  return `${years.toLocaleString('en-US')} years were simulated from "${options.from}", as in its last block. ${dependence}`;
}

export function resultOf(simulated: Simulated): AnalysisResult<null> {
  const { book } = simulated;
  if (book.refusal) {
    const fits = tableOf(SCHEMAS.fits, [{ status: 'failed', reason: book.refusal }]);
    return {
      failure: { status: 'unfit-data', reason: book.refusal },
      tables: { fits },
      description: NOTHING,
      fitted: null,
    };
  }
  const [prices, risk, exposures] = [pricesOf(simulated), riskRows(simulated), exposuresOf(simulated)];
  const curves = [riskCurves(simulated), ...exposures.map((exposure) => exposure.curves), book.checks];
  const warnings = [...modelDoubts(book), ...simulationDoubts(simulated, prices, risk)];
  const whole: Price = {
    ...{
      expected_payout: prices.mean,
      variance: prices.variance.estimate,
      premium: prices.mean + prices.load.estimate,
    },
    ...{ portfolio_load: prices.load.estimate, portfolio_load_mc_error: prices.load.error },
    portfolio_premium: prices.mean + prices.load.estimate,
  };
  const chance = `Yearly chance of {level}${book.unit ? ` ${book.unit}` : ''} or ${book.sign > 0 ? 'more' : 'less'}`;
  return {
    failure: null,
    tables: {
      fits: fitsTable(simulated, warnings),
      parameters: parametersTable(book),
      predictions: predictionsTable(book),
      curves: tableOf(
        SCHEMAS.curves,
        curves.flatMap(({ rows }) => rows),
      ),
      ...(risk.length > 0 && { prices: tableOf(PRICES, [whole, ...prices.contracts]), risk: tableOf(RISK, risk) }),
      ...(exposures.length > 0 && {
        exposed_area: tableOf(
          EXPOSED_AREA,
          exposures.map(({ row }) => row),
        ),
      }),
    },
    description: {
      grid: null,
      quantities: {
        ...(risk.length > 0 && { premium: { title: 'Premiums, each on its own', unit: null, scale: 'sequential' } }),
        ...(exposures.length > 0 && { exceedance_probability: { title: chance, unit: null, scale: 'probability' } }),
      },
      curves: Object.assign({}, ...curves.map(({ labels }) => labels)),
      findings: [...priceFindings(prices), ...exposures.map(({ finding }) => finding), basis(simulated)],
      warnings,
    },
    fitted: null,
  };
}
