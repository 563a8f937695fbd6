// What a reader should know before trusting the prices.
import { sum } from 'd3-array';
import type { Row } from '../../../contract/tables.js';
import { rounded } from '../../shared/rounded.js';
import type { Book, Contract } from './book.js';
import { chanceAbove } from './contract.js';
import type { Prices } from './prices.js';
import type { RISK } from './risk.js';
import type { Simulated } from './simulation.js';

const MAX_NAMED = 5;
/** Fewer paying years than this say too little about a contract's correlations. */
const ENOUGH_PAYOUTS = 100;
const MAX_RELATIVE_ERROR = 0.02;
const MAX_STANDARD_ERRORS = 5;

function about(names: string[], sentence: (list: string) => string): string[] {
  if (names.length === 0) return [];
  const others = names.length > MAX_NAMED ? ` and ${names.length - MAX_NAMED} more` : '';
  return [sentence(names.slice(0, MAX_NAMED).join(', ') + others)];
}

function namesWhere({ contracts }: Book, holds: (contract: Contract, k: number) => boolean): string[] {
  return contracts.filter(holds).map(({ name }) => name);
}

export function modelDoubts(book: Book): string[] {
  const { places, spread, options, blocksPerYear } = book;
  const independence = `"${options.from}" is a gev analysis, which treats sites as independent. Where one event can strike several, the portfolio's risk and the chance of a large exposed area are too low. Price from a max-stable analysis.`;
  const seasons = `The year is taken as ${rounded(blocksPerYear)} alike and independent blocks. Where there are seasons, fit yearly blocks.`;
  return [
    ...(!spread && places.length > 1 ? [independence] : []),
    ...(blocksPerYear > 1 ? [seasons] : []),
    ...about(
      namesWhere(book, ({ variance }) => Number.isNaN(variance)),
      (list) =>
        `The uncapped payout of ${list} has no variance, as the shape is 0.5 or more (and from 1 on, no mean). What depends on it is left empty. Add a "limit".`,
    ),
    ...about(
      namesWhere(book, ({ mean }) => mean === 0),
      (list) =>
        `The strike of ${list} lies beyond the end of the fitted distribution, so the price is 0. That end is only an estimate: check the strike and its unit.`,
    ),
    ...about(
      places.filter(({ margin }) => margin.origin === 'kriged').map(({ id }) => id),
      (list) =>
        `There is no fit at ${list}, so location and scale are kriged and the shape is the sites' mean. Kriging knows only distance, and its error is not in the prices.`,
    ),
  ];
}

/** The simulation is checked against each contract's exact mean, and its own errors against their figures. */
export function simulationDoubts(
  { book, tallies, years }: Simulated,
  prices: Prices,
  risk: Row<typeof RISK>[],
): string[] {
  if (book.contracts.length < 2) return [];
  const payouts = ({ strike, place }: Contract): number => years * chanceAbove(strike, book.places[place].yearly);
  const strays = ({ mean, variance }: Contract, k: number): boolean =>
    Math.abs(sum(tallies, ({ sums }) => sums[k]) / years - mean) >
    MAX_STANDARD_ERRORS * Math.sqrt(variance / years) + 1e-6 * mean;
  const relative = risk
    .filter(({ scope, measure }) => scope === 'portfolio' && measure === 'tail_value_at_risk')
    .map(({ estimate, mc_error }) => Number(mc_error) / Number(estimate));
  const worst = Math.max(...[...relative, prices.variance.error / prices.variance.estimate].filter(Number.isFinite));
  const imprecise = `The Monte Carlo error of the portfolio's variance or tail value at risk reaches ${rounded(100 * worst, 2)}%. Raise "simulations".`;
  return [
    ...about(
      namesWhere(book, (contract) => contract.mean > 0 && payouts(contract) < ENOUGH_PAYOUTS),
      (list) =>
        `Under ${ENOUGH_PAYOUTS} of the simulated years can be expected to trigger ${list}, too few for its part in the portfolio or the error of that. Raise "simulations".`,
    ),
    ...about(
      namesWhere(book, (contract, k) => payouts(contract) >= ENOUGH_PAYOUTS && strays(contract, k)),
      (list) =>
        `The simulated mean payout of ${list} is over ${MAX_STANDARD_ERRORS} standard errors from the exact one, so a few years dominate the portfolio's figures. Raise "simulations", or add a "limit".`,
    ),
    ...(worst > MAX_RELATIVE_ERROR ? [imprecise] : []),
  ];
}
