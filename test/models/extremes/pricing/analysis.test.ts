import { deviation, mean, range, sum } from 'd3-array';
import { describe, expect, test } from 'vitest';
import { gevCdf } from '../../../../src/models/extremes/shared/gev-distribution.js';
import { normalCdf } from '../../../../src/numerics/normal.js';
import { Random } from '../../../../src/numerics/random.js';
import { runMaxStable, scatter, simulate } from '../../../../validate/max-stable-runs.js';
import { runPricing } from '../../../../validate/pricing-runs.js';
import { blockMaxima, drawMaxima, runGev } from '../../../../validate/site-views.js';
import { rowsOf } from '../../../support/tables.js';

const GEV = { location: 30, scale: 8, shape: 0.1 };
const sites = ['a', 'b', 'c'].map((id, k) => ({ id, x: 10 * k, y: k === 2 ? 5 : 0, values: [] }));
const data = blockMaxima(sites);
const storms = (range, keys = {}) => runMaxStable(data, { fixed: { range, smooth: 1, ...GEV }, ...keys }).fitted;
const apart = (fixed = GEV) => runGev(sites, { fixed }).fitted;
const price = (fitted, keys, more = {}, from = data) =>
  runPricing(from, fitted, { simulations: 20_000, ...keys }, more);
const prices = (result) => rowsOf(result.tables.prices);
const warnings = (result) => result.description.warnings.join(' ');
const placesAt = (places, covariates = {}) => ({ ...blockMaxima(places).sites, covariates });

const FLATS = ['a', 'b'].map((site) => ({ site, payoff: 'flat', strike: 45 }));
const MIXED = [
  { site: 'a', strike: 40, rate: 3 },
  { site: 'b', strike: 35, limit: 60, rate: 2 },
  { site: 'c', payoff: 'flat', strike: 45, rate: 50 },
];
const BELOW = gevCdf(45, GEV);
/** That both of two sites 10 apart stay below 45, from the Brown-Resnick extremal coefficient. */
const neither = (range) => BELOW ** (2 * normalCdf(Math.sqrt(10 / range / 2)));
const marginalVariance = (range) => BELOW * (1 - BELOW) + 2 * (neither(range) - BELOW ** 2);

function expectWithin(estimate, error, truth) {
  expect(error).toBeLessThan(0.05 * truth);
  expect(Math.abs(estimate - truth)).toBeLessThan(4 * error);
}

describe('a portfolio', () => {
  test('two flat contracts have the marginal variance and the risk of the bivariate distribution', () => {
    const result = price(storms(30), { contracts: FLATS, probabilities: [0.85] });
    const [, first] = prices(result);
    expectWithin(first.marginal_variance, first.marginal_variance_mc_error, marginalVariance(30));
    const risk = (measure) => rowsOf(result.tables.risk, { scope: 'portfolio', measure })[0];
    expect(risk('value_at_risk').estimate).toBe(1);
    expect(risk('conditional_tail_expectation').estimate).toBe(2);
    const { estimate, mc_error } = risk('expected_shortfall');
    expectWithin(estimate, mc_error, 1 - 2 * BELOW + neither(30));
  });

  test.each([
    [{ variance: 0.01 }, (variance) => 0.01 * variance],
    [{ sd: 0.3 }, (variance) => 0.3 * Math.sqrt(variance)],
  ])("with loading %o the loads sum to the portfolio's", (loading, load) => {
    const [whole, ...each] = prices(price(storms(30), { contracts: MIXED, loading }));
    expect(sum(each, (row) => row.portfolio_load)).toBeCloseTo(load(whole.variance), 9);
    expect(sum(each, (row) => row.portfolio_premium)).toBeCloseTo(whole.premium, 9);
    for (const row of each) expect(row.premium).toBeCloseTo(row.expected_payout + load(row.variance), 9);
  });

  test('the risk without a contract is that of the others, and the rest is what it adds', () => {
    const where = { measure: 'tail_value_at_risk', probability: 0.9 };
    const { risk } = price(storms(30), { contracts: MIXED }).tables;
    const [without, added] = ['without', 'added'].map((scope) => rowsOf(risk, { ...where, scope, contract: 'a' })[0]);
    const [others] = rowsOf(price(storms(30), { contracts: MIXED.slice(1) }).tables.risk, where);
    expectWithin(without.estimate, Math.hypot(without.mc_error, others.mc_error), others.estimate);
    expect(without.estimate + added.estimate).toBeCloseTo(rowsOf(risk, where)[0].estimate, 9);
  });

  test('Monte Carlo errors match the spread between seeds', () => {
    const fitted = storms(30);
    const runs = range(30).map((seed) => price(fitted, { contracts: MIXED, simulations: 10_000 }, { seed }));
    const figures = [
      (run) => [prices(run)[1].marginal_variance, prices(run)[1].marginal_variance_mc_error],
      ...['value_at_risk', 'tail_value_at_risk'].map((measure) => (run) => {
        const [{ estimate, mc_error }] = rowsOf(run.tables.risk, { measure, probability: 0.95 });
        return [estimate, mc_error];
      }),
    ];
    for (const pairs of figures.map((figure) => runs.map(figure))) {
      // Three standard errors of the logarithm of a deviation among 30.
      expect(Math.abs(Math.log(deviation(pairs, ([value]) => value) / mean(pairs, ([, error]) => error)))).toBeLessThan(
        0.4,
      );
    }
  });

  test('a gev source says that sites are independent, but contracts at one site still move together', () => {
    const result = price(apart(), { contracts: [...FLATS, FLATS[0]] });
    const [, first, second] = prices(result);
    expect(first.contract).toBe('a-1');
    expect(first.marginal_variance).toBeCloseTo(3 * first.variance, 9);
    expect(second.marginal_variance).toBe(second.variance);
    expect(warnings(result)).toMatch(/treats sites as independent/);
  });

  test('a posterior mixes its particles by weight, and plug_in uses the centre', () => {
    const particles = {
      points: [1, 1000].map((range) => storms(range).process.point),
      weights: Float64Array.of(0.7, 0.3),
    };
    const fitted = { ...storms(30), particles };
    const [, mixed] = prices(price(fitted, { contracts: FLATS }));
    const truth = 0.7 * marginalVariance(1) + 0.3 * marginalVariance(1000);
    expectWithin(mixed.marginal_variance, mixed.marginal_variance_mc_error, truth);
    expect(price(fitted, { contracts: FLATS, plug_in: true })).toEqual(price(storms(30), { contracts: FLATS }));
  });
});

