// Tests of an analysis against a larger one in which it is nested.

import { isDeepStrictEqual } from 'node:util';
import { Matrix } from 'ml-matrix';
import { InputError } from '../../../contract/errors.js';
import { type Table, TableBuilder } from '../../../contract/tables.js';
import { chandlerBate, chiSquareTail, type Hypothesis, rotnitzkyJewell } from '../../../inference/adjusted-tests.js';
import type { Curvature } from '../../../inference/newton.js';
import { godambe, inverseOf } from '../../../inference/sandwich.js';
import { rounded } from '../../shared/rounded.js';
import { signOf } from '../shared/regression.js';
import { hasCorrelation, maxSmooth } from './dependence.js';
import type { Fit, Study } from './fit.js';
import type { Options } from './options.js';
import { bendsOf, estimated, linearValue, type Parameter, parametersOf } from './parameters.js';
import type { Request } from './problem.js';
import { evaluate } from './search.js';

/** What a smaller analysis reads of a larger one. */
export interface Larger {
  options: Options;
  fit: Fit;
}

export interface Comparison {
  name: string;
  larger: Fit;
  /** Twice the gain in pairwise log-likelihood. */
  ratio: number;
  /** What the smaller analysis holds, such as "shape.x = 0". */
  claims: string[];
  rows: number[][];
  gaps: number[];
  /** True if a claim puts a parameter at the edge of its valid range, or the larger estimate lies on a boundary. */
  irregular: boolean;
}

/** A constant and the intercept of a formula are the same parameter. */
function keyOf({ name }: Parameter): string {
  return name.replace('.intercept', '');
}

function whyNotComparable(small: Larger, large: Larger): string | null {
  const [a, b] = [small.fit.problem, large.fit.problem];
  const families = [a.dependence.family, b.dependence.family];
  if (families[0] !== families[1] && families.join() !== 'schlather,extremal-t') return 'their families differ';
  if (hasCorrelation(families[0]) && a.dependence.correlation !== b.dependence.correlation)
    return 'their correlations differ';
  if (!a.joint !== !b.joint) return 'only one has per-site margins';
  if (!isDeepStrictEqual([a.values, a.layout], [b.values, b.layout]))
    return 'they do not use the same sites and values';
  if (!isDeepStrictEqual(a.pairs, b.pairs)) return 'they do not use the same pairs';
  if (bendsOf(a).length + bendsOf(b).length > 0) return 'the tests do not hold for s() terms';
  const [from, to] = [a.joint?.surfaces, b.joint?.surfaces];
  if (from && from.each[1].design.size > 1 && from.logScale !== to?.logScale) return 'their scale links differ';
  return null;
}

/** Throws an InputError unless the smaller model is the larger one with some parameters held. */
export function compare({ input, fit }: Study, name: string, large: Larger | null): Comparison {
  const refuse = (reason: string): InputError =>
    new InputError(
      `"${input.name}" is not nested in "${name}": ${reason}.`,
      'Make it the same analysis with fewer terms or more "fixed" values, or remove "nested_in" and compare by CLIC.',
    );
  if (!large) throw refuse('that is not a fitted max-stable analysis');
  const obstacle = whyNotComparable({ options: input.options, fit }, large);
  if (obstacle) throw refuse(obstacle);
  const smaller = parametersOf(fit.problem, signOf(input.options.tail));
  const larger = parametersOf(large.fit.problem, signOf(large.options.tail));
  const extra = smaller.find((own) => !larger.some((other) => keyOf(other) === keyOf(own)));
  if (extra) throw refuse(`"${name}" has no ${extra.name}`);

  const comparison: Comparison = {
    name,
    larger: large.fit,
    ratio: Math.max(0, 2 * (large.fit.at.value - fit.at.value)),
    claims: [],
    rows: [],
    gaps: [],
    irregular: large.fit.undetermined.length > 0,
  };
  const among = estimated(large.fit.problem.bounds);
  for (const parameter of larger) {
    const own = smaller.find((candidate) => keyOf(candidate) === keyOf(parameter));
    let held: number | undefined = own ? input.options.fixed[own.name] : parameter.name === 'dof' ? 1 : 0;
    if (held !== undefined && own?.logged && !parameter.logged && large.fit.problem.joint?.surfaces.logScale)
      held = Math.log(held);
    if (parameter.name in large.options.fixed) {
      if (held !== large.options.fixed[parameter.name])
        throw refuse(`${parameter.name} is not fixed at the same value`);
    } else if (held !== undefined) {
      comparison.claims.push(`${parameter.name} = ${held}`);
      comparison.rows.push(among.map((k) => parameter.row[k]));
      comparison.gaps.push((parameter.logged ? Math.log(held) : held) - linearValue(parameter, large.fit.point));
      comparison.irregular ||= parameter.name === 'smooth' && held === maxSmooth(fit.problem.dependence);
    }
  }
  if (comparison.claims.length === 0) throw refuse('they are the same model');
  return comparison;
}

