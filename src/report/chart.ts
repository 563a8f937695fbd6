import { extent, range } from 'd3-array';
import { scaleLinear, scaleLog } from 'd3-scale';
import type { CurveLabel } from '../contract/manifest.js';
import { numbers, type Table } from '../contract/tables.js';
import { formatTick, wrapText } from './format.js';
import { type Markup, markup } from './markup.js';
import { INK, label, MUTED, type Pixel, polyline, svgDocument, thin } from './svg.js';

export const [WIDTH, HEIGHT] = [420, 310];
export const [LEFT, RIGHT, TOP, BOTTOM] = [66, WIDTH - 18, 28, HEIGHT - 44];
const [LINE, BAND] = ['#c2500a', '#f6d9c2'];

type Span = [number, number];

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

  const [xs, ys] = [0, 1].map((coordinate) => series.map((points) => points.map((point) => point[coordinate])));
  const across = (labels.logX ? logAxis : linearAxis)(spanOf(xs.flat()), [LEFT, RIGHT]);
  const up = linearAxis(heightsToShow(ys.slice(0, 2).flat(), ys.flat()), [BOTTOM, TOP]);
  const [observed, fitted, lower, upper] = series.map((points) =>
    points.map(([x, y]): Pixel => [across.at(x), up.at(y)]),
  );
  const hasBand = lower.length > 0 && upper.length > 0;
  const body = markup`${hasBand && drawBand(lower, upper)}
${drawAxes(across, up, labels)}
${drawPoints(observed, INK)}
${drawFitted(fitted)}
${drawKey(observed.length > 0, fitted.length > 0, hasBand)}`;
  return svgDocument(WIDTH, HEIGHT, labels.title, body);
}

function spanOf(values: number[]): Span {
  const [low = 0, high = 1] = extent(values);
  return [low, high];
}

/** A band far wider than the curve runs off the chart, instead of flattening it. */
function heightsToShow(curve: number[], all: number[]): Span {
  const [[low, high], [lowest, highest]] = [spanOf(curve), spanOf(all)];
  const reach = curve.length > 0 && high > low ? 2 * (high - low) : Infinity;
  return [Math.max(lowest, low - reach), Math.min(highest, high + reach)];
}

export function linearAxis([low, high]: Span, pixels: Span): Axis {
  const margin = 0.03 * (high - low || Math.abs(high) || 1);
  const at = scaleLinear([low - margin, high + margin], pixels);
  return { at, ticks: at.ticks(5) };
}

function logAxis([low, high]: Span, pixels: Span): Axis {
  const at = scaleLog([low / 1.1, high * 1.1], pixels);
  const leadingDigits = high / low > 1000 ? '1' : '125';
  const round = at.ticks().filter((tick) => leadingDigits.includes(tick.toExponential()[0]));
  return { at, ticks: round.length > 1 ? round : at.ticks(4) };
}

/** The inner viewport cuts the band off at the axes. */
function drawBand(lower: Pixel[], upper: Pixel[]): Markup {
  const farOff = 100 * HEIGHT;
  const outline = [...lower, ...upper.toReversed()].map(([x, y]): Pixel => [x, Math.min(Math.max(y, -farOff), farOff)]);
  return markup`<svg y="${TOP}" width="${WIDTH}" height="${BOTTOM - TOP}"><path transform="translate(0 ${-TOP})" d="${polyline(outline)}Z" fill="${BAND}"/></svg>`;
}

/** Fitted values that zigzag depend on more than x, as an anisotropic model's do on direction: they become dots. */
function drawFitted(points: Pixel[]): Markup {
  const rise = (k: number): number => points[k][1] - points[k - 1][1];
  const turns = range(2, points.length).filter((k) => rise(k) * rise(k - 1) < 0).length;
  if (turns > Math.max(20, points.length / 4)) return drawPoints(points, LINE);
  return markup`<path d="${polyline(points)}" fill="none" stroke="${LINE}" stroke-width="2" stroke-linejoin="round" stroke-linecap="round"/>`;
}

export function drawAxes(across: Axis, up: Axis, { x, y }: Pick<CurveLabel, 'x' | 'y'>): Markup {
  const vertical = across.ticks.map((tick) => markup`M${across.at(tick)} ${TOP}V${BOTTOM}`);
  const horizontal = up.ticks.map((tick) => markup`M${LEFT} ${up.at(tick)}H${RIGHT}`);
  return markup`<path d="${vertical}${horizontal}" stroke="${MUTED}" stroke-opacity="0.15"/>
<path d="M${LEFT} ${TOP}V${BOTTOM}H${RIGHT}" fill="none" stroke="${MUTED}"/>
<g fill="${MUTED}" font-size="11">${across.ticks.map((tick) => label(across.at(tick), BOTTOM + 16, formatTick(tick), 'middle'))}${up.ticks.map((tick) => label(LEFT - 6, up.at(tick) + 4, formatTick(tick), 'end'))}</g>
${label((LEFT + RIGHT) / 2, HEIGHT - 8, wrapText(x, 52, 1).join(''), 'middle')}
<g transform="rotate(-90)">${label(-(TOP + BOTTOM) / 2, 13, wrapText(y, 42, 1).join(''), 'middle')}</g>`;
}

/** One path of round dots, fainter and smaller when they crowd. */
function drawPoints(points: Pixel[], colour: string): Markup {
  const crowded = points.length > 300;
  const dots = (crowded ? thin(points, 2) : points).map(([x, y]) => markup`M${x} ${y}h0`);
  return markup`<path d="${dots}" stroke="${colour}" stroke-linecap="round" stroke-width="${crowded ? 2 : 4.5}" stroke-opacity="${crowded ? 0.4 : 0.8}"/>`;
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