describe('the year and the tail', () => {
  test('minima are priced as the mirror image of maxima', () => {
    const lower = storms(30, { tail: 'lower', fixed: { range: 30, smooth: 1, ...GEV, location: -30 } });
    const contracts = MIXED.map((each) => ({ ...each, strike: -each.strike, limit: each.limit && -each.limit }));
    const [mirror, plain] = [price(lower, { contracts }), price(storms(30), { contracts: MIXED })];
    expect(mirror.tables.risk).toEqual(plain.tables.risk);
    expect(prices(mirror)[2]).toEqual({ ...prices(plain)[2], strike: -35, limit: -60 });
  });

  test('a contract pays on the most extreme of the blocks of a year', () => {
    const [, row] = prices(price(apart(), { contracts: [FLATS[0]] }, {}, { ...data, blocksPerYear: 4 }));
    expect(row.expected_payout).toBeCloseTo(1 - BELOW ** 4, 12);
  });

  test.each(['upper', 'lower'])(
    "a trend in the %s tail is priced at the source's return level, with its error",
    (tail) => {
      const sign = tail === 'lower' ? -1 : 1;
      const values = drawMaxima(80, GEV, Random.keyed(1)).map((value, year) => sign * (value + 0.2 * year));
      const stations = [{ id: 'a', values }];
      const source = runGev(stations, {
        tail,
        location: 'time',
        scale: 'time',
        return_periods: [20],
        intervals: 'delta',
      });
      const [{ estimate: strike, std_error }] = rowsOf(source.tables.predictions);
      const contracts = [strike, strike + sign * 1e-4].map((strike) => ({ ...FLATS[0], strike }));
      const result = price(source.fitted, { contracts }, {}, blockMaxima(stations));
      const [, row, next] = prices(result);
      expect(row.premium).toBeCloseTo(0.05, 9);
      expect(row.premium_std_error / (1e4 * (row.premium - next.premium))).toBeCloseTo(std_error, 3);
      expect(rowsOf(result.tables.curves, { curve: 'pp' })).toEqual([]);
      expect(rowsOf(result.tables.curves, { curve: 'autocorrelation', x: 1 })[0].observed).toBeGreaterThan(0);
    },
  );
});

describe('warnings', () => {
  test('an uncapped payout without a variance has a mean but no loaded premium', () => {
    const result = price(apart({ ...GEV, shape: 0.6 }), { contracts: MIXED, loading: 0.01 });
    const [whole, open, capped] = prices(result);
    expect(open).toMatchObject({ expected_payout: expect.any(Number), variance: null, premium: null });
    expect([whole.premium, capped.portfolio_premium]).toEqual([null, expect.closeTo(capped.premium, 9)]);
    expect(warnings(result)).toMatch(/payout of a has no variance/);
  });

  test('too few simulated years are pointed out, and enough are not', () => {
    const contracts = [MIXED[0], { site: 'b', strike: 120, rate: 100 }];
    expect(warnings(price(storms(30), { contracts }))).toMatch(/trigger b.*Monte Carlo error.*Raise "simulations"/);
    expect(warnings(price(storms(30), { contracts: FLATS }))).toBe('');
  });

  test('a strike that the distribution cannot reach is free, with a warning', () => {
    const result = price(apart({ ...GEV, shape: -0.5 }), {
      contracts: [FLATS[0], { site: 'a', strike: 50 }],
      loading: 1,
    });
    expect(prices(result)[2]).toMatchObject({ premium: 0, portfolio_premium: 0 });
    expect(warnings(result)).toMatch(/beyond the end/);
  });
});

