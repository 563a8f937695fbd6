// The system that a dataset is in, and the system that each of its layers comes from.

import { type CoordinateSystem, inUnit, systemNamed, unitNamed, unitOf, WGS84 } from '../../contract/crs/system.js';
import { transformBetween } from '../../contract/crs/transform.js';
import { restated } from '../../contract/crs/wkt.js';
import { InputError } from '../../contract/errors.js';
import type { Bounds, Points } from '../../contract/geometry.js';
import { boundsOf } from '../../spatial/grid.js';
import type { Reading } from '../dataset.js';
import type { DatasetSpec } from '../spec.js';
import { bulkOf, couldBeDegrees, middleOf, movedBounds, overlap, swapped, union } from './extent.js';

/** A window or a grid, as its file gives it. */
export interface Layer {
  file: string;
  bounds: Bounds;
  /** The system that the file declares. */
  system: CoordinateSystem | null;
  /** The word that it has for its unit. */
  units?: string;
}

export const NAME_THE_SYSTEM = 'Set "crs" to the system of x and y, as in crs: EPSG:28992.';

/** What `crs` says of x and y, in whichever file they are. */
export function plannedSystem({ crs, distance_unit }: DatasetSpec, unit = distance_unit): CoordinateSystem | null {
  return crs === undefined ? null : inUnit(systemNamed(crs), unit);
}

export class Ground {
  /** The data's system, or null while it is unknown. */
  system: CoordinateSystem | null;
  /** The unit of x and y, from the settings or a layer. */
  unit: string | undefined;
  /** Whether the settings or a layer have some word for that unit, even "arbitrary". */
  hasUnit: boolean;
  /** Where most of the data lie; without any, the window. */
  bulk: Bounds | null;
  /** What the data and the window cover. */
  extent: Bounds | null;

  constructor(
    points: Points,
    readonly geographic: boolean,
    private readonly reading: Reading,
  ) {
    this.unit = reading.spec.distance_unit;
    this.hasUnit = this.unit !== undefined;
    this.system = geographic ? WGS84 : plannedSystem(reading.spec);
    this.bulk = bulkOf(points);
    // Cases outside the window are rejected, and so a stray one must not widen the extent.
    this.extent = this.bulk && (reading.spec.kind === 'events' ? this.bulk : boundsOf(points));
  }

  /** Whether a table may have longitude and latitude while the data have x and y, or the other way round. */
  get takesEitherKind(): boolean {
    return (this.geographic ? plannedSystem(this.reading.spec) : this.system)?.geographic === false;
  }

  include(window: Bounds): void {
    this.bulk ??= window;
    this.extent = union([window, this.extent ?? window]);
  }

  /** The system to bring a layer from, or null if it is in the data's coordinates already. */
  sourceOf(given: Layer): CoordinateSystem | null {
    // Many programs label whatever they write as WGS84.
    const layer = given.system?.geographic && !couldBeDegrees(given.bounds) ? { ...given, system: null } : given;
    if (!this.geographic && !layer.system && this.meets(layer.bounds)) this.takeUnit(layer);
    const source = this.system ? this.within(this.system, layer) : this.withoutSystem(layer);
    if (!source || !this.system || isSame(source, this.system, middleOf(layer.bounds))) return null;
    const from = source.registered || source.geographic ? source.name : 'its own coordinate system';
    this.reading.notes.add(`${layer.file} was brought from ${from} into the coordinates of the data.`);
    return source;
  }

  /** Swapped coordinates count, so that the checks that follow can name that fault. */
  private meets(bounds: Bounds): boolean {
    const { bulk, geographic } = this;
    return !bulk || overlap(bounds, bulk, geographic) || overlap(bounds, swapped(bulk), geographic);
  }

  private takeUnit({ units, file }: Layer): void {
    if (this.unit !== undefined || units === undefined) return;
    if (unitNamed(units) === 'degrees' && !this.system) throw new DegreesAsPlanar(file);
    this.hasUnit = true;
    this.unit = unitNamed(units);
    this.system &&= inUnit(this.system, this.unit);
  }

