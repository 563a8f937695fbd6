/** Points in the input's own coordinates: longitude and latitude when the dataset is geographic. */
export interface Points {
  x: Float64Array;
  y: Float64Array;
}

export interface Bounds {
  xMin: number;
  xMax: number;
  yMin: number;
  yMax: number;
}

/** Equal cells from the lower left corner (xMin, yMin). Cell `row * nx + column`; x varies fastest. */
export interface Grid {
  xMin: number;
  yMin: number;
  dx: number;
  dy: number;
  nx: number;
  ny: number;
}

/** A closed ring of [x, y] vertices, in either orientation, with the first repeated at the end. */
export type Ring = [number, number][];

/** The study region, as GeoJSON MultiPolygon coordinates: each part is its outer ring, then its holes. */
export type Window = Ring[][];

/** Numeric columns by name. NaN is a missing value. */
export type Columns = Record<string, Float64Array>;

export interface Raster {
  grid: Grid;
  layers: Columns;
}
