// Which column of a file plays which part.
import { InputError } from '../../contract/errors.js';
import type { TextTable } from '../formats/text-table.js';
import { listed } from '../wording.js';

/** The usual names of each part, as `nameKey` spells them, best first. */
const USUAL_NAMES = {
  site: 'site siteid station stationid siteno sitecode stationcode stationno stationnumber staid stn gauge gaugeid gage id sitename stationname location name',
  time: 'time date datetime timestamp year yr wateryear',
  value: 'value values val observation obs measurement',
  exposure: 'exposure',
  trials: 'trials',
  type: 'type casetype eventtype',
  population: 'population pop',
  lon: 'lon longitude long lng',
  lat: 'lat latitude',
  x: 'x easting eastings xcoord',
  y: 'y northing northings ycoord',
};

export type Role = keyof typeof USUAL_NAMES;

/** Parts that fall back on their usual names in a file that lacks the one under `columns`. */
const NAMED_FREELY: Role[] = ['site', 'lon', 'lat', 'x', 'y', 'population'];

/** A name without its case, spacing, punctuation and bracketed unit: "Station ID" is "stationid". */
export function nameKey(name: string): string {
  const bare = name.normalize('NFKC').replace(/(?<=\S)\s*[([].*[)\]]\s*$/, '');
  return bare.toLowerCase().replace(/[^\p{L}\p{N}]/gu, '') || name;
}

/** The index of a name: as spelt, or else as `nameKey` spells it. -1 if absent. */
export function indexOfName(names: readonly string[], wanted: string): number {
  const exact = names.indexOf(wanted);
  return exact >= 0 ? exact : names.findIndex((name) => nameKey(name) === nameKey(wanted));
}

/** The names of several files' columns, joining those that only differ in spelling from one file to the next. */
export function distinctNames(files: string[][]): string[] {
  const all: string[] = [];
  for (const names of files) all.push(...names.filter((name) => indexOfName(all, name) < 0));
  return all;
}

const ALL_USUAL_NAMES = new Set(Object.values(USUAL_NAMES).flatMap((names) => names.split(' ')));

function isUsualName(role: Role, name: string): boolean {
  return USUAL_NAMES[role].split(' ').includes(nameKey(name));
}

/** Names of a column that counts cases. */
export function isCountName(name: string): boolean {
  return /^(n|n?counts?|(n|num|numberof|noof)?cases|casecount|n?pos(itives?)?|infected|deaths|freq(uency)?)$/.test(
    nameKey(name),
  );
}

export function isKnownName(name: string, mapping: Record<string, string>): boolean {
  return ALL_USUAL_NAMES.has(nameKey(name)) || indexOfName(Object.values(mapping), name) >= 0;
}

export function isTimeName(name: string, mapping: Record<string, string>): boolean {
  return indexOfName(mapping.time === undefined ? USUAL_NAMES.time.split(' ') : [mapping.time], name) >= 0;
}

/** Hands out a table's columns, each at most once. `mapping` is the dataset's `columns`. */
export class Header {
  private readonly taken = new Set<number>();

  constructor(
    readonly table: TextTable,
    private readonly mapping: Record<string, string>,
  ) {}

  /** The column that plays a part, or null. Files may name a site or a coordinate differently from each other. */
  take(role: Role): number | null {
    const mapped = this.mapping[role];
    const mappedColumn = mapped === undefined ? null : this.takeNamed(mapped);
    if (mappedColumn !== null) return mappedColumn;
    if (mapped !== undefined && !NAMED_FREELY.includes(role)) return null;
    for (const name of USUAL_NAMES[role].split(' ')) {
      const column = indexOfName(Object.values(this.mapping), name) < 0 ? this.takeNamed(name) : null;
      if (column !== null) return column;
    }
    return null;
  }

  takeNamed(name: string): number | null {
    const { header } = this.table;
    const alike = header.flatMap((given, k) => (nameKey(given) === nameKey(name) && !this.taken.has(k) ? [k] : []));
    const exact = alike.filter((k) => header[k] === name);
    const [column, twin] = exact.length > 0 ? exact : alike;
    if (twin !== undefined) {
      throw this.error(`Columns ${column + 1} and ${twin + 1} could both be "${name}".`, 'Rename or remove one.');
    }
    if (column === undefined) return null;
    this.taken.add(column);
    return column;
  }

  require(role: Role): number {
    const column = this.take(role);
    if (column === null) throw this.lacks(role);
    return column;
  }

  /** Longitude and latitude win over x and y, unless `columns` names x. Half a pair is left as a covariate. */
  takeCoordinates(prefer: 'lon' | 'x' = 'x' in this.mapping ? 'x' : 'lon'): Coordinates | null {
    const pairs: Record<string, [Role, Role]> = { lon: ['lon', 'lat'], x: ['x', 'y'] };
    const found = [pairs[prefer], pairs[prefer === 'x' ? 'lon' : 'x']].map((roles) => ({
      roles,
      columns: roles.map((role) => this.take(role)),
    }));
    for (const { roles, columns } of found) {
      const [x, y] = columns;
      if (x !== null && y !== null) return { x, y, degrees: roles[0] === 'lon' };
    }
    for (const column of found.flatMap(({ columns }) => columns)) if (column !== null) this.taken.delete(column);
    return null;
  }

  /** Where `takeCoordinates` found none: the coordinate whose partner is there, if any. */
  lackingCoordinate(): Role | undefined {
    const partners: [Role, Role][] = [
      ['lon', 'lat'],
      ['lat', 'lon'],
      ['x', 'y'],
      ['y', 'x'],
    ];
    return partners.find(([present]) => this.take(present) !== null)?.[1];
  }

  /** The named columns that play no part, by our name for them. */
  rest(): { name: string; column: number }[] {
    const ours = Object.keys(this.mapping);
    const columns = this.table.header.flatMap((given, column) => {
      const name = ours[indexOfName(Object.values(this.mapping), given)] ?? given;
      return this.taken.has(column) || given === '' ? [] : [{ name, column }];
    });
    const seen = new Set<string>();
    const twin = columns.find(({ name }) => seen.size === seen.add(name).size);
    if (twin) throw this.error(`Two columns are named "${twin.name}".`, 'Rename or remove one.');
    return columns;
  }

  lacks(role: Role): InputError {
    const { header } = this.table;
    if (this.table.confidential && header.some((name) => /^\W*\d|\d[.,]\d|\d{3}/.test(name))) {
      const cause = `There is no column "${this.mapping[role] ?? role}", and the header seems to hold data.`;
      return this.error(cause, 'Start the file with a row of column names, such as x,y.');
    }
    const spare = header.filter((name, k) => !this.taken.has(k) && !isKnownName(name, {}));
    const mayBeWide = role === 'value' && spare.length > 1 && !header.some((name) => isUsualName('site', name));
    const likely = spare.length === 1 ? spare[0] : 'NAME';
    const wideHint = mayBeWide ? ' If each column is a site, set layout: wide.' : '';
    return this.error(
      `There is no column "${this.mapping[role] ?? role}" among ${listed(header, 20)}.`,
      `Add it to the header, or name the column that holds it: columns: { ${role}: ${likely} }.${wideHint}`,
    );
  }

  private error(cause: string, cure: string): InputError {
    return new InputError(cause, cure, { file: this.table.file.name, line: this.table.headerLine });
  }
}

export interface Coordinates {
  x: number;
  y: number;
  /** True if the columns are named as longitude and latitude. */
  degrees: boolean;
}
