// Conditional return levels (Padoan, Ribatet and Sisson 2010, §5): in a block in which one site has its T-year event,
// the level at another place that is as unlikely to be exceeded as the ordinary return level is in any block.
import { range } from 'd3-array';
import { InputError } from '../../../contract/errors.js';
import { suggest } from '../../../contract/suggest.js';
import { numbers, type Table } from '../../../contract/tables.js';
import { deltaError } from '../../../inference/sandwich.js';
import { returnVariate } from '../shared/gev-distribution.js';
import type { LawAt } from './dependence.js';
import { FittedLaw, normalInterval } from './estimate.js';
import type { Input, Located, Study } from './fit.js';
import { type LevelAt, levelTable, periodVariates, placesOf, siteLevels, surfaceLevels } from './levels.js';
import { placedSites } from './network.js';
import type { Options } from './options.js';
import { conditionalCdf, conditionalQuantile, pairLogDensity } from './pair-law.js';
import { layoutOf, siteDistance } from './pairs.js';

export const CONDITIONAL = 'conditional_return_level';
type Condition = NonNullable<Options['conditional']>;

export function conditioningSite({ data }: Input, { site }: Condition): number {
  const placed = placedSites(data);
  const found = placed.find((k) => data.sites.id[k] === String(site));
  if (found !== undefined) return found;
  const ids = placed.map((k) => data.sites.id[k]);
  const cure = ids.length <= 20 ? suggest(String(site), ids) : `Name a site with coordinates, such as "${ids[0]}".`;
  throw new InputError(`"conditional" names the site "${site}", which is not among the sites with coordinates.`, cure);
}

const RUNGS = 6;

/**
 * Per-site margins are known between the sites only through kriged levels. These are the variates to krige at, from
 * which every conditional one is interpolated: Chebyshev points over all that it can be.
 */
export function ladder(input: Input): { period: number; variate: number }[] {
  const { conditional } = input.options;
  const variates = periodVariates(input).map(({ variate }) => variate);
  if (!conditional || variates.length === 0) return [];
  const given = returnVariate(conditional.return_period, input.data.blocksPerYear);
  const low = Math.min(given, ...variates) - 1;
  const high = Math.max(given, 0) + Math.max(1, ...variates);
  return range(RUNGS).map((rung) => ({
    period: rung,
    variate: low + ((high - low) * (1 - Math.cos((Math.PI * rung) / (RUNGS - 1)))) / 2,
  }));
}

/** A site's own levels, and beyond the sites the polynomial through the kriged rungs. */
function krigedLevels(study: Study<Located>, kriged: Table, targets: number): LevelAt {
  const rungs = ladder(study.input).map(({ variate }) => variate);
  const sites = study.input.data.sites.id.length;
  const atSites = siteLevels(study);
  const [estimates, errors] = [numbers(kriged, 'estimate'), numbers(kriged, 'std_error')];
  // Each rung's rows are those of the fitted sites, followed by those of the targets if there is a map.
  const perRung = kriged.length / RUNGS;
  const fitted = study.network.verdicts.filter(({ gev }) => gev).length;
  return (place, variate, byDependence = []) => {
    if (place < sites) return atSites(place, variate, byDependence);
    if (perRung !== fitted + targets) return null;
    const through = (values: Float64Array, at: number): number =>
      rungs.reduce((sum, rung, k) => {
        const weight = rungs.reduce(
          (product, other, j) => (j === k ? product : (product * (at - other)) / (rung - other)),
          1,
        );
        return sum + weight * values[k * perRung + fitted + place - sites];
      }, 0);
    const estimate = through(estimates, variate);
    const rise = (through(estimates, variate + 1e-4) - estimate) / 1e-4;
    return normalInterval(
      estimate,
      Math.hypot(through(errors, variate), rise * deltaError(byDependence, study.fit.covariance)),
    );
  };
}

/** `kriged` holds the levels of the `ladder`, and is empty for joint margins. */
export function conditionalLevels(study: Study<Located>, condition: Condition, kriged: Table): Table {
  const { input, fit } = study;
  const { joint, layout: around } = fit.problem;
  const places = placesOf(input);
  const layout = layoutOf(places, input.data.geographic, around);
  const between = siteDistance(layout);
  const site = conditioningSite(input, condition);
  const given = returnVariate(condition.return_period, input.data.blocksPerYear);
  const probabilities = periodVariates(input).map(({ variate }) => Math.exp(-Math.exp(-variate)));
  const model = new FittedLaw(fit);
  const targets = places.site.length - input.data.sites.id.length;
  const levelAt = joint ? surfaceLevels(study, joint.surfaces, places) : krigedLevels(study, kriged, targets);

  return levelTable(input, places, CONDITIONAL, (place, period) => {
    const distance = between(site, place);
    if (Number.isNaN(distance)) return null;
    if (distance === 0) return levelAt(place, given);
    const pair = (law: LawAt): ReturnType<LawAt> =>
      law(distance, layout.east[place] - layout.east[site], layout.north[place] - layout.north[site]);
    const fitted = pair(model.law);
    const variate = conditionalQuantile(probabilities[period], given, fitted);
    // A quantile moves against its distribution function, in inverse proportion to the density.
    const density = Math.exp(pairLogDensity(given, variate, fitted) + variate + 2 * given + Math.exp(-given));
    const cdf = (law: LawAt): number => conditionalCdf(variate, given, pair(law));
    return levelAt(
      place,
      variate,
      model.gradient(cdf, cdf(model.law)).map((slope) => -slope / density),
    );
  });
}
