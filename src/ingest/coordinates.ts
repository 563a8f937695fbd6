import { systemNamed } from '../contract/crs/system.js';
import { turnsToward } from '../contract/crs/transform.js';
import type { Coordinates } from './cells/header.js';
import type { DatasetSpec } from './spec.js';

/** Columns x and y are degrees too when `crs` says so. */
export function isGeographic({ degrees }: Coordinates, spec: DatasetSpec): boolean {
  return degrees || (spec.crs !== undefined && systemNamed(spec.crs).geographic);
}

/** SQL for what is wrong with a coordinate, null if nothing is, and the cure. `quoted` is a `quotedCell`. */
export function coordinateProblem(
  number: string,
  quoted: string,
  axis: string,
  geographic: boolean,
): { sql: string; cure: string } {
  const [name, low, high] = axis === 'x' ? ['longitude', -180, 360] : ['latitude', -90, 90];
  const range = `WHEN ${number} NOT BETWEEN ${low} AND ${high} THEN ${quoted} || ' is not a ${name}, which runs from ${low} to ${high}.'`;
  return {
    sql: `CASE WHEN NOT isfinite(${number}) THEN ${quoted} || ' is not a finite number.' ${geographic ? range : ''} END`,
    cure: geographic
      ? 'Give decimal degrees, check that longitude and latitude are not swapped, and name planar coordinates x and y.'
      : 'Correct it, or list it under "missing" if it stands for no value.',
  };
}

function extent(longitudes: Float64Array): [number, number] {
  const known = longitudes.filter((longitude) => !Number.isNaN(longitude)).sort();
  return known.length === 0 ? [0, 0] : [known[0], known[known.length - 1]];
}

export function middleLongitude(longitudes: Float64Array): number {
  const [west, east] = extent(longitudes);
  return (west + east) / 2;
}

export function longitudesNear(middle: number, longitudes: Float64Array): Float64Array {
  return longitudes.map((longitude) => {
    const turns = turnsToward(middle, longitude);
    // Rounding makes 254.73 the very number that -105.27 is.
    return turns === 0 ? longitude : Math.round((longitude + turns) * 1e10) / 1e10;
  });
}

/**
 * As given, if they lie within half the globe that way. Otherwise from -180 to 180, or from 0 to 360 for a network
 * that lies across the antimeridian and not all round the globe.
 */
export function usualLongitudes(longitudes: Float64Array): Float64Array {
  const [signed, positive] = [longitudesNear(0, longitudes), longitudesNear(180, longitudes)];
  const width = ([west, east]: [number, number]): number => east - west;
  if (width(extent(longitudes)) <= 180) return longitudes;
  const [ifSigned, ifPositive] = [width(extent(signed)), width(extent(positive))];
  return ifSigned > 180 && ifPositive < Math.min(ifSigned, 270) ? positive : signed;
}
