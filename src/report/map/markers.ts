import { wrapText } from '../format.js';
import { type Markup, markup } from '../markup.js';
import type { IndexedImage } from '../png.js';
import { INK, label, type Pixel } from '../svg.js';
import { type ColourScale, classOf } from './colour-scale.js';
import type { Frame } from './frame.js';
import { blankImage, ZOOM } from './surface.js';

/** A station, or a named location that was only predicted at. `value` is NaN when it has none. */
export interface Marker {
  name: string;
  isStation: boolean;
  position: [number, number];
  value: number;
}

/** More than these would hide a surface, and make a slow SVG. */
export const MAX_MARKERS = 3000;
const MAX_NAMES = 12;

export function stationSymbol([x, y]: Pixel, radius: number, fill: string): Markup {
  return markup`<circle cx="${x}" cy="${y}" r="${radius}" fill="${fill}"/>`;
}

export function locationSymbol([x, y]: Pixel, radius: number, fill: string): Markup {
  return markup`<path d="M${x - radius} ${y}L${x} ${y - radius}L${x + radius} ${y}L${x} ${y + radius}Z" fill="${fill}"/>`;
}

/** The highest values come last, to lie on top. */
function inDrawingOrder(markers: Marker[]): Marker[] {
  const valued = markers.filter(({ value }) => !Number.isNaN(value)).sort((a, b) => a.value - b.value);
  return [...markers.filter(({ value }) => Number.isNaN(value)), ...valued];
}

export function drawMarkers(markers: Marker[], frame: Frame, scale: ColourScale, overSurface: boolean): Markup {
  const room = Math.sqrt((frame.width * frame.height) / markers.length);
  const radius = overSurface ? Math.min(4.5, Math.max(1.5, room / 8)) : Math.min(7, Math.max(2.2, room / 5));
  const symbols = inDrawingOrder(markers).map(({ isStation, position, value }) => {
    const symbol = isStation ? stationSymbol : locationSymbol;
    const pixel = frame.toPixel(position);
    if (Number.isNaN(value)) return symbol(pixel, 0.35 * radius, INK);
    return symbol(pixel, isStation ? radius : 1.4 * radius, scale.colours[classOf(scale, value)]);
  });
  const locations = markers.filter(({ isStation }) => !isStation);
  const casing =
    overSurface && markup`<g stroke="#fff" stroke-opacity="0.6" stroke-width="${0.5 * radius}">${symbols}</g>`;
  return markup`${casing}<g stroke="${INK}" stroke-width="${radius > 3 ? 0.8 : 0.4}">${symbols}</g>${locations.length <= MAX_NAMES && drawNames(locations, frame)}`;
}

function drawNames(locations: Marker[], frame: Frame): Markup {
  const names = locations.map(({ name, position }) => {
    const [x, y] = frame.toPixel(position);
    const text = wrapText(name, 24, 1).join('');
    return x < frame.width / 2 ? label(x + 11, y + 4, text) : label(x - 11, y + 4, text, 'end');
  });
  return markup`<g stroke="#fff" stroke-width="3" paint-order="stroke">${names}</g>`;
}

/** For a crowd: each site that has a value, as a small disc in one image. Sorting would hide the low values. */
export function paintMarkers(markers: Marker[], frame: Frame, scale: ColourScale): IndexedImage {
  const image = blankImage(frame);
  const radius = markers.length > 10 * MAX_MARKERS ? 1 : 3;
  for (const { position, value } of markers) {
    if (Number.isNaN(value)) continue;
    const [i, j] = frame.toPixel(position).map((pixel) => Math.floor(pixel * ZOOM));
    const colour = 1 + classOf(scale, value);
    for (let v = -radius; v <= radius; v++) {
      const half = Math.floor(Math.sqrt(radius * (radius + 1) - v * v));
      const centre = (j + v) * image.width + i;
      image.pixels.fill(colour, centre - half, centre + half + 1);
    }
  }
  return image;
}
