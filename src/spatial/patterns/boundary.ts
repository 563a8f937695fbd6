// The edge of a plane window, as the edge corrections see it from a point inside.
import Flatbush from 'flatbush';
import type { Window } from '../../contract/geometry.js';
import { orientation } from '../clipping.js';

type Edge = [x1: number, y1: number, x2: number, y2: number];

/** An edge seen from a point. Angles are measured from the perpendicular onto its line, whose length is `height`. */
interface View {
  height: number;
  from: number;
  to: number;
  /** 1 if the window lies on the point's side of the edge, and otherwise -1. */
  sign: number;
  nearest: number;
  farthest: number;
}

/** With more edges than this in reach, circles are measured at `RADII` radii and interpolated. */
const FEW_EDGES = 6;
const RADII = 128;
/** Nearer than this share of the reach, a point may be on the edge, where the window does not surround it. */
const TOUCHING = 1e-6;

/** The window lies to the left of each. A border between two of its parts is run both ways, and cancels. */
function edgesOf(window: Window): Edge[] {
  const edges = new Map<string, Edge>();
  for (const part of window) {
    for (const [k, ring] of part.entries()) {
      const vertices = orientation(ring) > 0 === (k === 0) ? ring : ring.toReversed();
      for (let at = 1; at < vertices.length; at++) {
        const [a, b] = [vertices[at - 1], vertices[at]];
        if ((a[0] !== b[0] || a[1] !== b[1]) && !edges.delete(`${b};${a}`)) edges.set(`${a};${b}`, [...a, ...b]);
      }
    }
  }
  return [...edges.values()];
}

function distanceTo([x1, y1, x2, y2]: Edge, x: number, y: number): number {
  const [dx, dy] = [x2 - x1, y2 - y1];
  const along = Math.min(1, Math.max(0, ((x - x1) * dx + (y - y1) * dy) / (dx * dx + dy * dy)));
  return Math.sqrt((x1 + along * dx - x) ** 2 + (y1 + along * dy - y) ** 2);
}

function viewOf(edge: Edge, x: number, y: number): View {
  const [dx, dy] = [edge[2] - edge[0], edge[3] - edge[1]];
  const length = Math.sqrt(dx * dx + dy * dy);
  const left = ((edge[0] - x) * dy - (edge[1] - y) * dx) / length;
  const start = ((edge[0] - x) * dx + (edge[1] - y) * dy) / length;
  const height = Math.abs(left);
  return {
    height,
    from: Math.atan2(start, height),
    to: Math.atan2(start + length, height),
    sign: Math.sign(left),
    nearest: distanceTo(edge, x, y),
    farthest: Math.sqrt(height * height + Math.max(start * start, (start + length) ** 2)),
  };
}

/**
 * The window is a signed sum of the triangles between the point and each edge. This is the signed angle over which a
 * circle round the point has passed beyond one of them.
 */
function angleBeyond({ height, from, to, sign, nearest }: View, radius: number): number {
  if (radius <= nearest) return 0;
  const half = Math.acos(Math.min(1, height / radius));
  return sign * Math.max(0, Math.min(to, half) - Math.max(from, -half));
}

export class Boundary {
  private readonly edges: Edge[];
  private readonly index: Flatbush;

  constructor(readonly window: Window) {
    this.edges = edgesOf(window);
    this.index = new Flatbush(this.edges.length);
    for (const [x1, y1, x2, y2] of this.edges) {
      this.index.add(Math.min(x1, x2), Math.min(y1, y2), Math.max(x1, x2), Math.max(y1, y2));
    }
    this.index.finish();
  }

  /** The distance to the edge, or `limit` if that is less. */
  clearance(x: number, y: number, limit: number): number {
    let least = limit;
    for (const k of this.index.search(x - limit, y - limit, x + limit, y + limit)) {
      least = Math.min(least, distanceTo(this.edges[k], x, y));
    }
    return least;
  }

  /** The share of each circle round a point of the window that lies in it (Ripley 1977), for radii up to `reach`. */
  circleShares(x: number, y: number, reach: number): (radius: number) => number {
    const views = this.index
      .search(x - reach, y - reach, x + reach, y + reach, (k) => distanceTo(this.edges[k], x, y) < reach)
      .map((k) => viewOf(this.edges[k], x, y));
    let whole = 2 * Math.PI;
    if (views.some(({ nearest }) => nearest < TOUCHING * reach)) {
      whole = this.edges.map((edge) => viewOf(edge, x, y)).reduce((sum, v) => sum + v.sign * (v.to - v.from), 0);
    }
    if (views.length > FEW_EDGES) return tabulated(views, whole, reach);
    return (radius) => {
      let angle = whole;
      for (let k = 0; k < views.length; k++) angle -= angleBeyond(views[k], Math.max(radius, TOUCHING * reach));
      return angle / (2 * Math.PI);
    };
  }
}

function tabulated(views: View[], whole: number, reach: number): (radius: number) => number {
  const step = reach / RADII;
  const [angles, passed] = [new Float64Array(RADII + 2), new Float64Array(RADII + 3)];
  for (const view of views) {
    const last = Math.min(RADII + 1, Math.floor(view.farthest / step));
    for (let k = Math.floor(view.nearest / step); k <= last; k++) {
      angles[k] -= angleBeyond(view, Math.max(k * step, TOUCHING * reach));
    }
    passed[last + 1] += view.sign * (view.to - view.from);
  }
  for (let k = 0, left = whole; k < angles.length; k++) {
    left -= passed[k];
    angles[k] += left;
  }
  return (radius) => {
    const k = Math.floor(radius / step);
    return (angles[k] + (radius / step - k) * (angles[k + 1] - angles[k])) / (2 * Math.PI);
  };
}
