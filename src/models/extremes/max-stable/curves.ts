// How far extremes spread, and the shapes of the margins' smooth terms.

import { max, mean, range } from 'd3-array';
import { deltaError } from '../../../inference/sandwich.js';
import { rounded } from '../../shared/rounded.js';
import { splineColumns } from '../../shared/splines.js';
import { PARAMETERS, signOf } from '../shared/regression.js';
import { type LawAt, lawOfPair } from './dependence.js';
import { type CurveRow, type Curves, logFrechetValues } from './envelopes.js';
import { FittedLaw, normalInterval } from './estimate.js';
import type { Located, Study } from './fit.js';
import { empiricalCoefficients } from './madogram.js';
import { extremalCoefficient } from './pair-law.js';
import { pairsWhere } from './pairs.js';

const MAX_PAIRS = 5000;

/** A row for each pair, whether the likelihood holds it or not; an even sample of them in a large network. */
export function coefficientCurve(
  fit: Located,
  model: Pick<FittedLaw, 'estimate'> = new FittedLaw(fit),
  most = MAX_PAIRS,
): Curves {
  const { layout, width } = fit.problem;
  const stride = Math.ceil((layout.x.length * (layout.x.length - 1)) / 2 / most);
  let seen = 0;
  const pairs = pairsWhere(layout, (_i, _j, distance) => distance > 0 && seen++ % stride === 0);
  const empirical = empiricalCoefficients(logFrechetValues(fit), width, pairs);
  const rows = range(empirical.length)
    .sort((a, b) => pairs.distance[a] - pairs.distance[b])
    .map((pair): CurveRow => {
      const { estimate, lower, upper } = model.estimate((law) =>
        extremalCoefficient(lawOfPair(law, layout, pairs, pair)),
      );
      return {
        curve: 'extremal_coefficient',
        x: pairs.distance[pair],
        observed: empirical[pair],
        fitted: estimate,
        lower: Math.max(1, lower),
        upper: Math.min(2, upper),
      };
    });
  const label = {
    title: 'Extremal coefficient of pairs of sites',
    x: layout.geographic ? 'Distance (km)' : 'Distance',
    y: '1 = always together, 2 = independent',
  };
  return { rows, labels: { extremal_coefficient: label } };
}

/** A warning if the fitted coefficients miss the empirical ones throughout the nearest or the farthest pairs. */
export function misfitWarnings({ rows }: Curves): string[] {
  const known = rows.filter(({ observed }) => Number.isFinite(observed));
  const share = Math.floor(known.length / 5);
  if (share < 20) return [];
  const ends = { nearest: known.slice(0, share), farthest: known.slice(-share) };
  return Object.entries(ends).flatMap(([which, pairs]) => {
    const [observed, fitted] = [mean(pairs, (row) => row.observed) ?? 0, mean(pairs, (row) => row.fitted) ?? 0];
    if (Math.abs(observed - fitted) < 0.15) return [];
    return [
      `Among the ${which} fifth of pairs the extremal coefficient averages ${rounded(observed)}, but the model gives ${rounded(fitted)}. Compare other families by the CLIC of pairwise fits.`,
    ];
  });
}

/** The distance in one direction at which the coefficient reaches `target`; null if it has not by `limit`. */
function distanceTo(target: number, law: LawAt, angle: number, limit: number): number | null {
  const at = (distance: number): number =>
    extremalCoefficient(law(distance, distance * Math.cos(angle), distance * Math.sin(angle)));
  if (at(limit) < target) return null;
  let [low, high] = [1e-12 * limit, limit];
  while (high > low * (1 + 1e-6)) {
    const middle = Math.sqrt(low * high);
    if (at(middle) < target) low = middle;
    else high = middle;
  }
  return high;
}

/** χ = 2 − θ is the chance that one site is extreme given that another is. */
export function spreadFinding(fit: Located, { rows }: Curves): string {
  if (fit.independent) return 'Extremes at one site say no more about a near site than about a distant one.';
  if (fit.level) return 'The sites are too few to show how far extremes spread.';
  const { dependence, layout } = fit.problem;
  const { law } = new FittedLaw(fit);
  const limit = max(rows, (row) => row.x) ?? dependence.unit;
  const length = (distance: number): string => `${rounded(distance)}${layout.geographic ? ' km' : ' units of x and y'}`;
  const reach = (angle: number): string => {
    const [half, quarter] = [1.5, 1.75].map((target) => distanceTo(target, law, angle, limit));
    if (half === null) return `stays above one in two across the network (${length(limit)})`;
    return `falls to one in two at ${length(half)}, and ${quarter === null ? 'stays above one in four across the network' : `to one in four at ${length(quarter)}`}`;
  };
  const opening = 'When one site has an extreme, the chance that another has one in the same block';
  if (dependence.family !== 'smith') return `${opening} ${reach(0)}.`;
  const axis = 0.5 * Math.atan2(2 * fit.point[1], Math.exp(fit.point[0]) - Math.exp(fit.point[2]));
  const bearing = Math.round(90 - (axis * 180) / Math.PI);
  return `${opening} ${reach(axis)} along the storms' long axis (bearing ${bearing}°). Across it, the chance ${reach(axis + Math.PI / 2)}.`;
}

const SMOOTH_POINTS = 60;

/** Each s() term with its straight part, on the scale of its parameter's formula. */
export function smoothCurves({ input, fit }: Study): Curves {
  const curves: Curves = { rows: [], labels: {} };
  if (!fit.problem.joint) return curves;
  const { each, offsets, spread, logScale } = fit.problem.joint.surfaces;
  const factors = [signOf(input.options.tail) * spread, logScale ? 1 : spread, 1];
  const base = fit.point.length - offsets[3];
  each.forEach(({ design, splines }, which) => {
    for (const { column, spline, first } of splines) {
      const parameter = PARAMETERS[which];
      const curve = `${parameter}.s(${column})`;
      const k = design.columns.indexOf(column);
      const xs = Float64Array.from(
        range(SMOOTH_POINTS),
        (step) => spline.low + ((spline.high - spline.low) * step) / (SMOOTH_POINTS - 1),
      );
      const bends = splineColumns(spline, xs);
      xs.forEach((x, step) => {
        const gradient = new Float64Array(fit.point.length);
        gradient[base + offsets[which] + 1 + k] = (factors[which] * (x - design.centres[k])) / design.spreads[k];
        gradient.set(
          bends.map((bend) => factors[which] * bend[step]),
          base + first,
        );
        const effect = gradient.reduce((sum, weight, j) => sum + weight * fit.point[j], 0);
        const { lower, upper } = normalInterval(effect, deltaError(gradient, fit.covariance));
        curves.rows.push({ curve, x, fitted: effect, lower, upper });
      });
      const y = which === 1 && logScale ? 'Change in log scale' : `Change in ${parameter}`;
      curves.labels[curve] = { title: `Effect of ${column} on the ${parameter}`, x: column, y };
    }
  });
  return curves;
}
