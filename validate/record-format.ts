// Records what this build stores, as the fixtures that every later release must open.
// Run `node dist/validate/record-format.js` once for each new format version. Earlier fixtures are never recorded again.
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { gzipSync } from 'node:zlib';
import type { Client, WorkflowExecutionInfo } from '@temporalio/client';
import { historyToJSON } from '@temporalio/common/lib/proto-utils';
import { create } from 'tar';
import { stringify } from 'yaml';
import { FORMAT_VERSION } from '../src/contract/manifest.js';
import { Random } from '../src/numerics/random.js';
import { withEmbeddedServer } from '../src/runtime/embedded-server.js';
import { localService, withClient } from '../src/runtime/service.js';
import { findTemporal } from '../src/runtime/temporal-executable.js';
import { withScratchFolder } from '../src/store/files.js';

const MAIN = resolve('dist/bundle/main.js');
const fixtures = resolve(`test/fixtures/format-${FORMAT_VERSION}`);
if (existsSync(fixtures)) throw new Error(`${fixtures} is already recorded.`);

const grid = { nx: 3, ny: 3 };
const PIPELINE = {
  name: 'rain',
  data: { rain: { kind: 'stations', observations: 'observations.csv', unit: 'mm' } },
  analyses: {
    levels: { model: 'gev', return_periods: [100], grid },
    fields: { model: 'latent-gev', return_periods: [100], grid, mcmc: { chains: 2, min_ess: 50, max_rhat: 1.1 } },
  },
};

function observations(): string {
  const random = Random.keyed(1, 'fixture');
  const rows = ['site,x,y,time,value'];
  for (let site = 0; site < 6; site++) {
    const [x, y] = [random.uniform(), random.uniform()].map((share) => Math.round(100 * share));
    for (let year = 1970; year < 2000; year++) {
      rows.push([`S${site}`, x, y, year, (30 + 0.1 * x - 5 * Math.log(random.exponential())).toFixed(1)].join());
    }
  }
  return `${rows.join('\n')}\n`;
}

/** Triggers a schedule, and gives the history of every workflow that follows from it. */
async function recordRun(client: Client, tailwatch: (...args: string[]) => Promise<unknown>): Promise<object[]> {
  await tailwatch('schedule', 'create', 'pipeline.yaml', '--cron', '0 3 1 1 *');
  await tailwatch('schedule', 'trigger', PIPELINE.name);
  const listed = async (): Promise<WorkflowExecutionInfo[]> => {
    const workflows = [];
    for await (const workflow of client.workflow.list()) workflows.push(workflow);
    return workflows;
  };
  while (!(await listed()).some(({ type, closeTime }) => type === 'scheduledRun' && closeTime)) await sleep(500);
  const histories = [];
  for (const { workflowId, runId, type } of await listed()) {
    const history = await client.workflow.getHandle(workflowId, runId).fetchHistory();
    histories.push({ workflowId, type, history: JSON.parse(historyToJSON(history)) });
  }
  return histories;
}

await withScratchFolder(async (folder) => {
  writeFileSync(join(folder, 'pipeline.yaml'), stringify(PIPELINE));
  writeFileSync(join(folder, 'observations.csv'), observations());
  const histories = await withEmbeddedServer(await findTemporal(console.error), null, async (port) => {
    const service = localService(port);
    const options = { cwd: folder, env: { ...process.env, TEMPORAL_ADDRESS: service.options.address } };
    const worker = spawn(process.execPath, [MAIN, 'worker'], { ...options, stdio: 'ignore' });
    const tailwatch = (...args: string[]): Promise<unknown> =>
      promisify(execFile)(process.execPath, [MAIN, ...args], options);
    return withClient(service, (client) => recordRun(client, tailwatch)).finally(() => {
      worker.kill();
      return once(worker, 'close');
    });
  });
  mkdirSync(fixtures);
  writeFileSync(join(fixtures, 'histories.json.gz'), gzipSync(JSON.stringify(histories)));
  // Pictures and the report are drawn from the tables, and no later run reads them.
  const filter = (path: string): boolean => !/\/maps(\/|$)|report\.html$/.test(path);
  await create({ cwd: folder, file: join(fixtures, 'project.tar.gz'), gzip: true, portable: true, filter }, ['.']);
});
