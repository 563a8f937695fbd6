// From a set of files to the dataset that they make, proved by reading it.

import { existsSync } from 'node:fs';
import { InputError } from '../../contract/errors.js';
import type { DataRequest, ModelData } from '../../models/data.js';
import { UndeclaredCode } from '../cells/sentinels.js';
import { DegreesAsPlanar } from '../crs/ground.js';
import type { Dataset, SourceFile } from '../dataset.js';
import { ChoiceNeeded } from '../formats/choice.js';
import { prjNames } from '../formats/shapefile.js';
import { deriveView, folderShelf, ingestDataset } from '../index.js';
import { ALL_TIME, withReading } from '../reading.js';
import { datasetSpec } from '../spec.js';
import { listed } from '../wording.js';
import { assignRoles, type Roles } from './roles.js';
import { settingsOf } from './settings.js';

const MOST_CODES = 4;

export interface Recognised extends Pick<Roles, 'kind' | 'files'> {
  /** The dataset's keys besides its kind and its files. */
  keys: Record<string, unknown>;
  /** What was ignored or assumed. */
  remarks: string[];
  /** The dataset as read, or else what must be settled first. */
  outcome: Trial | { question: string };
}

export interface Trial {
  dataset: Dataset;
  view<Data extends ModelData>(request: DataRequest): Promise<Data>;
}

type Context = { folder: string; signal: AbortSignal };

function prjBeside({ path, name }: SourceFile): SourceFile[] {
  return prjNames(path)
    .map((path, k) => ({ path, name: prjNames(name)[k] }))
    .filter(({ path }) => existsSync(path));
}

/** Adds to `keys` what only a reading shows: codes for missing values, a variable, and that x and y are degrees. */
async function tryReading(
  { kind, files }: Roles,
  { keys, remarks }: Pick<Recognised, 'keys' | 'remarks'>,
  { folder, signal }: Context,
): Promise<Trial> {
  const names = Object.entries(files).map(([key, given]) => [key, given.map(({ name }) => name)]);
  const sources = { ...files, window: (files.window ?? []).flatMap((file) => [file, ...prjBeside(file)]) };
  const missing: number[] = [];
  for (;;) {
    try {
      const spec = datasetSpec.parse({ kind, ...Object.fromEntries(names), ...keys });
      const dataset = await ingestDataset(spec, sources, { folder, span: ALL_TIME, signal });
      const context = { shelf: folderShelf(folder), signal };
      const view = async <Data>(request: DataRequest): Promise<Data> =>
        (await deriveView(dataset, request, context)).data as Data;
      return { dataset, view };
    } catch (error) {
      if (error instanceof DegreesAsPlanar && !keys.crs) {
        keys.crs = 'EPSG:4326';
        continue;
      }
      if (error instanceof ChoiceNeeded && error.key === 'variable' && !keys.variable) {
        const [first, ...others] = error.candidates.map(({ name }) => name);
        keys.variable = first;
        remarks.push(
          `There are several variables, and "${first}" was taken. Set "variable" for another: ${listed(others, 20)}.`,
        );
        continue;
      }
      if (!(error instanceof UndeclaredCode) || missing.push(error.code) > MOST_CODES) throw error;
      keys.missing = missing;
      remarks.push(`${error.code} was taken for a missing value. If it is real, remove it from "missing".`);
    }
  }
}

/** The trial's files are kept in `folder`. */
export async function recognise(given: SourceFile[], context: Context): Promise<Recognised> {
  const anySpec = datasetSpec.parse({ kind: 'stations', observations: given.map(({ name }) => name) });
  const roles = await withReading(anySpec, { ...context, span: ALL_TIME }, (reading) => assignRoles(given, reading));
  const { keys, question } = settingsOf(roles);
  const remarks = [...roles.ignored, ...(keys.layout ? ['Each column beside the time was taken for a site.'] : [])];
  const outcome = question
    ? { question }
    : await tryReading(roles, { keys, remarks }, context).catch((error) => {
        if (error instanceof InputError) return { question: error.message };
        throw error;
      });
  return { kind: roles.kind, files: roles.files, remarks, keys, outcome };
}
