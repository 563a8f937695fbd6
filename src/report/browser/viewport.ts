// The part of the ground that the live maps show, in pixels of the screen.
import type { ZoomTransform } from 'd3-zoom';
import type { Grid } from '../../contract/geometry.js';
import type { EmbeddedMap } from '../embed/embedded.js';
import { type Frame, fitFrame } from '../map/frame.js';
import type { Marker } from '../map/markers.js';
import { type Coverage, type GridView, stationCoverage, viewGrid } from '../map/surface.js';
import type { Pixel } from '../svg.js';

/** The whole map, as the files draw it. */
export interface Ground {
  map: EmbeddedMap;
  frame: Frame;
  places: Marker[];
  pixels: Pixel[];
  coverage: Coverage | null;
}

export function groundOf(map: EmbeddedMap, places: Marker[]): Ground {
  const frame = { ...fitFrame(map.bounds, map.geographic), unit: map.unit };
  const pixels = places.map(({ position }) => frame.toPixel(position));
  const stations = pixels.filter((_, k) => places[k].isStation);
  return { map, frame, places, pixels, coverage: map.isMasked ? stationCoverage(stations, frame) : null };
}

export class Viewport {
  readonly frame: Frame;
  /** From the ground's pixels to the screen's. */
  readonly transform: ZoomTransform;
  /** The places in view, by index. */
  readonly visible: number[];
  private readonly gridViews = new Map<number, GridView>();

  constructor(
    readonly ground: Ground,
    width: number,
    zoom: ZoomTransform,
  ) {
    const whole = ground.frame;
    const height = Math.round((whole.height * width) / whole.width);
    const transform = zoom.scale(width / whole.width);
    this.transform = transform;
    this.frame = {
      ...whole,
      width,
      height,
      pixelLength: whole.pixelLength / transform.k,
      toPixel: (position) => transform.apply(whole.toPixel(position)),
      toPosition: (pixel) => whole.toPosition(transform.invert(pixel)),
    };
    this.visible = [...ground.pixels.keys()].filter((place) => {
      const [x, y] = transform.apply(ground.pixels[place]);
      return x >= 0 && x <= width && y >= 0 && y <= height;
    });
  }

  /** The grids of one analysis differ only in their stride. */
  view(grid: Grid): GridView {
    const { coverage } = this.ground;
    const view =
      this.gridViews.get(grid.dx) ??
      viewGrid(
        grid,
        this.frame,
        coverage && { ...coverage, distanceTo: (pixel) => coverage.distanceTo(this.transform.invert(pixel)) },
      );
    this.gridViews.set(grid.dx, view);
    return view;
  }

  /** The nearest place within `reach` pixels. */
  placeAt([u, v]: Pixel, reach: number): number | null {
    let [nearest, shortest]: [number | null, number] = [null, reach];
    for (const place of this.visible) {
      const [x, y] = this.transform.apply(this.ground.pixels[place]);
      const distance = Math.hypot(x - u, y - v);
      if (distance < shortest) [nearest, shortest] = [place, distance];
    }
    return nearest;
  }

  /** Null off the grid, and where the map is blank for want of a station. */
  cellAt(pixel: Pixel, { xMin, yMin, dx, dy, nx, ny }: Grid): number | null {
    const { coverage } = this.ground;
    if (coverage && coverage.distanceTo(this.transform.invert(pixel)) > coverage.reach) return null;
    const [x, y] = this.frame.toPosition(pixel);
    const [column, row] = [Math.floor((x - xMin) / dx), Math.floor((y - yMin) / dy)];
    return column >= 0 && column < nx && row >= 0 && row < ny ? row * nx + column : null;
  }
}
