import { mean } from 'd3-array';
import { expect, test } from 'vitest';
import { InputError } from '../../../../src/contract/errors.js';
import { runInMemory } from '../../../../src/models/in-memory.js';
import { implementation } from '../../../../src/models/surveys/glsm/implementation.js';
import { Random } from '../../../../src/numerics/random.js';
import { KM_PER_DEGREE } from '../../../../src/spatial/distance.js';
import { simulateSurvey, surveyInput } from '../../../../validate/simulated-survey.js';
import { rowsOf } from '../../../support/tables.js';

const TRUTH = { intercept: -1, cover: 1.5, sigma: 0.8, range: 0.2, nugget: 0 };
const simulate = (family, sites = 30, size = 30) => simulateSurvey({ sites, family, size }, TRUTH, Random.keyed(1));

function analyse(data, options = {}, predictAt = null) {
  const input = { ...surveyInput(data, { grid: { nx: 4, ny: 4 }, ...options }), predictAt };
  return runInMemory(implementation.plan(input.options), input);
}

const sliceSites = ({ id, x, y, covariates }, ...span) => ({
  id: id.slice(...span),
  x: x.slice(...span),
  y: y.slice(...span),
  covariates: { cover: covariates.cover.slice(...span) },
});

test.each(['all', 10])('with %s neighbours, intervals cover the truth at sites that were held out', (neighbours) => {
  const { data, predictor } = simulate('binomial', 280);
  const seen = {
    ...data,
    sites: sliceSites(data.sites, 0, 80),
    value: data.value.slice(0, 80),
    trials: data.trials.slice(0, 80),
  };
  const options = { formula: 'cover', thresholds: [0.5], neighbours };
  const { failure, tables, description } = analyse(seen, options, sliceSites(data.sites, 80));
  expect(failure).toBeNull();
  for (const { parameter, lower, upper } of rowsOf(tables.parameters)) {
    expect(lower < TRUTH[parameter] && TRUTH[parameter] < upper, parameter).toBe(true);
  }
  const heldOut = (quantity) => rowsOf(tables.predictions, { quantity }).slice(0, 200);
  const truth = predictor.slice(80).map((value) => 1 / (1 + Math.exp(-value)));
  const coverage = mean(heldOut('prevalence'), ({ lower, upper }, k) => Number(lower < truth[k] && truth[k] < upper));
  expect(Math.abs(coverage - 0.95)).toBeLessThan(0.045);
  const errors = heldOut('linear_predictor').map(
    ({ estimate, std_error }, k) => (estimate - predictor[80 + k]) / std_error,
  );
  expect(Math.abs(Math.sqrt(mean(errors, (z) => z * z)) - 1)).toBeLessThan(0.2);
  const sure = heldOut('exceedance_probability').flatMap(({ estimate }, k) => (estimate > 0.85 ? [truth[k]] : []));
  expect(mean(sure, (value) => Number(value > 0.5))).toBeGreaterThan(0.8);
  expect(description.warnings).toEqual([expect.stringMatching(/All 16 map cells .* lack of cover.*"covariates" grid/)]);
});

test('metres, kilometres and degrees give the same map', () => {
  const { data } = simulate('poisson');
  const scaled = (unit, geographic = false) => {
    const [x, y] = [data.sites.x, data.sites.y].map((values) => values.map((value) => value * unit));
    return analyse({ ...data, geographic, sites: { ...data.sites, x, y } }).tables;
  };
  const kilometres = scaled(1);
  const expected = rowsOf(kilometres.predictions, { quantity: 'rate' });
  expect(expected).toHaveLength(46);
  for (const [tables, unit] of [
    [scaled(1000), 1000],
    [scaled(1 / KM_PER_DEGREE, true), 1],
  ]) {
    for (const [k, { estimate, std_error }] of rowsOf(tables.predictions, { quantity: 'rate' }).entries()) {
      expect(Math.abs(estimate - expected[k].estimate)).toBeLessThan(0.2 * std_error);
    }
    const [range, inKm] = [tables, kilometres].map(({ parameters }) => rowsOf(parameters, { parameter: 'range' })[0]);
    expect(Math.abs(range.estimate / unit - inKm.estimate)).toBeLessThan(0.2 * inKm.std_error);
  }
});

