import { join } from 'node:path';
import type { Analysis } from '../src/config/pipeline.js';
import { type Dataset, deriveView, INGEST_VERSION, ingestDataset, readLocations } from '../src/ingest/index.js';
import { spanOf } from '../src/ingest/period.js';
import { FILE_KEYS } from '../src/ingest/spec.js';
import type { AnalysisInput } from '../src/models/model.js';
import { modelNamed } from '../src/models/registry.js';
import type { Ref } from '../src/store/artifacts.js';
import { withScratchFolder } from '../src/store/files.js';
import { remember } from '../src/store/ledger.js';
import { type Context, locateIn, storeOf } from './context.js';
import type { Ingested, Prepared, Run } from './messages.js';
import { asInputFile, findSources, type Source } from './sources.js';

export interface StoredDataset {
  dataset: Dataset;
  files: Record<string, Ref>;
}

function datasetNamed({ pipeline }: Run, name: string): Run['pipeline']['datasets'][number] {
  return pipeline.datasets.filter((dataset) => dataset.name === name)[0];
}

export async function ingest({ run, name }: { run: Run; name: string }, { signal }: Context): Promise<Ingested> {
  const { spec, places } = datasetNamed(run, name);
  const sources: Record<string, Source[]> = {};
  for (const key of FILE_KEYS) {
    const patterns = (spec as Partial<Record<typeof key, string | string[]>>)[key];
    if (patterns) sources[key] = await findSources(patterns, run.pipeline.folder, places[key]);
  }
  const span = spanOf(spec.period, { today: run.startedAt.slice(0, 10), lastDay: run.lastDay });
  const inputs = Object.values(sources).flat().map(asInputFile);

  const { value } = await remember(storeOf(run), ['ingest', INGEST_VERSION, spec, span, inputs], (artifacts) =>
    withScratchFolder(async (folder) => {
      const dataset = await ingestDataset(spec, sources, { folder, span, signal });
      const stored: StoredDataset = { dataset, files: {} };
      for (const file of dataset.files) stored.files[file] = await artifacts.putFile(join(folder, file));
      return { dataset: await artifacts.put(stored), summary: dataset.summary };
    }),
  );
  return { ...value, inputs };
}

/** Derives the view of the data that an analysis asks for. Later work is keyed on that view, not on the files. */
export async function prepare(
  { run, analysis, dataset: ref }: { run: Run; analysis: Analysis; dataset: Ref },
  { signal }: Context,
): Promise<Omit<Prepared, 'plan'>> {
  const { name, options } = analysis;
  const { seed, folder } = run.pipeline;
  const request = modelNamed(analysis.model).needs(options);
  const locations = options.predict_at ? await findSources(options.predict_at, folder, analysis.place) : [];
  const inputs = locations.map(asInputFile);

  const dependencies = ['prepare', INGEST_VERSION, ref, request, name, seed, options, inputs];
  const { value } = await remember(storeOf(run), dependencies, async (artifacts) => {
    const { dataset, files } = await artifacts.get<StoredDataset>(ref);
    const pathOf = (file: string): Promise<string> => artifacts.file(files[file]);
    const { data, notes } = await deriveView(dataset, request, { pathOf, signal }).catch(locateIn({ analysis }));
    const { spec } = datasetNamed(run, analysis.data);
    const predictAt = locations.length > 0 ? await readLocations(locations[0], spec, dataset, signal) : null;
    const input: AnalysisInput = { name, seed, options, data, predictAt, upstream: {} };
    return { input: await artifacts.put(input), notes };
  });
  return { ...value, inputs };
}
