import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { type GeoPermissibleObjects, type GeoProjection, geoArea, geoPath } from 'd3-geo';
import { feature, mesh } from 'topojson-client';
import { inSteps } from '../../contract/crs/transform.js';
import type { Bounds, Ring, Window } from '../../contract/geometry.js';
import { type Markup, markup } from '../markup.js';
import { type Pixel, polyline } from '../svg.js';
import { boundsOfPositions, type Frame, visibleBounds } from './frame.js';

type Topology = Parameters<typeof mesh>[0];
type Collection = Extract<Parameters<typeof mesh>[1], { type: 'GeometryCollection' }>;

interface Land {
  rings: Ring[];
  bounds: Bounds;
}

const CONTIGUOUS_STATES: Bounds = { xMin: -125, xMax: -66, yMin: 24, yMax: 50 };
/** Outlines are cut this far outside the frame, so that the cut is never seen. */
const BLEED = 4;
const landByResolution = new Map<string, Land[]>();

/** Path data of the countries in view (Natural Earth) and of borders between US states (US Census Bureau). */
export function atlasOutlines(frame: Frame, projection: GeoProjection): { countries: Markup; states: Markup | null } {
  const view = visibleBounds(frame);
  const resolution = frame.pixelLength < 1 ? '10m' : frame.pixelLength < 15 ? '50m' : '110m';
  const coordinates = landAt(resolution)
    .filter(({ bounds }) => resolution === '110m' || overlap(bounds, view))
    .map(({ rings }) => rings)
    // A few islets are wound backwards, which on a sphere means everything but the islet.
    .filter((rings) => geoArea({ type: 'Polygon', coordinates: rings }) < 2 * Math.PI);
  const showsStates = resolution !== '110m' && overlap(CONTIGUOUS_STATES, view);
  return {
    countries: projectedPath({ type: 'MultiPolygon', coordinates }, frame, projection),
    states: showsStates ? projectedPath(stateBorders(), frame, projection) : null,
  };
}

export function windowOutline(window: Window, frame: Frame): Markup {
  const rings = frame.projection ? window.flat().map((ring) => inSteps(ring, 1)) : window.flat();
  return markup`${rings.map((ring) => markup`${polyline(ring.map(frame.toPixel))}Z`)}`;
}

export function projectedPath(shape: GeoPermissibleObjects, frame: Frame, projection: GeoProjection): Markup {
  const lines: Pixel[][] = [];
  const lineTo = (x: number, y: number): number => lines[lines.length - 1].push([x, y]);
  const closePath = (): number => lineTo(...lines[lines.length - 1][0]);
  const moveTo = (x: number, y: number): number => lines.push([[x, y]]);
  projection.clipExtent([
    [-BLEED, -BLEED],
    [frame.width + BLEED, frame.height + BLEED],
  ]);
  geoPath(projection, { moveTo, lineTo, closePath, beginPath: () => {}, arc: () => {} })(shape);
  projection.clipExtent(null);
  return markup`${lines.map(polyline)}`;
}

function overlap(a: Bounds, b: Bounds): boolean {
  const sharesLongitudes = [-360, 0, 360].some((turn) => a.xMin + turn <= b.xMax && a.xMax + turn >= b.xMin);
  return sharesLongitudes && a.yMin <= b.yMax && a.yMax >= b.yMin;
}

function readAtlas(file: string): Topology {
  return JSON.parse(readFileSync(createRequire(import.meta.url).resolve(file), 'utf8'));
}

function stateBorders(): GeoPermissibleObjects {
  const atlas = readAtlas('us-atlas/states-10m.json');
  return mesh(atlas, atlas.objects.states as Collection, (a, b) => a !== b);
}

function landAt(resolution: string): Land[] {
  const known = landByResolution.get(resolution);
  if (known) return known;
  const atlas = readAtlas(`world-atlas/countries-${resolution}.json`);
  const polygons = feature(atlas, atlas.objects.countries as Collection).features.flatMap(({ geometry }) => {
    if (geometry?.type === 'Polygon') return [geometry.coordinates];
    return geometry?.type === 'MultiPolygon' ? geometry.coordinates : [];
  }) as Window;
  const land = polygons.map((rings) => ({ rings, bounds: boundsOfPositions(rings[0]) }));
  landByResolution.set(resolution, land);
  return land;
}
