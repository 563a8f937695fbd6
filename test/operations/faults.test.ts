// Each case must end with the tables of an undisturbed run, or with a clear message, and with `latest` whole.
import { execFile } from 'node:child_process';
import { existsSync, readdirSync, readFileSync, statSync, truncateSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { Random } from '../../src/numerics/random.js';
import { project, published, tableHashes, tailwatch, until } from '../support/cli.js';
import { stationFiles, stationPipeline } from '../support/network.js';
import { processesWith } from '../support/processes.js';
import { startS3 } from '../support/s3.js';
import { json, logOf, startBareServer, startForTest, startServing, startWorker } from '../support/service.js';

const STAGES = ['ingest', 'advance', 'work', 'segment', 'publish'];
const RUN = ['run', 'pipeline.yaml', '--json'];
const map = { grid: { nx: 6, ny: 6 }, return_periods: [100] };
const pipeline = stationPipeline({
  levels: { model: 'gev', shards: 4, ...map },
  storms: { model: 'max-stable', shards: 4, ...map },
  // Each chain needs several segments.
  fields: { model: 'latent-gev', mcmc: { chains: 2 }, ...map },
});
const newProject = (keys = {}) => project({ ...stationFiles(20), 'pipeline.yaml': { ...pipeline, ...keys } });
const resultsOf = (run) => ({ ...tableHashes(run), 'changes.parquet': 'depends on earlier runs' });

let undisturbed: Awaited<ReturnType<typeof published>>;
beforeAll(async () => {
  undisturbed = await published(newProject(), '--engine', 'direct');
});

function expectUndisturbed(folder) {
  const { path } = JSON.parse(readFileSync(join(folder, 'out/latest.json'), 'utf8'));
  expect(resultsOf(join(folder, 'out', path))).toEqual(resultsOf(undisturbed.run));
}

async function expectPublished(client, folder) {
  const { code, stderr } = await client.ended;
  expect(code, stderr).toBe(0);
  expectUndisturbed(folder);
}

const linesOf = (process, msg, activity) =>
  logOf(process).filter((line) => line.msg === msg && line.activity === activity);

/** Waits for a seeded moment just after the process starts a task of that stage. */
async function momentIn(stage, process, random) {
  await until(() => linesOf(process, 'task started', stage).length > 0, 240);
  await sleep(random.uniform() * (stage === 'segment' ? 100 : 20));
}

async function startS3ForTest() {
  const s3 = await startS3('rclone');
  onTestFinished(s3.close);
  return s3;
}

async function runOnService(keys = {}, extra = {}) {
  const server = await startBareServer();
  const [folder, env] = [newProject(keys), { ...server.env, ...extra }];
  const worker = await startWorker(env);
  return { ...server, env, folder, worker, client: startForTest(folder, RUN, env) };
}

test('SIGKILL of the worker in each stage', async () => {
  const random = Random.keyed(1, 'worker');
  let { env, folder, worker, client } = await runOnService();
  for (const stage of STAGES) {
    await momentIn(stage, worker, random);
    worker.child.kill('SIGKILL');
    worker = await startWorker(env);
  }
  await expectPublished(client, folder);
});

test('SIGKILL of the worker in mid-chain repeats only the segment under way', async () => {
  const { env, folder, worker, client } = await runOnService();
  const isMidChain = () => {
    const [started, done] = ['task started', 'task done'].map((msg) => linesOf(worker, msg, 'segment').length);
    return done >= 4 && started > done;
  };
  // The worker is held still while its log catches up, so that the kill surely lands inside a segment.
  await until(async () => {
    if (!isMidChain()) return false;
    worker.child.kill('SIGSTOP');
    await sleep(200);
    return isMidChain() || !worker.child.kill('SIGCONT');
  });
  worker.child.kill('SIGKILL');
  const successor = await startWorker(env);
  await expectPublished(client, folder);
  const tasksOf = (process, msg) => linesOf(process, msg, 'segment').map(({ task }) => task);
  const repeated = tasksOf(successor, 'task started').filter((task) => tasksOf(worker, 'task started').includes(task));
  expect(repeated).toContain(tasksOf(worker, 'task started').at(-1));
  expect(repeated.length, 'at most one for each of the two chains').toBeLessThanOrEqual(2);
});

test('SIGKILL of the Temporal server in each stage', async () => {
  const random = Random.keyed(1, 'server');
  const { port, folder, worker, client } = await runOnService();
  const server = () => processesWith(`--port ${port} `).find(({ command }) => !command.includes('server-guard'));
  for (const stage of STAGES) {
    await momentIn(stage, worker, random);
    await until(server);
    process.kill(server().pid, 'SIGKILL');
  }
  await expectPublished(client, folder);
});

test('SIGKILL of `tailwatch server`: the open run goes on when it is started again', async () => {
  const [folder, env] = [newProject(), { TAILWATCH_HOME: project() }];
  const server = await startServing(['server'], env);
  const { run_id } = await json(folder, ['run', 'pipeline.yaml', '--detach'], env);
  await momentIn('segment', server, Random.keyed(1));
  server.child.kill('SIGKILL');
  await startServing(['server'], env);
  await until(() => existsSync(join(folder, 'out/latest.json')), 240);
  expect(readdirSync(join(folder, 'out/runs'))).toEqual([run_id]);
  expectUndisturbed(folder);
});

test('SIGKILL of a self-contained run in each stage, each time run again', async () => {
  const [folder, random] = [newProject(), Random.keyed(1, 'client')];
  for (const stage of STAGES) {
    const client = startForTest(folder, RUN, { TAILWATCH_LOG_LEVEL: 'debug', TMPDIR: project() });
    await momentIn(stage, client, random);
    client.child.kill('SIGKILL');
    await client.ended;
    expect(existsSync(join(folder, 'out/latest.json'))).toBe(false);
  }
  const { manifest } = await published(folder);
  expect(manifest.analyses.fields.tasks.computed).toBe(0);
  expectUndisturbed(folder);
});

test("SIGKILL of a service's client leaves the run to finish", async () => {
  const { folder, worker, client } = await runOnService();
  await momentIn('work', worker, Random.keyed(1));
  client.child.kill('SIGKILL');
  await until(() => existsSync(join(folder, 'out/latest.json')), 240);
  expectUndisturbed(folder);
});

test.each(['segment', 'publish'])('a worker frozen in %s and thawed, so that two attempts overlap', async (stage) => {
  const { env, folder, worker, client } = await runOnService();
  await momentIn(stage, worker, Random.keyed(1));
  worker.child.kill('SIGSTOP');
  const other = await startWorker(env);
  await until(() => linesOf(other, 'task started', stage).some(({ attempt }) => attempt === 2), 240);
  worker.child.kill('SIGCONT');
  await expectPublished(client, folder);
  expect(worker.child.exitCode).toBeNull();
});

test('every artifact truncated in mid-run', async () => {
  const { folder, worker, client } = await runOnService();
  await momentIn('segment', worker, Random.keyed(1));
  worker.child.kill('SIGSTOP');
  const artifacts = join(folder, 'out/store/artifacts');
  for (const file of readdirSync(artifacts, { recursive: true }).map((name) => join(artifacts, name))) {
    if (statSync(file).isFile()) truncateSync(file, statSync(file).size >> 1);
  }
  worker.child.kill('SIGCONT');
  await expectPublished(client, folder);
  expect(logOf(worker).map(({ failure }) => failure)).toContain('LostArtifact');
});

test('a disk that fills during publication', async () => {
  const folder = newProject({ store: 'store', analyses: { levels: pipeline.analyses.levels } });
  const run = `"${process.execPath}" "${resolve('dist/bundle/main.js')}" run pipeline.yaml`;
  const script = `mkdir out && mount -t tmpfs -o size=4m none out && ${run} >/dev/null 2>&1 && cp out/latest.json before.json
    cat /dev/zero > out/filler 2>/dev/null; truncate -s -40K out/filler
    ${run} 2>&1 >/dev/null; echo "exit $?"; cmp out/latest.json before.json && echo "runs $(ls -A out/runs | wc -l)"`;
  const { stdout } = await promisify(execFile)('unshare', ['--map-root-user', '--mount', 'sh', '-c', script], {
    cwd: folder,
    encoding: 'utf8',
  });
  expect(stdout).toMatch(/tailwatch: .*(full|[Nn]o space).*\nexit 1\nruns 1\n$/);
});

test('an outage of S3 in mid-run', async () => {
  const s3 = await startS3ForTest();
  const { folder, worker, client } = await runOnService({ store: `${s3.url}/store` }, s3.env);
  await momentIn('segment', worker, Random.keyed(1));
  await s3.stop();
  await until(() => logOf(worker).some(({ msg }) => msg === 'attempt failed'));
  await s3.restart();
  await expectPublished(client, folder);
});

test('two workers that share only S3 and Temporal both take shards and chains', async () => {
  const [s3, server] = [await startS3ForTest(), await startBareServer()];
  const env = { ...server.env, ...s3.env };
  const workers = [await startWorker(env), await startWorker(env)];
  const manifest = await json(newProject(), ['run', 'pipeline.yaml', '--out', `${s3.url}/out`], env);
  for (const name of ['storms', 'fields']) expect(manifest.analyses[name].workers).toHaveLength(2);
  for (const worker of workers) {
    expect(linesOf(worker, 'task done', 'segment')).not.toEqual([]);
    expect(linesOf(worker, 'task done', 'work').map(({ analysis }) => analysis)).toContain('storms');
  }
  expect(resultsOf(join(s3.files, 'out/runs', manifest.run_id))).toEqual(resultsOf(undisturbed.run));
});

test('two runs at once, with a reader polling latest', async () => {
  const folder = newProject();
  const clients = [startForTest(folder, RUN), startForTest(folder, RUN)];
  let reads = 0;
  while (clients.some(({ child }) => child.exitCode === null)) {
    if (existsSync(join(folder, 'out/latest.json'))) {
      expectUndisturbed(folder);
      reads++;
    }
    if (existsSync(join(folder, 'out/latest'))) expect(existsSync(join(folder, 'out/latest/report.html'))).toBe(true);
    await sleep(5);
  }
  for (const client of clients) await expectPublished(client, folder);
  expect(reads).toBeGreaterThan(0);
});

test('cancellation ends the tasks within 5 s, and publishes nothing', async () => {
  const endless = { levels: { model: 'latent-gev', mcmc: { min_ess: 1e6, max_draws: 1e7 } } };
  const { env, folder, worker, client } = await runOnService({ analyses: endless });
  await momentIn('segment', worker, Random.keyed(1));
  const { run } = linesOf(worker, 'task started', 'segment')[0];
  expect((await tailwatch(folder, ['cancel', run], env)).code).toBe(0);
  await sleep(5000);
  // Fields 14 and 15 are the user and system time, in hundredths of a second.
  const ticks = () =>
    readFileSync(`/proc/${worker.child.pid}/stat`, 'utf8')
      .split(' ')
      .slice(13, 15)
      .reduce((sum, field) => sum + Number(field), 0);
  const before = ticks();
  await sleep(2000);
  expect(ticks() - before).toBeLessThan(30);
  expect(await client.ended).toMatchObject({ code: 1, stderr: expect.stringContaining('cancelled') });
  expect(await json(folder, ['status', run], env)).toMatchObject({ status: 'cancelled' });
  expect(existsSync(join(folder, 'out/latest.json'))).toBe(false);
});
