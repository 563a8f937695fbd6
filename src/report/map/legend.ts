import { formatNumber, formatTick } from '../format.js';
import { type Markup, markup } from '../markup.js';
import { label, MUTED } from '../svg.js';
import type { ColourScale } from './colour-scale.js';

const [BAR_HEIGHT, ARROW, CHARACTER_WIDTH] = [13, 14, 7.7];

/** A bar of the classes from (0, 0), with a pointed end where values go beyond it. */
export function drawLegend({ breaks, colours, below, above }: ColourScale, width: number): Markup {
  const classes = colours.length;
  const [left, right] = [ARROW, width - ARROW];
  const step = (right - left) / classes;
  const arrow = (x: number, length: number, fill: string): Markup =>
    markup`<path d="M${x} 0l${length} ${BAR_HEIGHT / 2}L${x} ${BAR_HEIGHT}Z" fill="${fill}"/>`;
  const swatches = colours.map(
    (fill, k) => markup`<rect x="${left + k * step}" width="${step}" height="${BAR_HEIGHT}" fill="${fill}"/>`,
  );
  const texts = breaks.map(formatTick);
  const every = Math.ceil((CHARACTER_WIDTH * (Math.max(...texts.map((text) => text.length)) + 0.5)) / step);
  // Counting from the middle keeps the label at the centre of a diverging scale.
  const isLabelled = (k: number): boolean => (k - Math.floor(classes / 2)) % every === 0;
  const labels =
    classes === 1
      ? label(width / 2, BAR_HEIGHT + 16, texts[0], 'middle')
      : texts.map((text, k) => isLabelled(k) && label(left + k * step, BAR_HEIGHT + 16, text, 'middle'));
  return markup`<g stroke="${MUTED}" stroke-width="0.5">${swatches}${below !== null && arrow(left, -ARROW, colours[0])}${above !== null && arrow(right, ARROW, colours[classes - 1])}</g>${labels}`;
}

export function describeCap({ below, above }: ColourScale): string | null {
  const ends = [below !== null && `down to ${formatNumber(below)}`, above !== null && `up to ${formatNumber(above)}`];
  return ends.some(Boolean) ? `Colours are capped: values go ${ends.filter(Boolean).join(' and ')}.` : null;
}
