// Which part each of a set of files plays in one dataset.
import { basename } from 'node:path';
import { InputError } from '../../contract/errors.js';
import { isCountName, nameKey } from '../cells/header.js';
import type { Reading, SourceFile } from '../dataset.js';
import { readStart } from '../formats/decode.js';
import { isTiff } from '../formats/geotiff.js';
import { isShapefile, isSidecar } from '../formats/shapefile.js';
import type { DatasetSpec, FILE_KEYS } from '../spec.js';
import { listed } from '../wording.js';
import { type Profile, profileTable } from './profile.js';

export type FileKey = (typeof FILE_KEYS)[number];

export interface Roles {
  kind: DatasetSpec['kind'];
  files: Partial<Record<FileKey, SourceFile[]>>;
  /** The tables under each key. */
  profiles: Partial<Record<FileKey, Profile[]>>;
  /** A sentence for each file that plays no part. */
  ignored: string[];
}

const NOT_DATA = /\.(md|rst|pdf|docx?|html?|ya?ml|png|jpe?g|svg|r|py|bib|xml)$|^(readme|licen[cs]e|source)(\.txt)?$/i;
const TABLE = /\.(csv|tsv|gz|parquet|xlsx|nc|arrow)$/i;
const HEIGHTS = /^(alt(itude)?|elev(ation)?|height|z)$/;

export const isHeightName = (name: string): boolean => HEIGHTS.test(nameKey(name));

/** The role of a file that is no table: polygons (GeoJSON, a shapefile) or a TIFF. */
async function layerRole(file: SourceFile): Promise<FileKey | null> {
  const start = await readStart(file);
  const text = start.toString('latin1').replaceAll('\0', '');
  const isJson = /^\W{0,3}\s*\{/u.test(text.replace(/^[\x80-\xff]+/, ''));
  if ((isJson && /"(Multi)?Polygon"/.test(text)) || (await isShapefile(file))) return 'window';
  if (!(await isTiff(file))) return null;
  return /pop/i.test(basename(file.name)) ? 'population' : 'covariates';
}

/** Records over time come back to the same sites; cases seldom do, and have no value. */
function isRecord({ parts, placed, spare, rows, sites, places }: Profile, hasWindow: boolean): boolean {
  if (!parts.time) return false;
  if (!placed) return true;
  if (parts.trials || parts.exposure) return false;
  const measured = parts.value !== undefined || (spare.length > 0 && (!hasWindow || sites > 0));
  return measured && rows >= 2 * (sites || places);
}

function placedRole({ parts, spare, gridded }: Profile, hasWindow: boolean, hasRecords: boolean): FileKey {
  const counted = parts.value ?? parts.trials ?? parts.exposure;
  if (hasRecords) return parts.site ? 'sites' : 'covariates';
  if (!counted && !parts.site && !parts.time) {
    if (parts.population && gridded) return 'population';
    if (gridded && spare.length > 0) return 'covariates';
  }
  if (counted || spare.some(isCountName)) return 'samples';
  if (hasWindow) return parts.site && !parts.time && spare.length === 1 ? 'samples' : 'events';
  if (parts.site && !parts.time && spare.every(isHeightName)) return 'sites';
  return spare.length > 0 && !parts.time ? 'samples' : 'events';
}

function tableRoles(tables: Profile[], files: Roles['files']): (FileKey | null)[] {
  const hasWindow = 'window' in files;
  const records = tables.filter((table) => isRecord(table, hasWindow));
  const hasRecords = records.length > 0 || 'observations' in files;
  const roles = tables.map((table): FileKey | null => {
    if (records.includes(table)) return 'observations';
    if (table.placed) return placedRole(table, hasWindow, hasRecords);
    return table.parts.site && hasRecords && table.sites === table.rows ? 'sites' : null;
  });
  // A survey may itself be laid out on a grid.
  const isAlone = !hasRecords && roles.every((role) => role === null || role === 'covariates');
  return roles.map((role) => (isAlone && role ? 'samples' : role));
}

function kindOf({ files, ignored }: Omit<Roles, 'kind'>): Roles['kind'] {
  const names = (key: FileKey): string => listed((files[key] ?? []).map(({ name }) => name));
  if (files.events && files.samples) {
    const cause = `${names('events')} looks like cases and ${names('samples')} like a survey.`;
    throw new InputError(cause, 'Give the files of one dataset at a time.');
  }
  if (files.observations) return 'stations';
  if (files.samples) return 'samples';
  if (files.events && files.window) return 'events';
  if (files.events) {
    throw new InputError(
      `${names('events')} looks like the locations of cases, which need their study region.`,
      'Add a GeoJSON file with its polygon (the "window"), in the same coordinates.',
    );
  }
  throw new InputError(
    files.sites
      ? `${names('sites')} lists sites, but no file holds their observations.`
      : 'No file holds data to analyse.',
    [
      'Add a table with the columns site, time and value (stations); x and y (cases); or x, y and value (a survey).',
      ...ignored,
    ].join('\n'),
  );
}

export async function assignRoles(given: SourceFile[], reading: Reading): Promise<Roles> {
  const roles: Omit<Roles, 'kind'> = { files: {}, profiles: {}, ignored: [] };
  const assign = (key: FileKey, file: SourceFile): void => {
    roles.files[key] = [...(roles.files[key] ?? []), file];
  };
  const tables: Profile[] = [];
  for (const file of given.filter((file) => !isSidecar(file))) {
    const role = NOT_DATA.test(basename(file.name)) ? undefined : await layerRole(file);
    if (role) assign(role, file);
    else if (role === undefined) roles.ignored.push(`Ignored ${file.name}: it is not data.`);
    else {
      await profileTable(file, reading).then(
        (found) => (typeof found === 'string' ? assign(found, file) : tables.push(found)),
        (error) => {
          if (!(error instanceof InputError) || TABLE.test(file.name)) throw error;
          roles.ignored.push(`Ignored ${error.message}`);
        },
      );
    }
  }
  // A shapefile's system is in the .prj beside it.
  if (roles.files.window) for (const file of given) if (/\.prj$/i.test(file.name)) assign('window', file);
  for (const [k, role] of tableRoles(tables, roles.files).entries()) {
    const { file, table } = tables[k];
    if (role) {
      assign(role, file);
      roles.profiles[role] = [...(roles.profiles[role] ?? []), tables[k]];
    } else {
      const among = /^\p{L}/u.test(table.header[0]) ? ` among ${listed(table.header, 8)}` : '';
      roles.ignored.push(`Ignored ${file.name}: it has no time or coordinates under a usual name${among}.`);
    }
  }
  return { ...roles, kind: kindOf(roles) };
}
