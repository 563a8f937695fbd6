// What the maps hold at the pointer.
import { MEASURES } from '../embed/embedded.js';
import { formatInterval, formatNumber } from '../format.js';
import { MAX_MARKERS } from '../map/markers.js';
import { formatPosition } from '../map/measures.js';
import { type Markup, markup } from '../markup.js';
import type { Pixel } from '../svg.js';
import type { Scene } from './scene.js';
import type { Viewport } from './viewport.js';

export interface Reading {
  pixel: Pixel;
  site: string | null;
  text: Markup;
}

/** The site within `reach` pixels if one is drawn there, else the cell. Null where the map shows nothing. */
export function readAt(viewport: Viewport, scene: Scene, pixel: Pixel, reach: number): Reading | null {
  const { frame, ground, visible } = viewport;
  const fields = MEASURES.map(scene.field);
  const showsSites = !scene.lattice || visible.length <= MAX_MARKERS;
  const place = showsSites ? viewport.placeAt(pixel, reach) : null;
  if (place !== null) {
    const { name, position } = ground.places[place];
    const values = fields.map(({ sites }) => sites[place]);
    return { pixel: frame.toPixel(position), site: name, text: describe(name, values, fields[0].digits, scene) };
  }
  const cell = scene.lattice && viewport.cellAt(pixel, scene.lattice.grid);
  if (cell === null || !scene.lattice?.listed[cell]) return null;
  const values = fields.map(({ cells }) => cells?.[cell] ?? Number.NaN);
  const where = formatPosition(frame.toPosition(pixel), ground.map.geographic);
  return { pixel, site: null, text: describe(where, values, fields[0].digits, scene) };
}

function describe(where: string, [estimate, error, lower, upper]: number[], digits: number, { series }: Scene): Markup {
  const value = Number.isNaN(estimate) ? 'No estimate' : `${formatNumber(estimate, digits)} ${series.label.unit ?? ''}`;
  const doubts = [
    formatInterval(lower, upper, digits),
    !Number.isNaN(error) && `Standard error ${formatNumber(error, 3)}`,
  ];
  return markup`<div>${where}</div><strong>${value}</strong>${doubts.map((line) => line && markup`<div>${line}</div>`)}`;
}
