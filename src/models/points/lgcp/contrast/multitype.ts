// Several types of case with correlated fields (Møller et al. 1998, §5). Each pair of types has a covariance of its own,
// which need not make a valid whole; or else the types load on shared fields (eq. 14), which always does.
import { cross, least, range, sum } from 'd3-array';
import { reachOf, unitCorrelation } from '../../../../spatial/correlation-shape.js';
import { type Minimum, minimiseContrast, type PairCorrelation, type Target } from './contrast.js';
import { type Fit, familyOf, fitFamily, logLengths, type Values } from './processes.js';
import type { Study } from './study.js';

/** The covariance between the fields of two types is a sum of these. */
export interface Term {
  sill: number;
  range: number;
}

const MAX_LOADING = 4;
const START_SILLS = [-2, -0.5, -0.1, 0.1, 0.5, 2];

/** Each type with itself, in order, and then the pairs of different types. */
export function pairsOf({ types }: Study): [number, number][] {
  const indices = range(types.length);
  return [...indices.map((i): [number, number] => [i, i]), ...cross(indices, indices).filter(([i, j]) => i < j)];
}

export function pairPrefix({ types }: Study, i: number, j: number): string {
  return i === j ? types[i].prefix : `${types[Math.min(i, j)].name}:${types[Math.max(i, j)].name}.`;
}

const factorsOf = ({ settings }: Study): number[] => range(1, (settings.factors ?? 0) + 1);

/** The parameters that state the covariances. */
export function covarianceNames(study: Study): string[] {
  if (study.settings.factors) {
    return factorsOf(study).flatMap((k) => [
      `factor${k}.range`,
      ...study.types.map(({ prefix }) => `${prefix}loading${k}`),
    ]);
  }
  return pairsOf(study).flatMap(([i, j]) =>
    [i === j ? 'sigma' : 'covariance', 'range'].map((name) => pairPrefix(study, i, j) + name),
  );
}

export function termsOf(study: Study, values: Values, i: number, j: number): Term[] {
  const [first, second, both] = [study.types[i].prefix, study.types[j].prefix, pairPrefix(study, i, j)];
  if (study.settings.factors) {
    return factorsOf(study).map((k) => ({
      sill: values[`${first}loading${k}`] * values[`${second}loading${k}`],
      range: values[`factor${k}.range`],
    }));
  }
  return [{ sill: i === j ? values[`${both}sigma`] ** 2 : values[`${both}covariance`], range: values[`${both}range`] }];
}

export function covarianceOf(terms: Term[], at: (x: number) => number): (distance: number) => number {
  return (distance) => {
    let total = 0;
    for (const term of terms) total += term.sill * at(distance / term.range);
    return total;
  };
}

export function crossCorrelation(terms: Term[], at: (x: number) => number): PairCorrelation {
  const covariance = covarianceOf(terms, at);
  return (distance) => Math.exp(covariance(distance));
}

/** Fits the named parameters to the targets of some pairs. Ranges are searched, and `starts` given, as logarithms. */
function fitNamed(study: Study, names: string[], pairs: number[][], targets: Target[], starts: number[][][]): Fit {
  const at = unitCorrelation(study.correlation);
  const { limits } = logLengths(study, reachOf(study.correlation));
  const isRange = names.map((name) => name.endsWith('.range'));
  const valuesAt = (point: Float64Array): Values =>
    Object.fromEntries(
      names.map((name, k) => [name, study.fixed[name] ?? (isRange[k] ? Math.exp(point[k]) : point[k])]),
    );
  const side = (end: number): number[] =>
    names.map((name, k) => {
      if (name in study.fixed) return 0;
      return isRange[k] ? limits[end] : (2 * end - 1) * MAX_LOADING ** (study.settings.factors ? 1 : 2);
    });
  const model = (point: Float64Array): PairCorrelation[] =>
    pairs.map(([i, j]) => crossCorrelation(termsOf(study, valuesAt(point), i, j), at));
  const minima = starts.map((some) =>
    minimiseContrast(targets, { model, starts: some, lower: side(0), upper: side(1) }),
  );
  const { point, bound, ...rest } = least(minima, ({ contrast }) => contrast) as Minimum;
  return { values: valuesAt(point), atLimit: names.filter((_, k) => bound[k] !== 0), ...rest };
}

/** Factors go from the shortest range to the longest, and the first type's loadings are not negative. */
function inStandardOrder(study: Study, fit: Fit): Fit {
  const names = covarianceNames(study);
  if (names.some((name) => name in study.fixed)) return fit;
  const width = study.types.length + 1;
  const blocks = factorsOf(study).map((k) => names.slice((k - 1) * width, k * width));
  const sorted = blocks.toSorted((a, b) => fit.values[a[0]] - fit.values[b[0]]);
  const ordered = sorted.flatMap((block) =>
    block.map((name, k) => fit.values[name] * (k > 0 && fit.values[block[1]] < 0 ? -1 : 1)),
  );
  return {
    ...fit,
    values: Object.fromEntries(names.map((name, k) => [name, ordered[k]])),
    atLimit: names.filter((_, k) => fit.atLimit.includes(sorted.flat()[k])),
  };
}

function fitFactors(study: Study, targets: Target[]): Fit {
  const [count, types] = [factorsOf(study).length, study.types.length];
  const { starts: lengths } = logLengths(study, reachOf(study.correlation));
  // Bit t of `signs` opposes type t + 1 to the first. Unequal loadings let the factors part ways.
  const start = (length: number, signs: number, size: number, turn: number): number[] =>
    range(count).flatMap((k) => [
      length + k - (count - 1) / 2,
      ...range(types).map((t) => size * ((2 * signs) & (1 << t) ? -1 : 1) * ((t + turn) % count === k ? 1 : 0.3)),
    ]);
  const starts = range(count).map((turn) =>
    cross(lengths, range(2 ** (types - 1))).flatMap(([length, signs]) =>
      [0.5, 1.2].map((size) => start(length, signs, size, turn)),
    ),
  );
  return inStandardOrder(study, fitNamed(study, covarianceNames(study), pairsOf(study), targets, starts));
}

/** `targets` are in the order of `pairsOf`. Each type's sigma and each pair's correlation are added to the values. */
export function fitTypes(study: Study, targets: Target[]): Fit {
  const family = familyOf('lgcp', study);
  const starts = cross(START_SILLS, logLengths(study, family.reach).starts);
  const fits = study.settings.factors
    ? [fitFactors(study, targets)]
    : pairsOf(study).map(([i, j], k) => {
        const prefix = pairPrefix(study, i, j);
        if (i === j) return fitFamily(study, family, targets[k], prefix);
        return fitNamed(study, [`${prefix}covariance`, `${prefix}range`], [[i, j]], [targets[k]], [starts]);
      });
  const values: Values = Object.assign({}, ...fits.map((fit) => fit.values));
  const sill = (i: number, j: number): number => sum(termsOf(study, values, i, j), (term) => term.sill);
  for (const [i, j] of pairsOf(study)) {
    const prefix = pairPrefix(study, i, j);
    if (i === j) values[`${prefix}sigma`] ??= Math.sqrt(sill(i, i));
    // One shared field makes it 1 or -1 whatever the data.
    else if (study.settings.factors !== 1)
      values[`${prefix}correlation`] = sill(i, j) / Math.sqrt(sill(i, i) * sill(j, j));
  }
  return {
    values,
    contrast: sum(fits, (fit) => fit.contrast) / fits.length,
    atLimit: fits.flatMap((fit) => fit.atLimit),
    settled: fits.every((fit) => fit.settled),
  };
}
