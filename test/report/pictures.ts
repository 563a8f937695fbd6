import { Resvg } from '@resvg/resvg-js';
import { fitFrame } from '../../src/report/map/frame.js';

export function textsOf(svg) {
  return [...svg.matchAll(/<text[^>]*>([^<]*)</g)].map(([, text]) => text);
}

/** The legend's colours, from low to high. */
export function legendColours(svg) {
  return [...svg.matchAll(/<rect x="[\d.]+" width="[\d.]+" height="13" fill="(#\w+)"/g)].map(([, fill]) => fill);
}

/** Renders a map, and reads colours at pixels of its frame. */
export function colourAtPixel(svg) {
  const { pixels, width } = new Resvg(svg, { font: { loadSystemFonts: false } }).render();
  const [, left, top, inset] = svg
    .match(/translate\((\d+) (\d+)\)"><g id="map" transform="translate\(0 (\d+)/)
    .map(Number);
  return ([u, v]) => {
    const start = 4 * (Math.floor(top + inset + v) * width + Math.floor(left + u));
    return `#${pixels.subarray(start, start + 3).toString('hex')}`;
  };
}

/** Renders a map of the bounds, and reads colours at coordinates. */
export function colourAt(svg, bounds, geographic = false) {
  const [read, frame] = [colourAtPixel(svg), fitFrame(bounds, geographic)];
  return (x, y) => read(frame.toPixel([x, y]));
}
