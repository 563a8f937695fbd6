// What each released format stored must open in this build. `validate/record-format.ts` records the fixtures.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { DefaultLogger, Runtime, Worker } from '@temporalio/worker';
import { extract } from 'tar';
import { globSync } from 'tinyglobby';
import { describe, expect, test } from 'vitest';
import { parse, stringify } from 'yaml';
import { readTable } from '#dist/src/library/index.js';
import { withCurrentDefaults } from '../../src/config/load.js';
import { FORMAT_VERSION } from '../../src/contract/manifest.js';
import { deriveView, folderShelf } from '../../src/ingest/index.js';
import { modelNamed } from '../../src/models/registry.js';
import { Artifacts } from '../../src/store/artifacts.js';
import { ledgerEntries, project, published, tableHashes, tailwatch } from '../support/cli.js';

Runtime.install({ logger: new DefaultLogger('ERROR') });
const formats = globSync('test/fixtures/format-[0-9]*', { onlyDirectories: true });

async function replayErrors(histories) {
  const errors = [];
  const workflowBundle = { codePath: 'dist/workflow-bundle.js' };
  for await (const { error } of Worker.runReplayHistories({ workflowBundle }, histories)) errors.push(error?.name);
  return errors;
}

test('every format version has its fixtures', () => {
  expect(formats).toHaveLength(FORMAT_VERSION);
});

describe.each(formats)('%s', (fixtures) => {
  const recorded = gunzipSync(readFileSync(join(fixtures, 'histories.json.gz'))).toString();
  const histories = JSON.parse(recorded);
  const unpacked = async () => {
    const folder = project();
    await extract({ file: join(fixtures, 'project.tar.gz'), cwd: folder });
    return { folder, runId: JSON.parse(readFileSync(join(folder, 'out/latest.json'), 'utf8')).run_id };
  };

  test('the history of each kind of workflow replays, and an altered one does not', async () => {
    const types = new Set(histories.map(({ type }) => type));
    expect(types).toEqual(new Set(['scheduledRun', 'pipeline', 'analysis', 'chain']));
    expect(await replayErrors(histories)).toEqual(histories.map(() => undefined));
    const altered = JSON.parse(recorded.replaceAll('"segment"', '"work"')).find(({ type }) => type === 'chain');
    expect(await replayErrors([altered])).toEqual(['DeterminismViolationError']);
  });

  test("a schedule's pipeline keeps its settings", () => {
    const [started] = histories.find(({ type }) => type === 'scheduledRun').history.events;
    const { data } = started.workflowExecutionStartedEventAttributes.input.payloads[0];
    const { pipeline } = JSON.parse(Buffer.from(data, 'base64').toString());
    expect(withCurrentDefaults(pipeline)).toMatchObject(pipeline);
  });

  test('the output folder is listed and read', async () => {
    const { folder, runId } = await unpacked();
    const { stdout } = await tailwatch(folder, ['runs', 'pipeline.yaml', '--json']);
    expect(JSON.parse(stdout)).toMatchObject([{ run_id: runId, status: 'published' }]);
    expect((await readTable(join(folder, 'out'), 'levels/parameters')).numRows).toBe(6 * 3);
  });

  test('a stored dataset gives the view that was stored with it, as an open run needs', async () => {
    const store = join((await unpacked()).folder, 'out/store');
    const artifacts = new Artifacts(store);
    const entries = await ledgerEntries(store);
    const stored = (kind) => entries.filter(({ origin }) => origin[0] === kind).map(({ value }) => value);
    const { dataset, files } = await artifacts.get(stored('ingest')[0].dataset);
    const inputs = await Promise.all(stored('prepare').map(({ input }) => artifacts.get(input)));
    const { options, data } = inputs.find(({ name }) => name === 'levels');
    const shelf = { ...folderShelf(store), pathOf: (name) => artifacts.file(files[name] ?? name) };
    const view = await deriveView(dataset, modelNamed('gev').needs(options), {
      shelf,
      signal: new AbortController().signal,
    });
    expect(view.data).toEqual(data);
  });

  test('stored chains go on to a stricter check, and give the tables of a fresh run', async () => {
    const { folder, runId } = await unpacked();
    const pipeline = parse(readFileSync(join(folder, 'pipeline.yaml'), 'utf8'));
    pipeline.analyses.fields.mcmc.min_ess = 300;
    writeFileSync(join(folder, 'pipeline.yaml'), stringify(pipeline));
    const resumed = await published(folder, '--engine', 'direct');
    expect(resumed.manifest.changes.previous_run).toBe(runId);
    expect(resumed.manifest.analyses.levels.tasks.computed).toBe(0);
    expect(resumed.manifest.analyses.fields.tasks.reused).toBeGreaterThanOrEqual(2);
    const fresh = await published(folder, '--engine', 'direct', '--fresh');
    expect(tableHashes(join(resumed.run, 'fields'))).toEqual(tableHashes(join(fresh.run, 'fields')));
  });
});
