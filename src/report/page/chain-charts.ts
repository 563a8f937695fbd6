// Trace and rank plots of the `draws` table (Vehtari et al. 2021, section 4.5).
import { bisectLeft, bisectRight, greatest, group, least, max, range } from 'd3-array';
import { numbers, type Table } from '../../contract/tables.js';
import { BOTTOM, drawAxes, HEIGHT, LEFT, linearAxis, RIGHT, TOP, WIDTH } from '../chart.js';
import { countOf } from '../format.js';
import { type Markup, markup } from '../markup.js';
import { label, MUTED, type Pixel, polyline, svgDocument } from '../svg.js';

/** Okabe and Ito's (2008) colours for colour-blind readers. */
const CHAIN_COLOURS = ['#0072b2', '#e69f00', '#009e73', '#cc79a7', '#56b4e9', '#d55e00', '#000000', '#999999'];
const [MAX_PARAMETERS, TRACE_STRETCHES, RANK_BINS] = [24, 110, 20];

/** Constant columns, which are fixed parameters, are left out. Particles, which have weights and distances, form no chain. */
export function chainCharts(draws: Table): Markup | null {
  if ('weight' in draws.schema && 'distance' in draws.schema) return null;
  const varies = (values: Float64Array): boolean => values.some((value) => value < values[0] || value > values[0]);
  const names = Object.keys(draws.schema).filter(
    (name) => name !== 'chain' && name !== 'draw' && varies(numbers(draws, name)),
  );
  if (names.length === 0) return null;
  const chainRows = [...group(range(draws.length), (row) => numbers(draws, 'chain')[row]).values()];
  const figures = names.slice(0, MAX_PARAMETERS).map((name) => {
    const values = numbers(draws, name);
    const chains = chainRows.map((rows) => rows.map((row) => values[row]).filter(Number.isFinite));
    const sorted = values.filter(Number.isFinite).sort();
    return markup`<figure><figcaption>${name}</figcaption><div class="pair">${drawTrace(name, chains, sorted)}${drawRanks(name, chains, sorted)}</div></figure>`;
  });
  return markup`<p class="note">Each colour is one of ${countOf(chainRows.length, 'chain')}. Chains that agree overlap in the trace, and have rank histograms that keep to the dashed line.${names.length > MAX_PARAMETERS && ` These are the first ${MAX_PARAMETERS} of ${names.length} parameters.`}</p>
<div class="chains">${figures}</div>`;
}

function colourOf(chain: number): string {
  return CHAIN_COLOURS[chain % CHAIN_COLOURS.length];
}

/** A long chain is drawn through the least and greatest draw of each stretch, so that no excursion is lost. */
function drawTrace(name: string, chains: number[][], sorted: Float64Array): Markup {
  const across = linearAxis([1, max(chains, ({ length }) => length) ?? 1], [LEFT, RIGHT]);
  const up = linearAxis([sorted[0], sorted[sorted.length - 1]], [BOTTOM, TOP]);
  const lines = chains.map((chain, k) => {
    const stretch = Math.ceil(chain.length / TRACE_STRETCHES);
    const points = range(0, chain.length, stretch).flatMap((start) => {
      const members = range(start, Math.min(start + stretch, chain.length));
      const ends = [least, greatest].map((pick) => pick(members, (draw) => chain[draw]) ?? start).sort((a, b) => a - b);
      return ends.map((draw): Pixel => [across.at(draw + 1), up.at(chain[draw])]);
    });
    return markup`<path d="${polyline(points)}" stroke="${colourOf(k)}"/>`;
  });
  const body = markup`${drawAxes(across, up, { x: 'Draw', y: '' })}<g fill="none" stroke-opacity="0.6" stroke-linejoin="round">${lines}</g>`;
  return svgDocument(WIDTH, HEIGHT, `Trace of ${name}`, body);
}

/** The share of a chain's draws in each bin of the pooled ranks. Ties take their middle rank. */
export function rankShares(chain: number[], sorted: Float64Array): number[] {
  const shares = new Array<number>(RANK_BINS).fill(0);
  for (const value of chain) {
    const rank = (bisectLeft(sorted, value) + bisectRight(sorted, value)) / 2;
    shares[Math.floor((RANK_BINS * rank) / sorted.length)] += 1 / chain.length;
  }
  return shares;
}

function drawRanks(name: string, chains: number[][], sorted: Float64Array): Markup {
  const shares = chains.map((chain) => rankShares(chain, sorted));
  const [rowHeight, binWidth] = [(BOTTOM - TOP) / chains.length, (RIGHT - LEFT) / RANK_BINS];
  const scale = (0.9 * rowHeight) / Math.max(1.5 / RANK_BINS, ...shares.flat());
  const rows = shares.map((bins, k) => {
    const floor = TOP + (k + 1) * rowHeight;
    const bars = bins.map((share, bin) => markup`M${LEFT + (bin + 0.5) * binWidth} ${floor}v${-scale * share}`);
    return markup`<path d="${bars}" stroke="${colourOf(k)}" stroke-width="${binWidth - 1}"/><path d="M${LEFT} ${floor - scale / RANK_BINS}H${RIGHT}" stroke="${MUTED}" stroke-dasharray="4 3"/>${label(LEFT - 6, floor - 2, `Chain ${k + 1}`, 'end')}`;
  });
  return svgDocument(
    WIDTH,
    HEIGHT,
    `Ranks of ${name}`,
    markup`${rows}${label((LEFT + RIGHT) / 2, HEIGHT - 8, 'Rank among all draws', 'middle')}`,
  );
}