/** Each test's statistic; NaN where it cannot be had. Every round evaluates the larger likelihood. */
export function* testStatistics({
  larger,
  ratio,
  rows,
  gaps,
}: Comparison): Generator<Request, Record<string, number>, Float64Array> {
  const { problem, point, at } = larger;
  const among = estimated(problem.bounds);
  const moments = godambe(at.information, at.scores, problem.width, among);
  const hypothesis: Hypothesis = { rows: new Matrix(rows), gaps };
  function* moved(move: number[]): Generator<Request, Curvature, Float64Array> {
    const { value, gradient, information } = yield* evaluate(
      point.map((entry, k) => entry + (move[among.indexOf(k)] ?? 0)),
      false,
    );
    return {
      value,
      gradient: Float64Array.from(among, (k) => gradient[k]),
      information: Float64Array.from(among.flatMap((k) => among.map((l) => information[k * point.length + l]))),
    };
  }
  const definite = !larger.independent && inverseOf(moments.sensitivity) !== null;
  return {
    'rotnitzky-jewell': definite ? rotnitzkyJewell(ratio, moments, hypothesis) : Number.NaN,
    'chandler-bate-cholesky': definite
      ? yield* chandlerBate(moved, at.value, moments, hypothesis, 'cholesky')
      : Number.NaN,
    'chandler-bate-svd': definite ? yield* chandlerBate(moved, at.value, moments, hypothesis, 'svd') : Number.NaN,
  };
}

export interface Tests {
  table: Table;
  findings: string[];
  warnings: string[];
}

const TESTS = {
  larger: 'text',
  hypothesis: 'text',
  test: 'text',
  df: 'integer',
  likelihood_ratio: 'number',
  statistic: 'number',
  p_value: 'number',
} as const;

export function reportTests({ name, claims, ratio, irregular }: Comparison, statistics: Record<string, number>): Tests {
  const table = new TableBuilder(TESTS);
  const [hypothesis, df] = [claims.join(', '), claims.length];
  for (const [test, statistic] of Object.entries(statistics)) {
    table.add({
      larger: name,
      hypothesis,
      test,
      df,
      likelihood_ratio: ratio,
      statistic,
      p_value: chiSquareTail(statistic, df),
    });
  }
  const p = chiSquareTail(statistics['rotnitzky-jewell'], df);
  const verdict = p < 0.05 ? 'is rejected' : 'is not rejected';
  const finding = `Against "${name}", the hypothesis ${hypothesis} ${verdict} at the 5% level (p ${p < 1e-6 ? '< 0.000001' : `= ${rounded(p)}`}, Rotnitzky–Jewell).`;
  const missing = Object.keys(statistics).filter((test) => Number.isNaN(statistics[test]));
  const warnings = [
    irregular && 'A parameter lies on a boundary, so the p-values of the tests are only a rough guide.',
    missing.length > 0 &&
      `There is no result for ${missing.join(' or ')}: the hypothesis is too far from the larger fit, or that fit is too poorly determined.`,
  ].filter((warning) => warning !== false);
  return { table: table.build(), findings: Number.isNaN(p) ? [] : [finding], warnings };
}
