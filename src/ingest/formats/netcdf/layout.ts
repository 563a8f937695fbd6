// Which site and time each value of a variable belongs to (CF conventions 1.11, chapters 4, 5 and 9).
import { InputError } from '../../../contract/errors.js';
import type { Reading, SourceFile } from '../../dataset.js';
import { checkLimit } from '../../limits.js';
import { isTimeUnit, timeWriter } from './calendars.js';
import { namesOf, numbersOf } from './values.js';
import { product, type Variable } from './variables.js';

export type Axis = 'lon' | 'lat' | 'x' | 'y' | 'elevation';

export interface Layout {
  gridded: boolean;
  ids: string[];
  /** For each site. */
  places: Partial<Record<Axis, Float64Array>>;
  /** From the position of a value in the variable. An unused slot has no site (-1) or no time (empty). */
  siteAt(position: number): number;
  timeAt(position: number): string;
}

/** By units or standard name, and failing that by name. */
const AXES: Record<Axis, [described: RegExp, named: RegExp]> = {
  lon: [/^(degrees?_?e(ast)?|longitude)$/i, /^(lon|longitude|nav_lon)$/i],
  lat: [/^(degrees?_?n(orth)?|latitude)$/i, /^(lat|latitude|nav_lat)$/i],
  x: [/^projection_x_coordinate$/, /^(x|easting)$/i],
  y: [/^projection_y_coordinate$/, /^(y|northing)$/i],
  elevation: [/^(surface_altitude|altitude)$/, /^(alt|altitude|elev|elevation)$/i],
};
const ID_NAME = /^(station|site)(_?(id|name|no|number|code))?$|^id$/i;

const isText = ({ type }: Variable): boolean => type === 'char' || type === 'string';
const spanOf = ({ type, dimensions }: Variable): string[] => (type === 'char' ? dimensions.slice(0, -1) : dimensions);
const within = (variable: Variable, dimensions: string[]): boolean =>
  spanOf(variable).every((name) => dimensions.includes(name));

function timeOf(variable: Variable, all: Variable[]): Variable | undefined {
  const times = all.filter(
    (other) =>
      other !== variable &&
      isTimeUnit(other.text('units')) &&
      other.shape.length > 0 &&
      within(other, variable.dimensions),
  );
  return (
    times.find(({ name, text }) => name === 'time' || text('standard_name') === 'time' || text('axis') === 'T') ??
    times[0]
  );
}

/** The variables of numbers that vary in time, and that describe no other variable. */
export function seriesIn(all: Variable[]): Variable[] {
  const helpers = all.flatMap(({ text }) =>
    ['bounds', 'climatology', 'coordinates', 'ancillary_variables'].flatMap((name) => text(name)?.split(/\s+/) ?? []),
  );
  return all.filter(
    (variable) =>
      !(isText(variable) || helpers.includes(variable.name) || /_(bnds|bounds)$/.test(variable.name)) &&
      !(isTimeUnit(variable.text('units')) || variable.text('instance_dimension') || variable.text('flag_meanings')) &&
      !variable.dimensions.includes(variable.name) &&
      timeOf(variable, all),
  );
}

/** From a position in an array over `from`, to the position in one over some of the same dimensions. */
function projection(from: Pick<Variable, 'dimensions' | 'shape'>, to: string[]): (position: number) => number {
  const steps = to.map((name) => {
    const k = from.dimensions.indexOf(name);
    return { size: from.shape[k], stride: product(from.shape.slice(k + 1)) };
  });
  return (position) => {
    let index = 0;
    for (const { size, stride } of steps) index = index * size + (Math.floor(position / stride) % size);
    return index;
  };
}

/** A value stamped with the end of its interval is dated by the start, so that a day's total stays in its day. */
function timesOf(time: Variable, all: Variable[], file: SourceFile, { notes }: Reading): string[] {
  const [units, calendar] = [time.text('units') ?? '', time.text('calendar') ?? 'standard'];
  const write = timeWriter(units, calendar);
  if (!write) {
    throw new InputError(
      `Times in "${units}" of the calendar "${calendar}" are not understood.`,
      'Give the time units such as "days since 1950-01-01", and a calendar of the CF conventions.',
      { file: file.name, column: time.name },
    );
  }
  if (calendar === '360_day')
    notes.add('The calendar has 360 days, so dates from 29 February to May are up to two days later.');
  const offsets = numbersOf(time);
  const bounds = all.find(({ name, shape }) => name === time.text('bounds') && product(shape) === 2 * offsets.length);
  const ends = bounds && numbersOf(bounds);
  if (!ends || !offsets.every((offset, k) => offset === ends[2 * k + 1])) return Array.from(offsets, write);
  notes.add('Times that mark the end of an interval were moved to its start.');
  return Array.from(offsets, (_, k) => write(ends[2 * k]));
}

type Sites = Pick<Variable, 'dimensions' | 'shape'> & Pick<Layout, 'siteAt'>;

