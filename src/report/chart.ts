import { extent } from 'd3-array';
import { scaleLinear, scaleLog } from 'd3-scale';
import type { CurveLabel } from '../contract/manifest.js';
import { numbers, type Table } from '../contract/tables.js';
import { formatTick, wrapText } from './format.js';
import { type Markup, markup } from './markup.js';
import { INK, label, MUTED, type Pixel, polyline, svgDocument, thin } from './svg.js';

const [WIDTH, HEIGHT] = [420, 310];
const [LEFT, RIGHT, TOP, BOTTOM] = [66, WIDTH - 18, 28, HEIGHT - 44];
const [LINE, BAND] = ['#c2500a', '#f6d9c2'];

interface Axis {
  at(value: number): number;
  ticks: number[];
}

/** Draws the given rows of `curves`: observed points, fitted line and band. Null if they hold nothing to draw. */
export function drawChart(curves: Table, rows: number[], labels: CurveLabel): Markup | null {
  const x = numbers(curves, 'x');
  const placed = rows.filter((row) => Number.isFinite(x[row]) && (!labels.logX || x[row] > 0));
  placed.sort((a, b) => x[a] - x[b]);
  const series = ['observed', 'fitted', 'lower', 'upper'].map((name) => {
    const y = numbers(curves, name);
    return placed.filter((row) => Number.isFinite(y[row])).map((row) => [x[row], y[row]]);
  });
  if (series.every((points) => points.length === 0)) return null;

  const across = axisOver(series.flat(), 0, [LEFT, RIGHT], labels.logX ?? false);
  const up = axisOver(series.flat(), 1, [BOTTOM, TOP], false);
  const [observed, fitted, lower, upper] = series.map((points) =>
    points.map(([x, y]): Pixel => [across.at(x), up.at(y)]),
  );
  const hasBand = lower.length > 0 && upper.length > 0;
  const body = markup`${hasBand && markup`<path d="${polyline([...lower, ...upper.reverse()])}Z" fill="${BAND}"/>`}
${drawAxes(across, up, labels)}
${drawPoints(observed)}
<path d="${polyline(fitted)}" fill="none" stroke="${LINE}" stroke-width="2" stroke-linejoin="round" stroke-linecap="round"/>
${drawKey(observed.length > 0, fitted.length > 0, hasBand)}`;
  return svgDocument(WIDTH, HEIGHT, labels.title, body);
}

function axisOver(points: number[][], coordinate: number, pixels: number[], log: boolean): Axis {
  const [low = 0, high = 1] = extent(points, (point) => point[coordinate]);
  if (log) {
    const at = scaleLog([low / 1.1, high * 1.1], pixels);
    const format = at.tickFormat(7);
    return { at, ticks: at.ticks(7).filter((tick) => format(tick) !== '') };
  }
  const margin = 0.03 * (high - low || Math.abs(high) || 1);
  const at = scaleLinear([low - margin, high + margin], pixels);
  return { at, ticks: at.ticks(5) };
}

function drawAxes(across: Axis, up: Axis, { x, y }: CurveLabel): Markup {
  const vertical = across.ticks.map((tick) => markup`M${across.at(tick)} ${TOP}V${BOTTOM}`);
  const horizontal = up.ticks.map((tick) => markup`M${LEFT} ${up.at(tick)}H${RIGHT}`);
  return markup`<path d="${vertical}${horizontal}" stroke="${MUTED}" stroke-opacity="0.15"/>
<path d="M${LEFT} ${TOP}V${BOTTOM}H${RIGHT}" fill="none" stroke="${MUTED}"/>
<g fill="${MUTED}" font-size="11">${across.ticks.map((tick) => label(across.at(tick), BOTTOM + 16, formatTick(tick), 'middle'))}${up.ticks.map((tick) => label(LEFT - 6, up.at(tick) + 4, formatTick(tick), 'end'))}</g>
${label((LEFT + RIGHT) / 2, HEIGHT - 8, wrapText(x, 52, 1).join(''), 'middle')}
<g transform="rotate(-90)">${label(-(TOP + BOTTOM) / 2, 13, wrapText(y, 42, 1).join(''), 'middle')}</g>`;
}

/** One path of round dots, fainter and smaller when they crowd. */
function drawPoints(points: Pixel[]): Markup {
  const crowded = points.length > 300;
  const dots = (crowded ? thin(points, 2) : points).map(([x, y]) => markup`M${x} ${y}h0`);
  return markup`<path d="${dots}" stroke="${INK}" stroke-linecap="round" stroke-width="${crowded ? 2 : 4.5}" stroke-opacity="${crowded ? 0.4 : 0.8}"/>`;
}

function drawKey(observed: boolean, fitted: boolean, band: boolean): Markup {
  const entries = [
    observed && markup`<circle cx="10" cy="-4" r="2.3"/>${label(20, 0, 'Observed')}`,
    fitted && markup`<path d="M0-4h15" stroke="${LINE}" stroke-width="2"/>${label(20, 0, 'Fitted')}`,
    band && markup`<rect y="-9" width="15" height="10" fill="${BAND}"/>${label(20, 0, '95% band')}`,
  ];
  const placed = entries
    .filter(Boolean)
    .map((entry, k) => markup`<g transform="translate(${LEFT + 95 * k} 16)">${entry}</g>`);
  return markup`<g font-size="11">${placed}</g>`;
}
