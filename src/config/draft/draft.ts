// A first pipeline for a set of data files, as commented YAML.
import { stat } from 'node:fs/promises';
import { basename, dirname, normalize, relative, resolve, sep } from 'node:path';
import { Document } from 'yaml';
import { InputError } from '../../contract/errors.js';
import type { DatasetSummary } from '../../contract/manifest.js';
import type { SourceFile } from '../../ingest/index.js';
import { type Recognised, recognise } from '../../ingest/recognition/recognise.js';
import { FILE_KEYS } from '../../ingest/spec.js';
import { withScratchFolder } from '../../store/files.js';
import { type Proposal, proposeAnalyses, usualAnalyses } from './analyses.js';

export interface Draft {
  text: string;
  dataset: string;
  /** Null if the data could not be read. */
  summary: DatasetSummary | null;
  /** The part of each file, and what was assumed. */
  remarks: string[];
  /** What the user must settle before the pipeline runs. */
  question: string | null;
}

const DATASET_NAMES = { stations: 'records', events: 'cases', samples: 'survey' };
const KEY_COMMENTS: Record<string, string> = {
  columns: "our name for a column: the file's",
  layout: 'a column for each site',
  missing: 'taken for codes, being far from every other value',
  variable: 'the first of several in the file',
  crs: 'x and y are longitude and latitude',
};

/** A value on one line, quoted as YAML needs. */
function inline(value: unknown): string {
  const options = { collectionStyle: 'flow', lineWidth: 0, blockQuote: false, doubleQuotedAsJSON: true } as const;
  const text = new Document([value]).toString({ ...options, flowCollectionPadding: false }).trim();
  return text.includes('\n') ? JSON.stringify(value) : text.slice(1, -1);
}

function keyLines(keys: Record<string, unknown>, prefix = ''): string[] {
  return Object.entries(keys)
    .filter(([, value]) => value !== undefined)
    .map(
      ([key, value]) => `    ${prefix}${key}: ${inline(value)}${key in KEY_COMMENTS ? `  # ${KEY_COMMENTS[key]}` : ''}`,
    );
}

function pipelineText(
  { kind, files, keys }: Recognised,
  analyses: Proposal[],
  draft: Omit<Draft, 'text'>,
  folder: string,
): string {
  const paths = FILE_KEYS.map((key) => {
    const named = files[key]?.map(({ path }) => relative(folder, path).split(sep).join('/'));
    return [key, named?.length === 1 ? named[0] : named];
  });
  const [first] = files.observations ?? files.events ?? files.samples ?? [];
  const question = draft.question ? `To settle first: ${draft.question}`.split(/[\r\n]+/) : [];
  return [
    '# "tailwatch check" shows how this file and its data are understood, and "tailwatch run" runs it.',
    '# Paths are relative to this file. "tailwatch models" lists every model and option.',
    ...question.map((line) => `# ${line}`),
    'version: 1',
    `name: ${inline(basename(dirname(first.path)) || draft.dataset)}`,
    'data:',
    `  ${draft.dataset}:`,
    ...keyLines({ kind, ...Object.fromEntries(paths), ...keys }),
    ...(kind === 'stations' && draft.summary?.unit === null ? keyLines({ unit: 'mm' }, '# ') : []),
    'analyses:',
    ...analyses.flatMap(({ name, comment, keys, hints = {} }) => [
      `  # ${comment}`,
      `  ${name}:`,
      ...keyLines(keys),
      ...keyLines(hints, '# '),
    ]),
    '',
  ].join('\n');
}

async function dataFiles(paths: string[], target: string): Promise<{ files: SourceFile[]; folders: string[] }> {
  const [files, folders]: [SourceFile[], string[]] = [[], []];
  for (const [path, name] of new Map(paths.map((given) => [resolve(given), given]))) {
    const found = await stat(path).catch(() => null);
    if (!found) throw new InputError('There is no such file.', 'Give the paths of your data files.', { file: name });
    if (found.isDirectory()) folders.push(name);
    else if (path !== resolve(target)) files.push({ path, name: normalize(name) });
  }
  if (files.length === 0)
    throw new InputError('No data file was given.', `Name the files, as in "${folders[0] ?? 'data'}/*".`);
  return { files, folders };
}

/** `target` is where the pipeline will be saved. Throws if the files do not make a dataset at all. */
export async function draftPipeline(paths: string[], target: string, signal: AbortSignal): Promise<Draft> {
  const { files, folders } = await dataFiles(paths, target);
  return withScratchFolder(async (folder) => {
    const found = await recognise(files, { folder, signal });
    const { kind, outcome } = found;
    const remarks = [
      ...Object.entries(found.files).flatMap(([key, given]) => given.map(({ name }) => `${key}: ${name}`)),
      ...found.remarks,
      ...folders.map((name) => `Ignored ${name}: it is a folder.`),
    ];
    const summary = 'dataset' in outcome ? outcome.dataset.summary : null;
    const draft = {
      dataset: DATASET_NAMES[kind],
      summary,
      remarks,
      question: 'question' in outcome ? outcome.question : null,
    };
    let analyses = usualAnalyses(kind);
    try {
      if ('dataset' in outcome) analyses = await proposeAnalyses(outcome);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      draft.question = error.message;
    }
    return { ...draft, text: pipelineText(found, analyses, draft, dirname(resolve(target))) };
  });
}