describe('places', () => {
  const fixed = { range: 3, smooth: 1, ...GEV };
  const stations = simulate(scatter(16, 40), { fixed }, 60).map((station, k) => ({
    ...{ ...station, id: `s${k}` },
    values: station.values.map((value) => value + station.x),
  }));
  const network = blockMaxima(stations);
  const predictAt = placesAt([{ id: 'farm', x: 12, y: 20, values: [] }]);
  const contracts = ['farm', 's0'].map((site) => ({ site, payoff: 'flat', strike: 60 }));
  const marginAt = (result, site) =>
    Object.fromEntries(rowsOf(result.tables.parameters, { site }).map((row) => [row.parameter, row.estimate]));

  test('an ungauged place gets a kriged location and scale, and the mean shape, from either source', () => {
    const source = runGev(stations, { return_periods: [] });
    const result = price(source.fitted, { contracts }, { predictAt }, network);
    const farm = marginAt(result, 'farm');
    expect(Math.abs(farm.location - 42)).toBeLessThan(2.5);
    expect(Math.abs(farm.scale - 8)).toBeLessThan(1.5);
    expect(farm.shape).toBeCloseTo(
      mean(rowsOf(source.tables.parameters, { parameter: 'shape' }), (row) => row.estimate),
    );
    expect(warnings(result)).toMatch(/no fit at farm/);
    for (const { x, observed } of rowsOf(result.tables.curves, { curve: 'pp' }))
      expect(Math.abs(x - observed)).toBeLessThan(0.15);

    const { fitted } = runMaxStable(network, { return_periods: [], fixed: { smooth: 1 } });
    const joint = price(fitted, { contracts }, { predictAt }, network);
    expect(marginAt(joint, 'farm').location).toBeCloseTo(farm.location, 2);
    expect(prices(joint)[2].premium_std_error).toBeCloseTo(prices(result)[2].premium_std_error, 4);
  });

  test('joint margins give an ungauged place the return level and the error of their surfaces', () => {
    const source = runMaxStable(network, { margins: { location: 'x' }, return_periods: [20], grid: { nx: 1, ny: 1 } });
    const [cell] = rowsOf(source.tables.predictions, { site: null });
    const flats = [0, 1e-4].map((step) => ({ ...contracts[0], strike: cell.estimate + step }));
    const centre = placesAt([{ id: 'farm', x: cell.x, y: cell.y, values: [] }]);
    const [, row, next] = prices(price(source.fitted, { contracts: flats }, { predictAt: centre }, network));
    expect(row.premium).toBeCloseTo(0.05, 9);
    expect(row.premium_std_error / (1e4 * (row.premium - next.premium))).toBeCloseTo(cell.std_error, 3);
  });

  test('a site without a fit or coordinates cannot be priced, and an unknown one is bad input', () => {
    const few = [
      { id: 'a', values: stations[0].values },
      { id: 'b', values: [1, 2] },
    ];
    const { failure } = price(runGev(few).fitted, { contracts: FLATS }, {}, blockMaxima(few));
    expect(failure).toEqual({ status: 'unfit-data', reason: expect.stringMatching(/no fit at "b"/) });
    expect(() => price(apart(), { contracts: [{ site: 'bb', strike: 1 }] })).toThrow(/Did you mean "b"/);
  });

  test('the exposed area of two places has the bivariate distribution', () => {
    const farms = placesAt(
      sites.map(({ id, ...site }) => ({ ...site, id: `farm-${id}` })),
      { acres: Float64Array.of(300, 700, 0) },
    );
    const exposed_area = { thresholds: [45], column: 'acres' };
    const { tables } = price(storms(30), { exposed_area }, { predictAt: farms });
    const [row] = rowsOf(tables.exposed_area);
    expect(row.expected_area).toBeCloseTo(1000 * (1 - BELOW), 9);
    expectWithin(row.probability_any, row.probability_any_mc_error, 1 - neither(30));
    expectWithin(row.probability_all, row.probability_all_mc_error, 1 - 2 * BELOW + neither(30));
    const [{ fitted, upper }] = rowsOf(tables.curves, { curve: 'exposed_area.45', x: 700 });
    expectWithin(fitted, (upper - fitted) / 1.96, 1 - BELOW);
    expect(() => price(storms(30), { exposed_area })).toThrow(/"acres", which is no column/);
  });
});
