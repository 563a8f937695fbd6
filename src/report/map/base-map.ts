import type { CoordinateSystem } from '../../contract/crs/system.js';
import type { Bounds, Grid, Window } from '../../contract/geometry.js';
import { type Markup, markup } from '../markup.js';
import { INK } from '../svg.js';
import { drawAxes, drawGraticule } from './axes.js';
import { boundsOfPositions, type Frame, fitFrame, isWorldwide } from './frame.js';
import { globeBehind } from './globe.js';
import { atlasOutlines, projectedPath, windowOutline } from './outlines.js';
import { type GridView, stationCoverage, viewGrid } from './surface.js';

/** The ground that the maps of one analysis cover, in the input's coordinates. */
export interface Ground {
  geographic: boolean;
  distanceUnit?: string | null;
  system?: CoordinateSystem | null;
  grid: Grid | null;
  window: Window | null;
  stations: [number, number][];
  /** Other places that must be in view. */
  locations: [number, number][];
}

/** What those maps have in common, worked out once. */
export interface BaseMap {
  /** What `frame` was fitted to. */
  bounds: Bounds;
  frame: Frame;
  gridView: GridView | null;
  /** The length in pixels beyond which ground is left blank for want of a station; null if none is. */
  reach: number | null;
  hasOneScale: boolean;
  /** Whether `definitions` has a clip path with the id `window`. */
  hasWindow: boolean;
  definitions: Markup;
  beneath: Markup;
  above: Markup;
  axes: Markup;
}

const [SEA, LAND, BORDER] = ['#e3ebf0', '#f4f3f0', '#2b343d'];
/** On a finer map than this, the atlas's coast would be visibly in the wrong place. */
const FINEST_KM_PER_PIXEL = 0.03;

/** Null when the ground is a single point, or has no coordinates. */
export function drawBaseMap(ground: Ground): BaseMap | null {
  const { geographic, grid, window } = ground;
  const bounds = groundBounds(ground);
  if (!(bounds.xMax > bounds.xMin || bounds.yMax > bounds.yMin)) return null;
  const frame = { ...fitFrame(bounds, geographic), unit: ground.distanceUnit };
  const stations = ground.stations.map(frame.toPixel);
  const coverage = grid && !window && stations.length > 1 ? stationCoverage(stations, frame) : null;
  const gridView = grid && viewGrid(grid, frame, coverage);
  const earth = drawEarth(frame, ground.system);
  return {
    bounds,
    frame,
    gridView,
    reach: coverage && gridView?.isMasked ? coverage.reach : null,
    hasOneScale: !(geographic && isWorldwide(bounds)),
    hasWindow: window !== null,
    definitions: markup`${earth?.definitions ?? null}${
      window &&
      markup`<path id="outline" d="${windowOutline(window, frame)}" fill-rule="evenodd" clip-rule="evenodd"/><clipPath id="window"><use xlink:href="#outline"/></clipPath>`
    }`,
    beneath: markup`${earth?.beneath ?? null}${window && markup`<use xlink:href="#outline" fill="#dcdcda"/>`}`,
    above: markup`${earth?.above ?? null}${window && markup`<use xlink:href="#outline" fill="none" stroke="${INK}" stroke-width="1.1"/>`}`,
    axes: drawAxes(frame),
  };
}

function groundBounds({ grid, window, stations, locations }: Ground): Bounds {
  const positions = [...stations, ...locations, ...(window?.flat(2) ?? [])];
  if (grid && !window) {
    positions.push([grid.xMin, grid.yMin], [grid.xMin + grid.nx * grid.dx, grid.yMin + grid.ny * grid.dy]);
  }
  return boundsOfPositions(positions);
}

function drawEarth(
  plane: Frame,
  system?: CoordinateSystem | null,
): Pick<BaseMap, 'definitions' | 'beneath' | 'above'> | null {
  const frame = !plane.projection && system ? globeBehind(plane, system) : plane;
  const { projection } = frame;
  if (!projection) return null;
  const graticule = plane.projection ? drawGraticule(frame, projection) : markup``;
  if (frame.pixelLength < FINEST_KM_PER_PIXEL) return { definitions: markup``, beneath: markup``, above: graticule };
  const { countries, states } = atlasOutlines(frame, projection);
  return {
    definitions: markup`<path id="countries" d="${countries}"/>${states && markup`<path id="states" d="${states}"/>`}`,
    beneath: markup`<path d="${projectedPath({ type: 'Sphere' }, frame, projection)}" fill="${SEA}"/><use xlink:href="#countries" fill="${LAND}"/>`,
    above: markup`${graticule}${states && casedLine('states', 0.5)}${casedLine('countries', 0.7)}`,
  };
}

/** A dark line in a pale casing, which shows on either end of a colour scale. */
function casedLine(id: string, width: number): Markup {
  return markup`<g fill="none"><use xlink:href="#${id}" stroke="#fff" stroke-opacity="0.45" stroke-width="${width + 1.2}"/><use xlink:href="#${id}" stroke="${BORDER}" stroke-width="${width}"/></g>`;
}
