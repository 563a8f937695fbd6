import { countOf, wrapText } from '../format.js';
import { type Content, type Markup, markup } from '../markup.js';
import { type IndexedImage, imageUrl } from '../png.js';
import { ALERT, INK, label, MUTED, svgDocument } from '../svg.js';
import type { BaseMap } from './base-map.js';
import { type ColourScale, colourScale, type ScaleKind } from './colour-scale.js';
import { FRAME_WIDTH } from './frame.js';
import { describeCap, drawLegend } from './legend.js';
import { drawMarkers, locationSymbol, MAX_MARKERS, type Marker, paintMarkers, stationSymbol } from './markers.js';
import { drawScaleBar, formatLength } from './measures.js';
import { type CellValues, paintSurface } from './surface.js';

/** What one map shows. At least one cell or marker has a finite value. */
export interface MapContent {
  title: string;
  subtitle: string;
  legendTitle: string;
  /** Shown as a banner. */
  alert: string | null;
  scale: ScaleKind;
  cells: CellValues | null;
  markers: Marker[];
}

/** A horizontal strip of the figure, drawn from its own upper left corner. */
interface Strip {
  height: number;
  body: Content;
}

const [LEFT, RIGHT, TOP, BOTTOM] = [64, 26, 16, 12];

export function drawMap(base: BaseMap, content: MapContent): string {
  const siteValues = Float64Array.from(content.markers, ({ value }) => value);
  const scale = colourScale(content.scale, content.cells?.values ?? new Float64Array(0), siteValues);
  const strips = [
    paragraph(wrapText(content.title, 48, 3), 19, markup`font-weight="bold"`),
    paragraph(wrapText(content.subtitle, 82, 2), 13, markup`fill="${MUTED}"`),
    ...(content.alert ? [banner(content.alert)] : []),
    mapStrip(base, content, scale),
    paragraph(wrapText(content.legendTitle, 76, 2), 12, markup`font-weight="bold"`),
    { height: 44, body: markup`<g transform="translate(0 6)">${drawLegend(scale, FRAME_WIDTH)}</g>` },
    keyStrip(base, content),
    paragraph(wrapText(footnotes(base, content, scale), 104, 3), 10.5, markup`fill="${MUTED}"`),
  ];
  let top = TOP;
  const placed = strips.map(({ height, body }) => {
    top += height;
    return markup`<g transform="translate(${LEFT} ${top - height})">${body}</g>\n`;
  });
  const body = markup`<defs>${base.definitions}</defs>\n${placed}`;
  return svgDocument(LEFT + FRAME_WIDTH + RIGHT, top + BOTTOM, content.title, body).source;
}

function paragraph(lines: string[], size: number, style: Markup): Strip {
  // Even heights keep the embedded image on whole dots of the PNG.
  const leading = 2 * Math.round(0.7 * size);
  const texts = lines.map((line, k) => label(0, size + k * leading, line));
  return { height: lines.length * leading, body: markup`<g font-size="${size}" ${style}>${texts}</g>` };
}

function banner(alert: string): Strip {
  const { height, body } = paragraph(wrapText(alert, 70, 3), 13, markup`font-weight="bold" fill="#fff"`);
  return {
    height: height + 20,
    body: markup`<rect y="8" width="${FRAME_WIDTH}" height="${height + 12}" fill="${ALERT}"/><g transform="translate(10 14)">${body}</g>`,
  };
}

function mapStrip(base: BaseMap, { cells, markers }: MapContent, scale: ColourScale): Strip {
  const { frame, gridView, hasWindow } = base;
  const embed = (image: IndexedImage, clip: boolean): Markup =>
    markup`<image width="${frame.width}" height="${frame.height}" image-rendering="optimizeSpeed"${clip && markup` clip-path="url(#window)"`} xlink:href="${imageUrl(image, scale.colours)}"/>`;
  const surface = cells && gridView && embed(paintSurface(gridView, cells, scale, hasWindow), hasWindow);
  const sites =
    markers.length <= MAX_MARKERS
      ? drawMarkers(markers, frame, scale, cells !== null)
      : !cells && embed(paintMarkers(markers, frame, scale), false);
  // Hides the outlines' bleed, and is much quicker to rasterise than a clip path.
  const mat = markup`<path d="M-3-3H${frame.width + 3}V${frame.height + 3}H-3Z" fill="none" stroke="#fff" stroke-width="6"/>`;
  return {
    height: frame.height + 40,
    body: markup`<g id="map" transform="translate(0 10)"><g stroke-linejoin="round">\n${base.beneath}\n${surface}\n${base.above}\n${sites}\n</g>${mat}${base.axes}</g>`,
  };
}

function keyStrip({ frame, hasOneScale }: BaseMap, { markers }: MapContent): Strip {
  const drawn = markers.length <= MAX_MARKERS ? markers : [];
  const stations = drawn.filter(({ isStation }) => isStation);
  const hasValues = stations.some(({ value }) => !Number.isNaN(value));
  const entries = [
    { shown: hasValues, symbol: stationSymbol, radius: 4.5, fill: '#fff', text: 'Value at site' },
    {
      shown: stations.some(({ value }) => Number.isNaN(value)),
      symbol: stationSymbol,
      radius: 1.6,
      fill: INK,
      text: hasValues ? 'Station, no value' : 'Station',
    },
    { shown: drawn.length > stations.length, symbol: locationSymbol, radius: 6, fill: '#fff', text: 'Named location' },
  ];
  const key = entries
    .filter(({ shown }) => shown)
    .map(
      ({ symbol, radius, fill, text }, k) =>
        markup`<g stroke="${INK}" stroke-width="0.8">${symbol([6 + 130 * k, 8], radius, fill)}</g>${label(17 + 130 * k, 12, text)}`,
    );
  return {
    height: 22,
    body: markup`<g font-size="11">${key}${hasOneScale && drawScaleBar(frame, FRAME_WIDTH, 12)}</g>`,
  };
}

function footnotes({ frame, reach }: BaseMap, { cells, markers }: MapContent, scale: ColourScale): string {
  const notes = [
    describeCap(scale),
    cells && reach !== null && `Blank beyond ${formatLength(reach * frame.pixelLength, frame)} from any station.`,
    cells && markers.length > MAX_MARKERS && `The ${countOf(markers.length, 'site')} are too many to draw.`,
    frame.projection && 'Equal-area projection.',
  ];
  return notes.filter(Boolean).join(' ');
}
