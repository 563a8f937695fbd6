import { randomBytes } from 'node:crypto';
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, beforeEach, expect, test, vi } from 'vitest';
import { shareInputs } from '../../activities/share-inputs.js';
import { Artifacts, artifactKey } from '../../src/store/artifacts.js';
import { inParallel, sha256 } from '../../src/store/files.js';
import { prune } from '../../src/store/prune.js';
import { listManifests, markLatest, readLatest, writeRun } from '../../src/store/runs.js';
import { S3Storage } from '../../src/store/s3-storage.js';
import { openStorage } from '../../src/store/storage.js';
import { project } from './cli.js';
import { runInProcess } from './library-run.js';
import { stationFiles, stationPipeline } from './network.js';
import { startS3 } from './s3.js';

/** Declares the tests that every S3 server must pass, and gives a function that returns the server. */
export function bucketBehaviours(kind) {
  let s3 = null;
  beforeAll(async () => {
    s3 = await startS3(kind);
  });
  beforeEach(() => {
    vi.unstubAllEnvs();
    for (const [name, value] of Object.entries(s3.env)) vi.stubEnv(name, value);
  });
  afterAll(() => s3.close());

  test('a large artifact is checked without a download, yet damage to it is found and mended', async () => {
    const [store, bytes] = [`${s3.url}/large`, randomBytes(9 << 20)];
    const path = join(project({ big: bytes }), 'big');
    const artifacts = new Artifacts(store);
    const ref = await artifacts.putFile(path);
    const downloads = vi.spyOn(S3Storage.prototype, 'stream');
    expect(await artifacts.isIntact(ref)).toBe(true);
    expect(downloads).not.toHaveBeenCalledWith(artifactKey(ref));
    downloads.mockRestore();

    await openStorage(store).write(artifactKey(ref), bytes.reverse());
    expect(await artifacts.isIntact(ref)).toBe(false);
    await artifacts.putFile(path);
    expect(sha256(readFileSync(await artifacts.file(ref)))).toBe(ref);
    await artifacts.release();
  });

  test('runs that are published at once leave latest at the newest', async () => {
    const output = `${s3.url}/race`;
    await inParallel([5, 1, 4, 2, 3], async (day) => {
      const manifest = { run_id: `r${day}`, started_at: `2026-01-0${day}`, status: 'published' };
      await writeRun(output, manifest.run_id, async (folder) =>
        writeFileSync(join(folder, 'manifest.json'), JSON.stringify(manifest)),
      );
      await markLatest(output, manifest);
    });
    expect((await readLatest(output)).run_id).toBe('r5');
  });

  test('a pipeline reads, stores, publishes and is pruned in a bucket, with the tables of a local run', async () => {
    const files = stationFiles();
    const pipeline = stationPipeline({ levels: { model: 'gev', grid: { nx: 4, ny: 4 } } });
    const local = project({ ...files, 'pipeline.yaml': pipeline });
    await runInProcess(local);

    const output = `${s3.url}/out`;
    await openStorage(s3.url).write('in/1950 on.csv', files['observations.csv']);
    await openStorage(s3.url).write('in/notes.txt', 'not data');
    pipeline.data.rain.observations = `${s3.url}/in/*.csv`;
    const folder = project({ 'sites.csv': files['sites.csv'], 'pipeline.yaml': { ...pipeline, output } });
    const first = await runInProcess(folder);
    const table = await openStorage(output).read(`runs/${first.run_id}/levels/predictions.parquet`);
    expect(sha256(table)).toBe(sha256(readFileSync(join(local, 'out/latest/levels/predictions.parquet'))));

    const second = await runInProcess(folder);
    expect(second.changes).toEqual({ previous_run: first.run_id, moved: 0, alerts: [] });
    const target = { name: pipeline.name, output, store: `${output}/store` };
    await prune(target, { keep: 1, olderThanSeconds: 0, dryRun: false }, Date.now() + 2000);
    expect((await listManifests(output)).map(({ run_id }) => run_id)).toEqual([second.run_id]);

    const elsewhere = await runInProcess(folder, async (run) => {
      const shared = await shareInputs(run);
      rmSync(join(folder, 'sites.csv'));
      return shared;
    });
    expect(elsewhere.inputs).toEqual(first.inputs);
    expect(elsewhere.analyses.levels.tasks.computed).toBe(0);
  });

  test('a missing bucket and missing credentials are each named, with the cure', async () => {
    await expect(openStorage('s3://absent/x').read('a')).rejects.toThrow(/s3:\/\/absent\/x: there is no such bucket/);
    vi.stubEnv('AWS_ACCESS_KEY_ID', '');
    vi.stubEnv('AWS_SECRET_ACCESS_KEY', '');
    await expect(openStorage(s3.url).read('a')).rejects.toThrow('set AWS_ACCESS_KEY_ID');
  });

  return () => s3;
}
