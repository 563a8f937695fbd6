// The few numbers that a reader wants first: how high, where, and how much of the map is a hotspot.
import { greatest } from 'd3-array';
import { numbers, texts } from '../../contract/tables.js';
import { countOf, formatInterval, formatNumber, formatTime } from '../format.js';
import { LIKELY } from '../hotspots.js';
import type { Layer } from '../layers.js';
import { formatPosition } from '../map/measures.js';
import { type Markup, markup } from '../markup.js';
import type { DrawnAnalysis } from './analysis-section.js';
import { rowsOfSite } from './elements.js';

const MAX_HEADLINES = 8;
const EXCEEDANCE = 'exceedance_probability';

interface Headline {
  figure: string;
  lines: (string | null)[];
}

/** Of the leading quantity, and of exceedances. None for an analysis that did not pass, whose numbers should not be quoted. */
export function headlines(analysis: DrawnAnalysis, geographic: boolean): Markup | null {
  if (analysis.summary.status !== 'passed') return null;
  const cards = analysis.layers
    .filter(({ quantity }) => quantity === analysis.layers[0].quantity || quantity === EXCEEDANCE)
    .flatMap((layer) => {
      const headline = hotspots(analysis, layer) ?? highest(analysis, layer, geographic);
      if (!headline) return [];
      const when = layer.time !== null && `, ${formatTime(layer.time)}`;
      return markup`<li>${layer.label.title}${when}<strong>${headline.figure}</strong>${headline.lines.map((line) => line && markup`<small>${line}</small>`)}</li>`;
    });
  return cards.length === 0 ? null : markup`<ul class="headlines">${cards.slice(0, MAX_HEADLINES)}</ul>`;
}

function hotspots({ tables: { predictions } }: DrawnAnalysis, { quantity, label, cellRows }: Layer): Headline | null {
  // On any other scale, an exceedance is a share of times and not a degree of belief.
  if (quantity !== EXCEEDANCE || label.scale !== 'probability' || cellRows.length === 0) return null;
  const estimates = numbers(predictions, 'estimate');
  const hot = cellRows.filter((row) => estimates[row] > LIKELY).length;
  return {
    figure: hot === 0 ? 'No hotspot' : countOf(hot, 'hotspot cell'),
    lines: [`Of ${formatNumber(cellRows.length)} cells. In a hotspot the probability is above ${LIKELY}.`],
  };
}

/** Without a window only sites count, if there are any, since the map may be blank at its highest cell. */
function highest(
  { tables: { predictions, fits }, base }: DrawnAnalysis,
  layer: Layer,
  geographic: boolean,
): Headline | null {
  const [estimate, lower, upper, x, y] = ['estimate', 'lower', 'upper', 'x', 'y'].map((name) =>
    numbers(predictions, name),
  );
  const [cells, sites] = [layer.cellRows, layer.siteRows].map((all) =>
    all.filter((row) => !Number.isNaN(estimate[row])),
  );
  const rows = sites.length === 0 || (base?.hasWindow && cells.length > 0) ? [...cells, ...sites] : sites;
  const row = greatest(rows, (each) => estimate[each]);
  if (row === undefined) return null;
  const site = texts(predictions, 'site')[row];
  const isDoubtful = site !== null && rowsOfSite(fits, site).some((fit) => texts(fits, 'status')[fit] !== 'ok');
  const place = site ?? (Number.isFinite(x[row] + y[row]) ? formatPosition([x[row], y[row]], geographic) : null);
  const among = rows === sites ? `Highest of ${countOf(rows.length, 'site')}, at` : 'Highest on the map, at';
  return {
    figure: `${formatNumber(estimate[row])} ${layer.label.unit ?? ''}`,
    lines: [
      place && `${rows.length > 1 ? among : 'At'} ${place}${isDoubtful ? ', where the fit is doubtful' : ''}`,
      formatInterval(lower[row], upper[row]),
    ],
  };
}
