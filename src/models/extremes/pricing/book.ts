// The contracts and areas, each joined to its place's distribution of the year's extreme.
import type { Gev } from '../shared/gev-distribution.js';
import { type Moments, momentsOf, overBlocks, type Terms } from './contract.js';
import { contractNames } from './options.js';
import { type Input, type Place, placesOf } from './places.js';
import { type Curves, recordChecks } from './record-checks.js';
import { type PlacedMargin, type Spread, sourceOf } from './source.js';

export interface Contract extends Terms, Moments {
  name: string;
  /** Its number among the book's places. */
  place: number;
}

export interface Book extends Pick<Input, 'name' | 'seed' | 'options'> {
  unit: string | null;
  blocksPerYear: number;
  sign: number;
  /** `margin` is that of one block, and `yearly` that of the year. */
  places: (Place & { margin: PlacedMargin; yearly: Gev })[];
  contracts: Contract[];
  /** Of the exposed area; negated for minima. */
  thresholds: number[];
  spread: Spread | null;
  checks: Curves;
  /** Why nothing can be priced, in which case there are no places, contracts or thresholds. */
  refusal: string | null;
}

function whyNoMargin({ id, x, y }: Place, from: string): string {
  return Number.isFinite(x + y)
    ? `"${from}" gives no distribution at "${id}". Kriging one needs fitted sites at three places or more, and joint margins need each of their covariates there.`
    : `"${from}" has no fit at "${id}" (its fits table says why), and without coordinates none can be kriged. Give the site coordinates, or leave it out.`;
}

export function openBook(input: Input): Book {
  const { name, seed, options, data } = input;
  const named = placesOf(input);
  const source = sourceOf(input, named);
  const { sign, margins, spread } = source;
  const heading = { name, seed, options, sign, unit: data.unit, blocksPerYear: data.blocksPerYear };
  const places = named.flatMap((place, k) => {
    const margin = margins[k];
    return margin ? [{ ...place, margin, yearly: overBlocks(margin, data.blocksPerYear) }] : [];
  });
  if (places.length < named.length) {
    const refusal = whyNoMargin(named[margins.indexOf(null)], options.from);
    return {
      ...heading,
      places: [],
      contracts: [],
      thresholds: [],
      spread: null,
      checks: { rows: [], labels: {} },
      refusal,
    };
  }
  const names = contractNames(options.contracts);
  const contracts = options.contracts.map(({ site, payoff, strike, limit, rate }, k): Contract => {
    const place = places.findIndex(({ id }) => id === String(site));
    const terms: Terms = {
      payoff: payoff ?? (limit === undefined ? 'linear' : 'capped'),
      strike: sign * strike,
      limit: limit === undefined ? Infinity : sign * limit,
      rate,
    };
    return { name: names[k], place, ...terms, ...momentsOf(terms, places[place].yearly) };
  });
  const thresholds = [...new Set(options.exposed_area?.thresholds)].map((level) => sign * level);
  const insured = places.filter(({ gauged }, k) => gauged && contracts.some(({ place }) => place === k));
  const checks = recordChecks(data, insured, source);
  return { ...heading, places, contracts, thresholds, spread, checks, refusal: null };
}
