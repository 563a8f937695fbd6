// Lets workers that share only a bucket read the files on the machine that starts a run.
import type { Place } from '../src/contract/errors.js';
import { FILE_KEYS } from '../src/ingest/spec.js';
import { Artifacts, artifactKey } from '../src/store/artifacts.js';
import { inParallel, withScratchFolder } from '../src/store/files.js';
import { isS3, joinLocation } from '../src/store/storage.js';
import { markOwner, markUse } from '../src/store/uses.js';
import { storeOf } from './context.js';
import type { Run } from './messages.js';
import { findSources, type Source, snapshot, whileSteady } from './sources.js';

export interface FileKey {
  patterns: string | string[];
  place: Place;
}

/** The keys of a dataset that name files. */
export function fileKeysOf({ spec, places }: Run['pipeline']['datasets'][number]): [string, FileKey][] {
  return FILE_KEYS.flatMap((key): [string, FileKey][] => {
    const patterns = (spec as Partial<Record<typeof key, string | string[]>>)[key];
    return patterns ? [[key, { patterns, place: places[key] }]] : [];
  });
}

/** A key's files: those shared when the run began, or else those that this machine finds now. */
export async function sourcesOf(run: Run, { patterns, place }: FileKey, trustStamps = false): Promise<Source[]> {
  const { pipeline, sharedInputs } = run;
  const shared = sharedInputs ? await new Artifacts(pipeline.store).get<Record<string, Source[]>>(sharedInputs) : {};
  return (
    shared[JSON.stringify(patterns)] ??
    findSources(patterns, pipeline.folder, place, trustStamps ? storeOf(run) : undefined)
  );
}

/** Puts the run's local input files in its store, if that is a bucket, and returns the run that reads them there. */
export async function shareInputs(run: Run): Promise<Run> {
  const { store, folder, datasets, analyses } = run.pipeline;
  if (!isS3(store)) return run;
  const keys = [
    ...datasets.flatMap(fileKeysOf).map(([, key]) => key),
    ...analyses.flatMap(({ options: { predict_at: patterns }, place }) => (patterns ? [{ patterns, place }] : [])),
  ].filter(({ patterns }) => ![patterns].flat().every(isS3));

  await markOwner(storeOf(run), run.pipeline);
  const shared: Record<string, Source[]> = {};
  for (const { patterns, place } of keys) {
    shared[JSON.stringify(patterns)] ??= await whileSteady(async (isFirst) =>
      inParallel(await findSources(patterns, folder, place, isFirst ? storeOf(run) : undefined), (source) =>
        share(run, source),
      ),
    );
  }
  const sharedInputs = await new Artifacts(store).put(shared);
  await markUse(storeOf(run), sharedInputs);
  return { ...run, sharedInputs };
}

async function share(run: Run, source: Source): Promise<Source> {
  if (isS3(source.location)) return source;
  const artifacts = new Artifacts(run.pipeline.store);
  await markUse(storeOf(run), source.sha256);
  if (!(await artifacts.isIntact(source.sha256))) {
    await withScratchFolder(async (scratch) => artifacts.putFile((await snapshot([source], scratch))[0].path));
  }
  return { ...source, location: joinLocation(run.pipeline.store, artifactKey(source.sha256)) };
}