test('a location on a site gets the prediction of that site, nugget and fixed effect included', () => {
  const { data } = simulate('poisson');
  const options = { formula: 'cover', nugget: true, fixed: { cover: 1.5, intercept: -1, range: 0.2 } };
  const { tables } = analyse(data, options, { ...sliceSites(data.sites, 0, 1), id: ['again'] });
  const [site, again] = ['s0', 'again'].map((site) => rowsOf(tables.predictions, { site, quantity: 'rate' })[0]);
  for (const key of ['estimate', 'std_error', 'lower', 'upper']) {
    expect(Math.abs(site[key] - again[key]), key).toBeLessThan(0.3 * site.std_error);
  }
  expect(rowsOf(tables.parameters, { parameter: 'cover' })).toMatchObject([{ estimate: 1.5, rhat: null }]);
  expect(new Set(tables.draws.columns.range)).toEqual(new Set([0.2]));
});

test('people listed one by one give the posterior of their totals', () => {
  const { data } = simulate('binomial', 20, 6);
  const each = (values) => new Float64Array(120).map((_, row) => values[row % 20]);
  const id = Array.from({ length: 120 }, (_, row) => data.sites.id[row % 20]);
  const people = {
    ...data,
    sites: { id, x: each(data.sites.x), y: each(data.sites.y), covariates: {} },
    value: each(data.value).map((count, row) => Number(Math.floor(row / 20) < count)),
    trials: new Float64Array(120).fill(1),
  };
  const [totals, listed] = [data, people].map((rows) =>
    rowsOf(analyse(rows).tables.predictions, { quantity: 'prevalence' }),
  );
  expect(listed.map(({ site }) => site)).toEqual(totals.map(({ site }) => site));
  for (const [k, { estimate, std_error }] of listed.entries()) {
    expect(Math.abs(estimate - totals[k].estimate)).toBeLessThan(0.2 * std_error);
  }
});

test('a survey that found nothing maps low rates, and says that the priors matter', () => {
  const { data } = simulate('poisson', 15);
  const { failure, tables } = analyse({ ...data, value: data.value.map(() => 0) }, { fixed: { sigma: 1, range: 0.2 } });
  expect(failure).toBeNull();
  expect(rowsOf(tables.fits)).toMatchObject([
    { status: 'warning', reason: expect.stringMatching(/Every count is zero/) },
  ]);
  for (const { upper } of rowsOf(tables.predictions, { quantity: 'rate' })) expect(upper).toBeLessThan(0.02);
});

test('the plan names the family, the form of the field and the priors', () => {
  const plan = (sites) => implementation.check(surveyInput(simulate('binomial', sites).data, {})).join(' ');
  expect(plan(30)).toMatch(/binomial .* computed exactly.*sigma exponential \(mean 1\); range log-normal/);
  expect(plan(401)).toMatch(/approximated by 30 neighbours/);
});

const { data } = simulate('poisson', 5);
test.each([
  [{ value: data.value.with(2, 1.5) }, {}, /site "s2" is 1.5, which is not a count/],
  [{ value: data.value.with(3, -1) }, {}, /site "s3" is -1/],
  [{}, { family: 'binomial' }, /no "trials" column/],
  [{ trials: data.exposure }, { thresholds: [20] }, /0.2 for 20%/],
  [{ sites: { ...data.sites, x: data.exposure, y: data.exposure } }, {}, /at least 3 places/],
  [{}, { formula: 'covre' }, /Did you mean "cover"/],
  [{}, { fixed: { sigmo: 1 } }, /Did you mean "sigma"/],
  [{}, { fixed: { nugget: 1 } }, /nugget: true/],
  [{}, { fixed: { range: 0 } }, /positive value/],
  [{}, { smooth: 1 }, /exponential correlation has no "smooth"/],
  [{}, { correlation: 'powered-exponential', smooth: 3 }, /at most 2/],
  [{}, { priors: { range: { family: 'flat' } } }, /no proper posterior/],
  [{ value: new Float64Array(5) }, { priors: { sigma: { family: 'flat' } } }, /"sigma" leaves no proper/],
  [{ value: new Float64Array(5) }, { priors: { intercept: { family: 'flat' } } }, /no proper posterior/],
])('bad input %# is refused with its cure', (change, options, message) => {
  const check = () => implementation.check(surveyInput({ ...data, ...change }, options));
  expect(check).toThrow(InputError);
  expect(check).toThrow(message);
});
