import { tickStep } from 'd3-array';
import { formatNumber, formatTick } from '../format.js';
import { type Markup, markup } from '../markup.js';
import { INK, label } from '../svg.js';
import type { Frame } from './frame.js';

export function formatDegrees(angle: number, hemispheres: string): string {
  const degrees = angle - 360 * Math.round(angle / 360);
  return `${formatTick(Math.abs(degrees))}°${degrees % 180 === 0 ? '' : hemispheres[degrees < 0 ? 0 : 1]}`;
}

/** Plane coordinates of unknown unit have their lengths in "map units": those of the axes. */
export function formatLength(length: number, frame: Frame): string {
  if (!frame.projection) return `${formatTick(length)} ${frame.unit ?? (length === 1 ? 'map unit' : 'map units')}`;
  return length < 1 ? `${formatTick(length * 1000)} m` : `${formatTick(length)} km`;
}

/** A bar of round length that ends at (right, y), with its label before it. */
export function drawScaleBar(frame: Frame, right: number, y: number): Markup {
  const length = tickStep(0, 85 * frame.pixelLength, 1);
  const pixels = length / frame.pixelLength;
  return markup`<path d="M${right - pixels} ${y - 8}v6h${pixels}v-6" fill="none" stroke="${INK}" stroke-width="1.3"/>${label(right - pixels - 7, y, formatLength(length, frame), 'end')}`;
}

/** A place, to a thousandth of a degree or to five digits. */
export function formatPosition([x, y]: [number, number], geographic: boolean): string {
  if (!geographic) return `x\u00a0${formatNumber(x, 5)}, y\u00a0${formatNumber(y, 5)}`;
  const [longitude, latitude] = [x, y].map((angle) => Number(angle.toFixed(3)));
  return `${formatDegrees(latitude, 'SN')} ${formatDegrees(longitude, 'WE')}`;
}
