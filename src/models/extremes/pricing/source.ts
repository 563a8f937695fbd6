// What the source analysis says of the places: a distribution at each, and how their extremes coincide.
import { mean, range } from 'd3-array';
import type { Columns } from '../../../contract/geometry.js';
import { krige, type NoisyValues } from '../../../spatial/kriging.js';
import { fairNuggets } from '../../../spatial/kriging-nuggets.js';
import { fitFieldCovariance } from '../../shared/field-covariance.js';
import { siteColumns } from '../../shared/targets.js';
import { type Layout, layoutOf } from '../max-stable/pairs.js';
import { columnsInBlock, type Particles, type Process } from '../max-stable/process.js';
import type { Fitted } from '../max-stable/results.js';
import { covariatesAt, gevAt, ownerOf, type Surfaces } from '../max-stable/surfaces.js';
import { TIME_COLUMNS } from '../shared/options.js';
import { type Margin, marginCovariance, marginOfSite, type SiteMargins } from '../shared/site-margins.js';
import type { Input, Place } from './places.js';

/** A place's distribution in the last block, and where it came from. */
export interface PlacedMargin extends Margin {
  origin: 'site' | 'surfaces' | 'kriged';
}

/** A plug-in estimate is one particle. */
export interface Spread extends Particles {
  dependence: Process['dependence'];
  layout: Layout;
}

export interface Source extends Pick<SiteMargins, 'sign' | 'steady'> {
  /** By place; null where the source gives none. */
  margins: (PlacedMargin | null)[];
  /** Null when sites are independent. */
  spread: Spread | null;
}

const MIN_PLACES = 3;

function pointsOf(places: Pick<Place, 'x' | 'y'>[]): { x: Float64Array; y: Float64Array } {
  return { x: Float64Array.from(places, ({ x }) => x), y: Float64Array.from(places, ({ y }) => y) };
}

/** Kriged location and scale, and the mean shape (Erhardt 2012, §6.2). The scale's logarithm keeps it positive. */
function krigedMargins({ data }: Input, bySite: (Margin | null)[], places: Place[]): (PlacedMargin | null)[] {
  const known = bySite.flatMap((margin, site) => {
    const [x, y] = [data.sites.x[site], data.sites.y[site]];
    return margin && Number.isFinite(x + y) ? [{ ...margin, x, y }] : [];
  });
  const isAlike = known.every(({ location, scale }) => location === known[0].location && scale === known[0].scale);
  const distinct = new Set(known.map(({ x, y }) => `${x} ${y}`)).size;
  if (distinct < (isAlike && known[0]?.covariance?.[0] === 0 ? 1 : MIN_PLACES)) return places.map(() => null);

  const surface = (value: (margin: Margin) => number, variance: (margin: Margin) => number): Float64Array => {
    if (isAlike) return new Float64Array(places.length).fill(value(known[0]));
    const reported: NoisyValues = {
      ...pointsOf(known),
      geographic: data.geographic,
      value: Float64Array.from(known, value),
      variance: Float64Array.from(known, variance),
    };
    const sites = { ...reported, variance: fairNuggets(reported) };
    return krige(sites, fitFieldCovariance(sites), pointsOf(places)).estimate;
  };
  const location = surface(
    (margin) => margin.location,
    ({ covariance }) => covariance?.[0] || 0,
  );
  const logScale = surface(
    ({ scale }) => Math.log(scale),
    ({ scale, covariance }) => (covariance?.[4] || 0) / scale ** 2,
  );
  const shape = mean(known, (margin) => margin.shape) ?? 0;
  return range(places.length).map((k) => {
    return { location: location[k], scale: Math.exp(logScale[k]), shape, covariance: null, origin: 'kriged' };
  });
}

function perSiteMargins(input: Input, bySite: (Margin | null)[], places: Place[]): Source['margins'] {
  const ownOf = ({ gauged, row }: Place): Margin | null => (gauged ? bySite[row] : null);
  const unknown = places.filter((place) => !ownOf(place) && Number.isFinite(place.x + place.y));
  const kriged = unknown.length > 0 ? krigedMargins(input, bySite, unknown) : [];
  return places.map((place) => {
    const own = ownOf(place);
    return own ? { ...own, origin: 'site' } : (kriged[unknown.indexOf(place)] ?? null);
  });
}

function columnsAt({ data, predictAt }: Input, places: Place[]): Columns {
  const atSites = columnsInBlock(data, data.blocks.year.length - 1);
  const elsewhere = predictAt ? siteColumns(predictAt, data) : {};
  const cell = (name: string, { gauged, row }: Place): number =>
    TIME_COLUMNS.includes(name) ? atSites[name][0] : ((gauged ? atSites : elsewhere)[name]?.[row] ?? Number.NaN);
  return Object.fromEntries(
    Object.keys(atSites).map((name) => [name, Float64Array.from(places, (place) => cell(name, place))]),
  );
}

function surfaceMargins(
  input: Input,
  { point, surfaces, covariance }: { point: Float64Array; surfaces: Surfaces; covariance: Float64Array },
  places: Place[],
): Source['margins'] {
  const covariates = covariatesAt(surfaces, columnsAt(input, places), places.length);
  const first = point.length - covariates.length;
  return places.map(({ x, y }, place) => {
    const gev = gevAt(surfaces, covariates, point.subarray(first), place);
    if (!(gev.scale > 0 && Number.isFinite(gev.location + gev.shape + x + y))) return null;
    const gradients = [surfaces.spread, surfaces.logScale ? gev.scale : surfaces.spread, 1].map((stretch, which) =>
      point.map((_, k) => (ownerOf(surfaces, k - first) === which ? stretch * covariates[k - first][place] : 0)),
    );
    return { ...gev, covariance: Float64Array.from(marginCovariance(gradients, covariance)), origin: 'surfaces' };
  });
}

function processMargins(
  input: Input,
  { sites, margins, point, estimates }: Process,
  places: Place[],
): Source['margins'] {
  if (estimates && 'surfaces' in estimates) return surfaceMargins(input, { point, ...estimates }, places);
  const last = new Map(sites.map((id, k) => [id, margins[k].at(-1)]));
  const bySite = input.data.sites.id.map((id, site) => {
    const gev = last.get(id);
    return gev ? { ...gev, covariance: estimates ? estimates.bySite[site] : new Float64Array(9) } : null;
  });
  return perSiteMargins(input, bySite, places);
}

export function sourceOf(input: Input, places: Place[]): Source {
  const { options, data, upstream } = input;
  const fitted = upstream[options.from] as SiteMargins | Fitted;
  if ('packed' in fitted) {
    const bySite = data.sites.id.map((_, site) => marginOfSite(fitted, site));
    return { sign: fitted.sign, steady: fitted.steady, margins: perSiteMargins(input, bySite, places), spread: null };
  }
  const { process, particles } = fitted;
  if (!process) throw new Error('An analysis that did not pass cannot be priced from.');
  const posterior = (!options.plug_in && particles) || { points: [process.point], weights: Float64Array.of(1) };
  const layout = layoutOf(pointsOf(places), data.geographic, process.layout);
  return {
    sign: process.sign,
    steady: process.margins.every((byBlock) => byBlock.length === 1),
    margins: processMargins(input, process, places),
    spread: { points: posterior.points, weights: posterior.weights, dependence: process.dependence, layout },
  };
}