  private within(system: CoordinateSystem, { file, bounds, system: declared, units }: Layer): CoordinateSystem | null {
    if (declared) return declared;
    const inDegrees = couldBeDegrees(bounds);
    if (this.meets(bounds) && (this.geographic ? inDegrees : this.bulk || !inDegrees)) return null;
    const planar = plannedSystem(this.reading.spec, this.unit);
    const projected =
      planar && !planar.geographic ? [inUnit(planar, units), { ...planar, metres: planar.ownMetres }] : [];
    const fitting = [...(inDegrees ? [WGS84] : []), ...projected].find((source) =>
      this.meets(movedBounds(bounds, transformBetween(source, system), this.geographic)),
    );
    if (fitting || !this.geographic || inDegrees) return fitting ?? null;
    if (projected.length > 0) return projected[0];
    throw new InputError(
      `The corner [${bounds.xMax}, ${bounds.yMax}] is not a longitude and latitude, as the data's coordinates are.`,
      'Set "crs" to the system of this file, or export it in WGS84 (EPSG:4326), longitude first.',
      { file },
    );
  }

  /** Data that lie within a layer that declares its system are taken to share it. */
  private withoutSystem({ file, bounds, system: declared }: Layer): CoordinateSystem | null {
    const isApart = !this.meets(bounds);
    if (declared?.geographic && !isApart) {
      if (this.unit === undefined) throw new DegreesAsPlanar(file);
      return null;
    }
    if (
      declared?.geographic ||
      (!declared && isApart && couldBeDegrees(bounds) && !couldBeDegrees(this.bulk ?? bounds))
    ) {
      const cause = 'The file seems to be in longitude and latitude, but the data have x and y in an unknown system.';
      throw new InputError(cause, NAME_THE_SYSTEM, { file });
    }
    if (!declared) return null;
    const shared = inUnit(declared, this.unit);
    const moved = movedBounds(bounds, transformBetween(declared, shared), false);
    if (!this.meets(moved)) {
      const cure = `${NAME_THE_SYSTEM} If they are in km, set distance_unit: km.`;
      throw new InputError('The file declares a coordinate system, in which the data lie elsewhere.', cure, { file });
    }
    this.system = shared;
    this.reading.notes.add(`x and y were taken to be in the coordinate system of ${file}.`);
    return declared;
  }

  get distanceUnit(): string | undefined {
    return this.unit ?? (this.system ? unitOf(this.system) : undefined);
  }

  /** The name under which outputs give the system. */
  get name(): string | null {
    const { system, bulk, reading } = this;
    if (this.geographic) return reading.spec.crs === undefined ? null : WGS84.name;
    const named = system && restated(system, bulk ? middleOf(bulk) : [0, 0]);
    if (system && !named) reading.warnings.add('Outputs cannot name the coordinate system. Give its code under "crs".');
    return named?.name ?? null;
  }
}

/** Whether coordinates agree to a centimetre at a place, and at another some way off. */
function isSame(a: CoordinateSystem, b: CoordinateSystem, [x, y]: [number, number]): boolean {
  if (a.geographic || b.geographic) return a.geographic === b.geographic;
  const transform = transformBetween(a, b);
  return [0, 10_000 / a.metres].every((step) => {
    const [u, v] = transform([x + step, y + step]);
    return Math.hypot(u - x - step, v - y - step) * b.metres < 0.01;
  });
}

export class DegreesAsPlanar extends InputError {
  constructor(file: string) {
    super(
      'The file is in degrees, and so are the data, but x and y stand for planar coordinates: distances and areas would be wrong.',
      'Set crs: EPSG:4326, or name the columns lon and lat. To treat degrees as a plane, set distance_unit: degrees.',
      { file },
    );
  }
}
