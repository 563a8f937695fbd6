import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, renameSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { createServer } from 'node:tls';
import { expect, onTestFinished, test } from 'vitest';
import { freePort } from '../../src/runtime/ports.js';
import { project, tailwatch, until } from '../support/cli.js';
import { stationFiles, stationPipeline } from '../support/network.js';
import { json, logOf, startBareServer, startWorker } from '../support/service.js';

const grid = { nx: 4, ny: 4 };
const projectOf = (analysis) =>
  project({ ...stationFiles(), 'pipeline.yaml': stationPipeline({ levels: { grid, ...analysis } }) });
const DETACH = ['run', 'pipeline.yaml', '--detach'];

test('a run waits for a worker and says so; status then shows its diagnostics; SIGTERM drains the worker', async () => {
  const { env } = await startBareServer();
  // No finite run meets this R-hat, so rounds of checks keep coming.
  const folder = projectOf({ model: 'latent-gev', mcmc: { max_rhat: 1.0000001, max_draws: 1e6 } });
  const started = await tailwatch(folder, DETACH, env);
  const id = started.stdout.trim();
  expect(started.stderr).toContain('No worker is serving');
  expect(await json(folder, ['status', id], env)).toMatchObject({
    status: 'running',
    warning: expect.stringContaining('No worker'),
  });

  const [metrics, health] = [await freePort(), await freePort()];
  const worker = await startWorker(env, '--metrics-port', `${metrics}`, '--health-port', `${health}`);
  await until(async () =>
    (await json(folder, ['status', id], env)).stages.some(({ rhat, seconds_left }) => rhat && seconds_left),
  );
  const { stdout } = await tailwatch(folder, ['status', id], env);
  expect(stdout).toMatch(/levels: .* \d+ of \d+ tasks, R-hat 1\.\d+, ESS \d+/);
  expect(await json(project(), ['runs'], env)).toMatchObject([{ run_id: id, name: 'test-rain', status: 'running' }]);
  expect((await fetch(`http://127.0.0.1:${health}/readyz`)).status).toBe(200);
  expect(await (await fetch(`http://127.0.0.1:${metrics}/metrics`)).text()).toContain(
    'temporal_activity_execution_latency',
  );

  await until(() => logOf(worker).at(-1).msg === 'task started');
  worker.child.kill('SIGTERM');
  expect((await worker.ended).code).toBe(0);
  const count = (msg) => logOf(worker).filter((line) => line.msg === msg).length;
  expect(count('task done')).toBe(count('task started'));
  expect(logOf(worker)).toContainEqual(
    expect.objectContaining({ run: id, analysis: 'levels', task: expect.any(String) }),
  );
});

test('a worker that cannot see the store says so once, and works when it can', async () => {
  const { env } = await startBareServer();
  const folder = projectOf({ model: 'gev' });
  const { run_id } = await json(folder, DETACH, env);
  renameSync(join(folder, 'out'), join(folder, 'unmounted'));
  const worker = await startWorker(env);
  await until(() => worker.printed.stderr.includes('cannot see the store'));
  await new Promise((resolve) => setTimeout(resolve, 3000));
  renameSync(join(folder, 'unmounted'), join(folder, 'out'));
  await until(async () => (await json(folder, ['status', run_id], env)).status === 'published');
  expect(worker.printed.stderr.match(/cannot see the store/g)).toHaveLength(1);
});

test('a profile with mutual TLS and an API key connects, and the key stays out of the logs', async () => {
  const { port } = await startBareServer();
  const folder = projectOf({ model: 'gev' });
  const openssl = (command) => execFileSync('openssl', command.split(' '), { cwd: folder, stdio: 'ignore' });
  const newKey = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2';
  openssl(`${newKey} -subj /CN=authority -keyout ca.key -out ca.pem`);
  const leaf = '-addext subjectAltName=DNS:localhost -addext basicConstraints=CA:FALSE';
  openssl(`${newKey} -subj /CN=localhost ${leaf} -CA ca.pem -CAkey ca.key -keyout own.key -out own.pem`);
  const [ca, cert, key] = ['ca.pem', 'own.pem', 'own.key'].map((file) => readFileSync(join(folder, file)));
  const gateway = createServer({ ca, cert, key, requestCert: true, ALPNProtocols: ['h2'] }, (outer) => {
    const inner = connect(port, '127.0.0.1');
    outer.on('error', () => inner.destroy()).pipe(inner);
    inner.on('error', () => outer.destroy()).pipe(outer);
  }).listen(0, '127.0.0.1');
  await once(gateway, 'listening');
  onTestFinished(() => void gateway.close());

  const address = `127.0.0.1:${gateway.address().port}`;
  const profile = `[profile.live]\naddress = "${address}"\napi_key = "secret-key"\n[profile.live.tls]\nserver_name = "localhost"
    server_ca_cert_path = "${folder}/ca.pem"\nclient_cert_path = "${folder}/own.pem"\nclient_key_path = "${folder}/own.key"`;
  writeFileSync(join(folder, 'temporal.toml'), profile);
  const env = { TEMPORAL_CONFIG_FILE: join(folder, 'temporal.toml'), TEMPORAL_PROFILE: 'live' };
  const worker = await startWorker(env);
  const manifest = await json(folder, ['run', 'pipeline.yaml'], env);
  expect(manifest.analyses.levels.workers).toEqual([expect.stringMatching(`^${worker.child.pid}@`)]);
  expect(worker.printed.stderr).not.toContain('secret-key');

  const plain = await tailwatch(folder, ['run', 'pipeline.yaml'], { TEMPORAL_ADDRESS: address });
  expect(plain).toMatchObject({ code: 1, stderr: expect.stringContaining(`Cannot reach Temporal at ${address}`) });
});
