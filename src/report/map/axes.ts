import { range, tickStep, ticks } from 'd3-array';
import { type GeoProjection, geoGraticule } from 'd3-geo';
import { formatTick } from '../format.js';
import { type Markup, markup } from '../markup.js';
import { label, MUTED, type Pixel } from '../svg.js';
import { type Frame, visibleBounds } from './frame.js';
import { formatDegrees } from './measures.js';
import { projectedPath } from './outlines.js';

/** A coordinate's label, `at` pixels along an edge of the frame. */
interface Tick {
  at: number;
  text: string;
}

const TICKS_ON_A_SIDE = 5;

function degreeStep(frame: Frame, axis: 0 | 1): number {
  const { xMin, xMax, yMin, yMax } = visibleBounds(frame);
  const step = axis === 0 ? tickStep(xMin, xMax, TICKS_ON_A_SIDE) : tickStep(yMin, yMax, TICKS_ON_A_SIDE);
  return step > 20 ? 30 * Math.round(step / 40) : step;
}

export function drawGraticule(frame: Frame, projection: GeoProjection): Markup {
  const { xMin, xMax, yMin, yMax } = visibleBounds(frame);
  const [dx, dy] = [degreeStep(frame, 0), degreeStep(frame, 1)];
  const lines = geoGraticule()
    .extent([
      [xMin - dx, Math.max(-90, yMin - dy)],
      [Math.min(xMax + dx, xMin - dx + 360), Math.min(90, yMax + dy)],
    ])
    .step([dx, dy])
    .precision(Math.min(dx, dy) / 4);
  return markup`<path d="${projectedPath(lines(), frame, projection)}" fill="none" stroke="${MUTED}" stroke-opacity="0.25" stroke-width="0.5"/>`;
}

/** The frame's border, with coordinates along its bottom and left edges. */
export function drawAxes(frame: Frame): Markup {
  const { width, height } = frame;
  const [bottom, left] = ([0, 1] as const).map((axis) => (frame.projection ? degreeTicks : planeTicks)(frame, axis));
  return markup`<path d="M0 0H${width}V${height}H0Z${bottom.map(({ at }) => markup`M${at} ${height}v4`)}${left.map(({ at }) => markup`M0 ${at}h-4`)}" fill="none" stroke="${MUTED}" stroke-width="0.8"/>
<g fill="${MUTED}" font-size="11">${bottom.map(({ at, text }) => label(at, height + 17, text, 'middle'))}${left.map(({ at, text }) => label(-7, at + 4, text, 'end'))}</g>`;
}

function planeTicks(frame: Frame, axis: 0 | 1): Tick[] {
  const { xMin, xMax, yMin, yMax } = visibleBounds(frame);
  const values = axis === 0 ? ticks(xMin, xMax, TICKS_ON_A_SIDE) : ticks(yMin, yMax, TICKS_ON_A_SIDE);
  return values.map((value) => ({
    at: frame.toPixel([value, value])[axis],
    text: formatTick(value).replaceAll(',', ''),
  }));
}

/** Walks along the edge, and marks where it crosses a line of the graticule. */
function degreeTicks(frame: Frame, axis: 0 | 1): Tick[] {
  const step = degreeStep(frame, axis);
  const onEdge = (at: number): Pixel => (axis === 0 ? [at, frame.height] : [0, at]);
  const steps = range(axis === 0 ? frame.width : frame.height).map((at) => frame.toPosition(onEdge(at))[axis] / step);
  return range(1, steps.length).flatMap((at) => {
    const [before, after] = [Math.floor(steps[at - 1]), Math.floor(steps[at])];
    if (Math.abs(after - before) !== 1) return [];
    return [{ at: at - 0.5, text: formatDegrees(Math.max(before, after) * step, axis === 0 ? 'WE' : 'SN') }];
  });
}
