// Gathers the sites' results into tables and sentences.
import { median, rollups, sum } from 'd3-array';
import type { CurveLabel } from '../../../contract/manifest.js';
import { SCHEMAS, type Table, TableBuilder } from '../../../contract/tables.js';
import type { SiteLevels } from './return-level-map.js';
import { CURVE_COLUMNS, type SiteResult, type SiteTest } from './site-result.js';

const TESTS = { site: 'text', test: 'text', statistic: 'number', df: 'integer', p_value: 'number' } as const;
const SIGNIFICANCE = 0.05;

export function isUsable({ status }: SiteResult): boolean {
  return status === 'ok' || status === 'warning';
}

export function siteTables(ids: string[], results: SiteResult[]): Record<string, Table> {
  const fits = new TableBuilder(SCHEMAS.fits);
  const parameters = new TableBuilder(SCHEMAS.parameters);
  const tests = new TableBuilder(TESTS);
  results.forEach(({ status, reason, n, logLikelihood, aic, ...result }, i) => {
    const site = ids[i];
    const criterion = Number.isNaN(aic) ? null : 'AIC';
    fits.add({ site, status, reason, n, log_likelihood: logLikelihood, criterion, criterion_value: aic });
    for (const [parameter, [estimate, std_error, lower, upper]] of Object.entries(result.parameters)) {
      parameters.add({ site, parameter, estimate, std_error, lower, upper });
    }
    for (const test of result.tests) tests.add({ site, ...test });
  });
  return {
    fits: fits.build(),
    parameters: parameters.build(),
    curves: curvesTable(ids, results),
    tests: tests.build(),
  };
}

/** Filled by column, since it can run to millions of rows. */
function curvesTable(ids: string[], results: SiteResult[]): Table {
  const width = CURVE_COLUMNS.length;
  const length = sum(results, ({ curves }) => sum(Object.values(curves), (cells) => cells.length / width));
  const [site, curve] = [new Array<string>(length), new Array<string>(length)];
  const numeric = CURVE_COLUMNS.map(() => new Float64Array(length));
  let row = 0;
  results.forEach(({ curves }, i) => {
    for (const [name, cells] of Object.entries(curves)) {
      for (let first = 0; first < cells.length; first += width, row++) {
        site[row] = ids[i];
        curve[row] = name;
        for (let k = 0; k < width; k++)
          numeric[k][row] = Number.isFinite(cells[first + k]) ? cells[first + k] : Number.NaN;
      }
    }
  });
  const columns = { site, curve, ...Object.fromEntries(CURVE_COLUMNS.map((name, k) => [name, numeric[k]])) };
  return { schema: SCHEMAS.curves, length, columns };
}

export function levelsBySite(periods: number[], results: SiteResult[]): SiteLevels[] {
  return periods.map((period, index) => {
    const column = (k: number): Float64Array =>
      new Float64Array(results.map(({ levels }) => levels[index]?.[k] ?? Number.NaN));
    return { period, estimate: column(0), stdError: column(1), lower: column(2), upper: column(3) };
  });
}

export function withUnit(label: string, unit: string | null): string {
  return unit ? `${label} (${unit})` : label;
}

export function curveLabels(unit: string | null): Record<string, CurveLabel> {
  return {
    qq: { title: 'Observed against fitted quantiles', x: withUnit('Fitted', unit), y: withUnit('Observed', unit) },
    return_level: { title: 'Return levels', x: 'Return period (years)', y: withUnit('Level', unit), logX: true },
  };
}

function sites(count: number): string {
  return count === 1 ? '1 site' : `${count} sites`;
}

/** The three commonest reasons, each with its number of sites. Reasons that differ only in figures count as one. */
export function commonestReasons(results: SiteResult[]): string {
  const kindOf = ({ reason }: SiteResult): string => reason?.replace(/\d+/g, '') ?? '';
  return rollups(results, (alike) => alike, kindOf)
    .map(([, alike]) => alike)
    .sort((a, b) => b.length - a.length)
    .slice(0, 3)
    .map((alike) => {
      const isSame = alike.every(({ reason }) => reason === alike[0].reason);
      return `${sites(alike.length)}${isSame ? '' : ', for example'}: ${alike[0].reason}`;
    })
    .join(' ');
}

export function summarise(
  results: SiteResult[],
  levels: SiteLevels[],
  unit: string | null,
): { findings: string[]; warnings: string[] } {
  const fitted = results.filter(isUsable);
  const findings = [
    `Fitted ${fitted.length} of ${sites(results.length)}.`,
    ...levels.flatMap((each) => levelFinding(each, unit)),
  ];
  const shape = median(fitted, ({ parameters }) => parameters.shape?.[0]);
  if (shape !== undefined) {
    findings.push(
      `The ${fitted.length > 1 ? 'median ' : ''}shape is ${Number(shape.toFixed(2))}; positive is the heavy tail.`,
    );
  }
  findings.push(...testFinding(fitted, 'likelihood_ratio', 'The covariates improve on a stationary fit'));
  findings.push(...testFinding(fitted, 'anderson_darling', 'The Anderson-Darling test rejects the fit'));

  const unfitted = results.filter((result) => !isUsable(result));
  const doubtful = results.filter(({ status }) => status === 'warning');
  const warnings: string[] = [];
  if (unfitted.length > 0)
    warnings.push(`${sites(unfitted.length)} could not be fitted. ${commonestReasons(unfitted)}`);
  if (doubtful.length > 0)
    warnings.push(`The fit is doubtful at ${sites(doubtful.length)}. ${commonestReasons(doubtful)}`);
  return { findings, warnings: [...warnings, ...misfitWarning(fitted)] };
}

/** The level is shared among the sites (Bonferroni), so that a large network of sound fits seldom raises it. */
function misfitWarning(fitted: SiteResult[]): string[] {
  const rejected = fitted.filter(({ tests }) =>
    tests.some(({ test, p_value }) => test === 'anderson_darling' && p_value < 0.005 / fitted.length),
  );
  if (rejected.length === 0) return [];
  return [
    `The distribution clearly does not fit at ${sites(rejected.length)} (see the tests table), so return levels there may be far out. Try longer blocks or a higher threshold.`,
  ];
}

function levelFinding({ period, estimate, lower, upper }: SiteLevels, unit: string | null): string[] {
  const known = estimate.filter(Number.isFinite).sort();
  const figure = (value = Number.NaN): string =>
    Number.isNaN(value) ? 'unbounded' : `${Number(value.toPrecision(4))}`;
  const [subject, suffix] = [`The ${period}-year level`, unit ? ` ${unit}` : ''];
  if (known.length > 1) {
    const span = `${figure(known[0])} to ${figure(known.at(-1))}${suffix}`;
    return [`${subject} runs from ${span} across the sites, with median ${figure(median(known))}.`];
  }
  const i = estimate.findIndex(Number.isFinite);
  return i < 0
    ? []
    : [`${subject} is ${figure(estimate[i])}${suffix} (95% interval ${figure(lower[i])} to ${figure(upper[i])}).`];
}

function testFinding(results: SiteResult[], name: SiteTest['test'], claim: string): string[] {
  const tests = results.flatMap((result) => result.tests).filter(({ test, p_value }) => test === name && p_value >= 0);
  const significant = tests.filter(({ p_value }) => p_value < SIGNIFICANCE).length;
  if (tests.length === 0) return [];
  return [`${claim} at ${significant} of ${sites(tests.length)}, at the 5% level; chance alone gives 1 in 20.`];
}
