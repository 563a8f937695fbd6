// Each site's verdict, return levels and curves, in the form that the per-site models report.
import type { Posterior } from '../../../inference/sampling/posterior.js';
import { mean } from '../../../numerics/moments.js';
import { openBounds } from '../shared/bounds.js';
import { type Gev, toGumbel } from '../shared/gev-distribution.js';
import type { Sample } from '../shared/likelihood.js';
import { PARAMETERS } from '../shared/regression.js';
import { siteCurves } from '../shared/site-curves.js';
import { deltaLevel, type FittedSite } from '../shared/site-levels.js';
import { type Estimate, refused, rescaled, type SiteResult, withoutError } from '../shared/site-result.js';
import { doubtsAbout, skipped } from '../shared/verdicts.js';
import { gevAt } from './likelihood.js';
import type { Member } from './network.js';
import type { Snapshot, Target } from './target.js';

const CURVE_POINTS = 200;

export function siteResult(
  { place, maxima, remark }: Member,
  target: Target,
  posterior: Posterior<Snapshot>,
  blocksPerYear: number,
): SiteResult {
  const empty = refused(skipped(remark ?? ''), maxima.length);
  if (place === null) return empty;
  const { sign, x } = target.places;
  const { mean: estimate, sd, lower, upper } = posterior.fields.return_level;
  const levels = target.periods.map((_, p): Estimate => {
    const k = p * x.length + place;
    return [estimate[k], sd[k], lower[k], upper[k]];
  });
  const draws = posterior.snapshots.map((snapshot) =>
    gevAt(
      snapshot.map(({ values }) => values),
      place,
      sign,
      target.logLink,
    ),
  );
  const site = asFittedSite(maxima, draws, sign, blocksPerYear);
  const shape = site.point[2];
  // The posterior needs no normal theory, so a shape under -0.5 is no cause for doubt.
  const doubts = remark ? [remark] : doubtsAbout(maxima, shape > 0 ? shape : null);
  return {
    ...empty,
    status: doubts.length > 0 ? 'warning' : 'ok',
    reason: doubts.join(' ') || null,
    parameters: { shape: withoutError(shape) },
    levels,
    curves: maxima.length > 1 ? curvesOf(site, levels, target) : {},
  };
}

/** The curves are those of the posterior mean parameters, with a band through the levels' posterior intervals. */
function curvesOf(site: FittedSite, levels: Estimate[], { variates, places }: Target): SiteResult['curves'] {
  const [location, scale, shape] = site.point;
  const knots = variates.map((variate, p) => {
    const level = rescaled(levels[p], 0, places.sign);
    level[0] = deltaLevel(site, variate)[0];
    return { variate, level };
  });
  const observed = site.regression.sorted.map((value) => toGumbel(value, { location, scale, shape }));
  return siteCurves(site, observed, knots, CURVE_POINTS);
}

/** The posterior mean and covariance of a site's parameters, as a stationary fit that is in the data's unit already. */
function asFittedSite(sorted: Float64Array, draws: Gev[], sign: number, perYear: number): FittedSite {
  const columns = PARAMETERS.map((name) => draws.map((draw) => draw[name]));
  const point = Float64Array.from(columns, (column) => mean(column));
  const covariance = new Float64Array(9).map((_, cell) => {
    const [i, j] = [Math.floor(cell / 3), cell % 3];
    return mean(columns[i].map((value, draw) => (value - point[i]) * (columns[j][draw] - point[j])));
  });
  const sample: Sample = { family: 'gev', values: sorted, offsets: [0, 1, 2, 3], rows: null, logLink: false, years: 0 };
  const signs = [sign, 1, 1];
  return {
    ...{ point, covariance, maximum: null, replicates: null },
    frequency: { perYear, logVariance: 0 },
    regression: {
      ...{ sample, sorted, bounds: openBounds(sample), names: [...PARAMETERS], origin: 0, unit: sign },
      report: (at) => at.map((value, k) => signs[k] * value),
      reportGradient: (at, k) => at.map((_, l) => (k === l ? signs[k] : 0)),
    },
  };
}
