import { type Content, type Markup, markup } from './markup.js';

export type Pixel = [number, number];

export const INK = '#1f2933';
export const MUTED = '#52606d';
export const ALERT = '#b3261e';

export function svgDocument(width: number, height: number, title: string, body: Content): Markup {
  return markup`<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}" role="img" font-family="DejaVu Sans, Verdana, sans-serif" font-size="12" fill="${INK}">
<title>${title}</title>
<rect width="${width}" height="${height}" fill="#fff"/>
${body}
</svg>
`;
}

export function label(x: number, y: number, text: string, anchor: 'start' | 'middle' | 'end' = 'start'): Markup {
  return markup`<text x="${x}" y="${y}" text-anchor="${anchor}">${text}</text>`;
}

/** Path data through the points, less those too close to the last to be seen. */
export function polyline(points: Pixel[]): Markup {
  const kept = points.slice(0, 1);
  for (const [k, point] of points.entries()) {
    const [x, y] = kept[kept.length - 1];
    if (k === points.length - 1 || Math.abs(point[0] - x) + Math.abs(point[1] - y) >= 1) kept.push(point);
  }
  return markup`${kept.map(([x, y], k) => markup`${k === 0 ? 'M' : 'L'}${x} ${y}`)}`;
}

/** The first point in each square of side `spacing`, which bounds their number by the picture's area. */
export function thin(points: Pixel[], spacing: number): Pixel[] {
  const taken = new Set<number>();
  return points.filter(([x, y]) => {
    const square = Math.round(x / spacing) * 65_536 + Math.round(y / spacing);
    return !taken.has(square) && taken.add(square);
  });
}
