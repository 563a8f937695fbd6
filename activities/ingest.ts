import { join } from 'node:path';
import type { Analysis } from '../src/config/pipeline.js';
import {
  type Dataset,
  deriveView,
  INGEST_VERSION,
  ingestDataset,
  readLocations,
  type Shelf,
  type SourceFile,
} from '../src/ingest/index.js';
import { spanOf } from '../src/ingest/period.js';
import type { AnalysisInput } from '../src/models/model.js';
import { modelNamed } from '../src/models/registry.js';
import type { Artifacts, Ref } from '../src/store/artifacts.js';
import { withScratchFolder } from '../src/store/files.js';
import { type RememberStep, remember } from '../src/store/ledger.js';
import { markOwner } from '../src/store/uses.js';
import { type Context, locateIn, storeOf } from './context.js';
import type { Ingested, Prepared, Run } from './messages.js';
import { fileKeysOf, sourcesOf } from './share-inputs.js';
import { asInputFile, type Source, snapshot, toBeCopied, whileSteady } from './sources.js';

export interface StoredDataset {
  dataset: Dataset;
  files: Record<string, Ref>;
}

function datasetNamed({ pipeline }: Run, name: string): Run['pipeline']['datasets'][number] {
  return pipeline.datasets.filter((dataset) => dataset.name === name)[0];
}

/** A file on this shelf is named by its reference, unless it is one of a dataset's `files`. */
function storeShelf(artifacts: Artifacts, step: RememberStep, files: StoredDataset['files'] = {}): Shelf {
  return {
    remember: ([kind, ...key], make) =>
      step([kind, INGEST_VERSION, ...key], (own) => make((path) => own.putFile(path))),
    pathOf: (name) => artifacts.file(files[name] ?? name),
  };
}

export async function ingest(
  { run, name }: { run: Run; name: string },
  { signal, onProgress }: Context,
): Promise<Ingested> {
  const definition = datasetNamed(run, name);
  const { spec } = definition;
  const span = spanOf(spec.period, { today: run.startedAt.slice(0, 10), lastDay: run.lastDay });
  await markOwner(storeOf(run), run.pipeline);

  return whileSteady(async (isFirst) => {
    const sources: Record<string, Source[]> = {};
    for (const [key, files] of fileKeysOf(definition)) sources[key] = await sourcesOf(run, files, isFirst);
    const inputs = Object.values(sources).flat().map(asInputFile);

    const { value } = await remember(storeOf(run), ['ingest', INGEST_VERSION, spec, span, inputs], (artifacts, step) =>
      withScratchFolder(async (folder) => {
        const copies: Record<string, SourceFile[]> = {};
        for (const [key, files] of Object.entries(sources))
          copies[key] = await (key === 'observations' ? toBeCopied : snapshot)(files, folder);
        const shelf = storeShelf(artifacts, step);
        const dataset = await ingestDataset(spec, copies, { folder, shelf, span, signal, onProgress });
        const stored: StoredDataset = { dataset, files: {} };
        for (const file of dataset.files) stored.files[file] = await artifacts.putFile(join(folder, file));
        return { dataset: await artifacts.put(stored), summary: dataset.summary };
      }),
    );
    return { ...value, inputs };
  });
}

/** Derives the view of the data that an analysis asks for. Later work is keyed on that view, not on the files. */
export function prepare(...request: Parameters<typeof prepareOnce>): Promise<Omit<Prepared, 'plan'>> {
  return whileSteady(() => prepareOnce(...request));
}

async function prepareOnce(
  { run, analysis, dataset: ref }: { run: Run; analysis: Analysis; dataset: Ref },
  { signal }: Context,
): Promise<Omit<Prepared, 'plan'>> {
  const { name, options } = analysis;
  const { seed } = run.pipeline;
  const source = run.pipeline.analyses.find((other) => other.name === options.from);
  const request = modelNamed(analysis.model).needs(options, source && modelNamed(source.model).needs(source.options));
  const locations = options.predict_at
    ? await sourcesOf(run, { patterns: options.predict_at, place: analysis.place })
    : [];
  const inputs = locations.map(asInputFile);

  const dependencies = ['prepare', INGEST_VERSION, ref, request, name, seed, options, inputs];
  const { value } = await remember(storeOf(run), dependencies, async (artifacts, step) => {
    const { dataset, files } = await artifacts.get<StoredDataset>(ref);
    const shelf = storeShelf(artifacts, step, files);
    const { data, notes } = await deriveView(dataset, request, { shelf, signal }).catch(locateIn({ analysis }));
    const { spec } = datasetNamed(run, analysis.data);
    const predictAt =
      locations.length > 0
        ? await withScratchFolder(async (folder) =>
            readLocations((await snapshot(locations, folder))[0], spec, dataset, signal),
          )
        : null;
    const input: AnalysisInput = { name, seed, options, data, predictAt, upstream: {} };
    return { input: await artifacts.put(input), notes };
  });
  return { ...value, inputs };
}
