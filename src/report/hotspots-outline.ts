// The outlines of groups of cells.
import { intersection } from 'polyclip-ts';
import { type CoordinateSystem, WGS84 } from '../contract/crs/system.js';
import { signedArea, transformBetween, turnsToward, unwrapped } from '../contract/crs/transform.js';
import type { Grid, Ring, Window } from '../contract/geometry.js';

/** East, north, west and south, as steps in column and row; and the corner where a cell's edge that runs that way starts. */
const STEPS = [
  [1, 0],
  [0, 1],
  [-1, 0],
  [0, -1],
];
const STARTS = [
  [0, 0],
  [1, 0],
  [1, 1],
  [0, 1],
];

function neighbour({ nx, ny }: Grid, cell: number, direction: number): number {
  const [column, row] = [(cell % nx) + STEPS[direction % 4][0], Math.floor(cell / nx) + STEPS[direction % 4][1]];
  return cell < 0 || column < 0 || column >= nx || row < 0 || row >= ny ? -1 : row * nx + column;
}

/** The groups of chosen cells that are joined by their sides. */
export function contiguousGroups(grid: Grid, isChosen: (cell: number) => boolean): Set<number>[] {
  const seen = new Uint8Array(grid.nx * grid.ny);
  const groups: Set<number>[] = [];
  for (let first = 0; first < seen.length; first++) {
    if (seen[first] || !isChosen(first)) continue;
    const group = new Set([first]);
    for (const cell of group) {
      seen[cell] = 1;
      for (const direction of STEPS.keys()) {
        const next = neighbour(grid, cell, direction);
        if (next >= 0 && isChosen(next)) group.add(next);
      }
    }
    groups.push(group);
  }
  return groups;
}

/** The outer ring, anticlockwise, and then the holes. Where cells meet at a corner, two rings touch but none touches itself. */
export function outlineOf(grid: Grid, group: Set<number>): Ring[] {
  const walked = new Set<number>();
  const rings: Ring[] = [];
  for (const first of group) {
    for (const heading of STEPS.keys()) {
      if (walked.has(4 * first + heading) || group.has(neighbour(grid, first, heading + 3))) continue;
      const ring: Ring = [];
      // The walk keeps the group on its left, and turns right whenever it can.
      for (let [cell, direction] = [first, heading]; !walked.has(4 * cell + direction); ) {
        walked.add(4 * cell + direction);
        const [column, row] = [
          (cell % grid.nx) + STARTS[direction][0],
          Math.floor(cell / grid.nx) + STARTS[direction][1],
        ];
        ring.push([grid.xMin + column * grid.dx, grid.yMin + row * grid.dy]);
        const ahead = neighbour(grid, cell, direction);
        const aheadRight = neighbour(grid, ahead, direction + 3);
        if (group.has(aheadRight)) [cell, direction] = [aheadRight, (direction + 3) % 4];
        else if (group.has(ahead)) cell = ahead;
        else direction = (direction + 1) % 4;
      }
      rings.push([...ring, ring[0]]);
    }
  }
  return rings.sort((a, b) => signedArea(b) - signedArea(a));
}

/** A ring about a pole ends a whole turn from where it began, and is closed by way of that pole. */
function closed(ring: Ring): Ring {
  const [[start, latitude], [end]] = [ring[0], ring[ring.length - 1]];
  return start === end ? ring : [...ring, [end, 90 * Math.sign(latitude)], [start, 90 * Math.sign(latitude)], ring[0]];
}

/** Makes the function that gives a polygon's parts as RFC 7946 wants them: in WGS84, and cut at the antimeridian. */
export function onTheGlobe(system: CoordinateSystem): (polygon: Ring[]) => Window {
  const toDegrees = transformBetween(system, WGS84);
  const moved = (ring: Ring, east: number): Ring =>
    ring.map(([x, y]) => [Number((x + east).toFixed(8)), Number(Math.max(-90, Math.min(90, y)).toFixed(8))]);
  return (polygon) => {
    const loose = polygon.map((ring) => closed(unwrapped(ring.map(toDegrees))));
    const rings = system.geographic ? loose : loose.map((ring) => moved(ring, turnsToward(loose[0][0][0], ring[0][0])));
    return [-360, 0, 360].flatMap((turn): Window => {
      const turned = rings.map((ring) => moved(ring, turn));
      if (turned[0].every(([x]) => Math.abs(x) <= 180)) return [turned];
      if (!turned[0].some(([x]) => Math.abs(x) < 180)) return [];
      return intersection(turned, [
        [
          [-180, -90],
          [180, -90],
          [180, 90],
          [-180, 90],
          [-180, -90],
        ],
      ]);
    });
  };
}
