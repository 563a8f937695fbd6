// Point in polygon by counting the edges that a ray to the right crosses. Edges are sorted into horizontal bands, so
// that a point meets only those at its own height (Haines 1994, "Point in polygon strategies", the bins method).
import type { Window } from '../contract/geometry.js';

/** The bands that an edge lies in on average, which bounds the size of the index. */
const BANDS_PER_EDGE = 4;

/** A ring's edges within one band, as x1, y1, x2, y2 in turn. */
interface Stretch {
  part: number;
  ring: number;
  edges: number[];
}

/** 1 inside the ring, 0 on it, -1 outside. */
function sideOf(edges: number[], x: number, y: number): number {
  let side = -1;
  for (let k = 0; k < edges.length; k += 4) {
    const y1 = edges[k + 1] - y;
    const y2 = edges[k + 3] - y;
    if (y1 * y2 > 0) continue;
    const x1 = edges[k] - x;
    const x2 = edges[k + 2] - x;
    const cross = x1 * y2 - x2 * y1;
    if (cross === 0 && x1 * x2 <= 0) return 0;
    if (y1 > 0 !== y2 > 0 && cross > 0 === y2 > y1) side = -side;
  }
  return side;
}

export class EdgeIndex {
  private readonly bottom: number;
  private readonly bandHeight: number;
  /** In the window's own order: each part's outer ring, then its holes. */
  private readonly bands: Stretch[][] = [];

  constructor(window: Window) {
    let [bottom, climb, edges] = [Infinity, 0, 0];
    for (const ring of window.flat()) {
      for (let k = 1; k < ring.length; k++, edges++) {
        bottom = Math.min(bottom, ring[k - 1][1], ring[k][1]);
        climb += Math.abs(ring[k][1] - ring[k - 1][1]);
      }
    }
    this.bottom = bottom;
    this.bandHeight = climb / (BANDS_PER_EDGE * edges) || 1;
    for (const [part, rings] of window.entries()) {
      for (const [ring, vertices] of rings.entries()) {
        for (let k = 1; k < vertices.length; k++) this.add(part, ring, vertices[k - 1], vertices[k]);
      }
    }
  }

  contains(x: number, y: number): boolean {
    const band = this.bands[this.bandAt(y)];
    if (!band || Number.isNaN(x)) return false;
    let within = -1;
    for (const { part, ring, edges } of band) {
      if (within >= 0 && part !== within) break;
      if (ring === 0) within = sideOf(edges, x, y) >= 0 ? part : -1;
      else if (part === within && sideOf(edges, x, y) > 0) within = -1;
    }
    return within >= 0;
  }

  private bandAt(y: number): number {
    return Math.floor((y - this.bottom) / this.bandHeight);
  }

  private add(part: number, ring: number, [x1, y1]: number[], [x2, y2]: number[]): void {
    const top = this.bandAt(Math.max(y1, y2));
    for (let band = this.bandAt(Math.min(y1, y2)); band <= top; band++) {
      this.bands[band] ??= [];
      const last = this.bands[band].at(-1);
      if (last?.part === part && last.ring === ring) last.edges.push(x1, y1, x2, y2);
      else this.bands[band].push({ part, ring, edges: [x1, y1, x2, y2] });
    }
  }
}