/** Ragged arrays give each site's count of values, or each value's site. */
function raggedSites(variable: Variable, all: Variable[]): Sites | null {
  const [along] = variable.dimensions;
  const counts = all.find(({ text }) => text('sample_dimension') === along);
  const index = all.find(({ text, dimensions }) => text('instance_dimension') && dimensions[0] === along);
  const rowAt = projection(variable, [along]);
  if (counts) {
    const owners = new Int32Array(variable.shape[0]).fill(-1);
    let start = 0;
    for (const [site, count] of numbersOf(counts).entries()) {
      owners.fill(site, start, start + (count || 0));
      start += count || 0;
    }
    if (start > owners.length) throw new Error(`"${counts.name}" counts more values than there are`);
    return { dimensions: counts.dimensions, shape: counts.shape, siteAt: (position) => owners[rowAt(position)] };
  }
  if (!index) return null;
  const instance = index.text('instance_dimension');
  const described = all.find(({ dimensions }) => dimensions[0] === instance);
  const owners = numbersOf(index).map((site) => (Number.isNaN(site) ? -1 : site));
  if (!described || owners.some((site) => site >= described.shape[0]))
    throw new Error(`"${index.name}" names sites that are not there`);
  return {
    dimensions: [described.dimensions[0]],
    shape: [described.shape[0]],
    siteAt: (position) => owners[rowAt(position)],
  };
}

/** Sites span every dimension but that of time. */
function arraySites(variable: Variable, time: Variable, all: Variable[]): Sites {
  const fixed = all
    .filter((other) => other.text('cf_role') || AXES.lat[0].test(other.text('units') ?? ''))
    .flatMap(spanOf);
  const along = time.dimensions.findLast((name) => !fixed.includes(name)) ?? time.dimensions.at(-1);
  const dimensions = variable.dimensions.filter((name) => name !== along);
  const shape = dimensions.map((name) => variable.shape[variable.dimensions.indexOf(name)]);
  return { dimensions, shape, siteAt: projection(variable, dimensions) };
}

function axesAmong(variables: Variable[]): [Axis, Variable][] {
  const numeric = variables.filter((variable) => !isText(variable));
  const find = (axis: Axis): [Axis, Variable][] => {
    const [described, named] = AXES[axis];
    const found =
      numeric.find(
        ({ text }) =>
          !text('standard_name')?.startsWith('grid_') &&
          [text('units'), text('standard_name')].some((word) => described.test(word ?? '')),
      ) ?? numeric.find(({ name }) => named.test(name));
    return found ? [[axis, found]] : [];
  };
  const pair = [['lon', 'lat'] as const, ['x', 'y'] as const]
    .map((axes) => axes.flatMap(find))
    .find(({ length }) => length === 2);
  return [...(pair ?? []), ...find('elevation')];
}

export function layoutOf(variable: Variable, all: Variable[], file: SourceFile, reading: Reading): Layout {
  const time = timeOf(variable, all) ?? variable;
  const ragged = raggedSites(variable, all);
  const sites = ragged ?? arraySites(variable, time, all);
  const count = product(sites.shape);
  checkLimit('sites', count, { file: file.name });
  const ofSites = all.filter((other) => within(other, sites.dimensions) && (count === 1 || spanOf(other).length > 0));
  const axes = axesAmong(ofSites);
  const id =
    ofSites.find(({ text }) => text('cf_role') === 'timeseries_id') ??
    ofSites.find(({ name, text }) => ID_NAME.test(name) || text('standard_name') === 'platform_id');

  const telling = [...axes.map(([, axis]) => axis), ...(id ? [id] : [])].flatMap(spanOf);
  const free = ragged ? variable.dimensions.slice(1) : sites.dimensions.filter((name) => !telling.includes(name));
  const extra = free.find((name) => variable.shape[variable.dimensions.indexOf(name)] > 1);
  if (extra !== undefined) {
    throw new InputError(
      `"${variable.name}" also varies along "${extra}", which has neither coordinates nor ids of sites.`,
      `Keep one level or member, as with: ncks -d ${extra},0 in.nc out.nc.`,
      { file: file.name },
    );
  }

  const perSite = <Value>(source: Variable, values: ArrayLike<Value>): Value[] => {
    const at = projection(sites, spanOf(source));
    return Array.from({ length: count }, (_, site) => values[at(site)]);
  };
  const places: Layout['places'] = Object.fromEntries(
    axes.map(([axis, source]) => [axis, Float64Array.from(perSite(source, numbersOf(source)))]),
  );
  const [east, north] = [places.lon ?? places.x, places.lat ?? places.y];
  const placeName = (site: number): string => (east && north ? `${east[site]}_${north[site]}` : 'site');
  const ids = id ? perSite(id, namesOf(id)) : Array.from({ length: count }, (_, site) => placeName(site));
  const [times, timeIndex] = [timesOf(time, all, file, reading), projection(variable, time.dimensions)];
  return { gridded: !id, ids, places, siteAt: sites.siteAt, timeAt: (position) => times[timeIndex(position)] };
}
