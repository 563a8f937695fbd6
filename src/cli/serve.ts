// The commands that keep running: `worker` and `server`.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { join } from 'node:path';
import type { Worker } from '@temporalio/worker';
import { lock } from 'proper-lockfile';
import { InputError } from '../contract/errors.js';
import { ComputePool } from '../runtime/compute-pool.js';
import { withEmbeddedServer } from '../runtime/embedded-server.js';
import { createLogger, type Host } from '../runtime/host.js';
import { localServers, stateFolder } from '../runtime/local-state.js';
import { freePort, isListening, LOOPBACK } from '../runtime/ports.js';
import { localService, requireService, type Service } from '../runtime/service.js';
import { findTemporal } from '../runtime/temporal-executable.js';
import { withWorker } from '../runtime/worker.js';
import { STOP_SIGNALS } from './with-host.js';

const USUAL_PORTS = { port: 7233, uiPort: 8233 };
const HEALTH_TIMEOUT_MS = 3000;

interface WorkerOptions {
  threads: number;
  drain: number;
  listen: string;
  metricsPort?: number;
  healthPort?: number;
}

export async function worker(options: WorkerOptions): Promise<void> {
  await work(await requireService('A worker'), options);
}

export async function server(options: WorkerOptions & { port?: number; uiPort?: number }): Promise<void> {
  const running = (await localServers()).find(({ shared }) => shared);
  const taken = (where: string): InputError =>
    new InputError(`A server is already ${where}.`, 'Use it, or give this one another TAILWATCH_HOME.');
  if (running) throw taken(`running, as process ${running.pid} on port ${running.port}`);
  const database = join(await stateFolder('server'), 'temporal.db');
  // Temporal itself lets two servers open one file. The lock of a killed server goes stale within the retries.
  const retries = { retries: 12, factor: 1, minTimeout: 500 };
  const release = await lock(database, { realpath: false, stale: 4000, retries, onCompromised: () => null }).catch(
    () => {
      throw taken(`using ${database}`);
    },
  );
  try {
    const executable = await findTemporal(console.error);
    const kept = { database, port: await choosePort(options, 'port'), uiPort: await choosePort(options, 'uiPort') };
    await withEmbeddedServer(executable, kept, (port) =>
      work(localService(port), options, () => {
        console.log(
          `Temporal: ${LOOPBACK}:${port}\nWeb UI:   http://${LOOPBACK}:${kept.uiPort}\nState:    ${database}`,
        );
      }),
    );
  } finally {
    await release().catch(() => null);
  }
}

async function choosePort(given: Partial<typeof USUAL_PORTS>, which: keyof typeof USUAL_PORTS): Promise<number> {
  const port = given[which] ?? USUAL_PORTS[which];
  if (!(await isListening(port))) return port;
  if (given[which]) throw new InputError(`Port ${port} is in use.`, 'Choose another.');
  return freePort();
}

/** Takes tasks until a signal. The first lets tasks under way finish; a second drops them, for others to retry. */
async function work(service: Service, options: WorkerOptions, onReady?: () => void): Promise<void> {
  const { threads, drain, listen, metricsPort, healthPort } = options;
  const drop = new AbortController();
  const log = createLogger('info');
  const host: Host = {
    pool: new ComputePool(threads),
    log,
    taskLevel: 'info',
    signal: drop.signal,
    onProgress: () => null,
  };
  const settings = { drainSeconds: drain, metricsAddress: metricsPort ? `${listen}:${metricsPort}` : undefined };
  try {
    await withWorker(host, service, settings, async (worker, connection) => {
      const ping = (): Promise<unknown> =>
        connection.withDeadline(Date.now() + HEALTH_TIMEOUT_MS, () => connection.workflowService.getSystemInfo({}));
      const closeHealth = healthPort ? await serveHealth(worker, ping, listen, healthPort) : null;
      for (const signal of STOP_SIGNALS) {
        process.on(signal, () => {
          if (worker.getState() !== 'RUNNING') return drop.abort();
          log.info({ signal, drain_seconds: drain }, 'draining');
          worker.shutdown();
        });
      }
      const running = worker.run();
      log.info(
        { address: service.options.address, namespace: service.namespace, queue: service.taskQueue, threads },
        'worker ready',
      );
      onReady?.();
      await running.finally(() => closeHealth?.());
    });
    log.info('worker stopped');
  } finally {
    await host.pool.close();
  }
}

/** `/healthz` holds while the worker runs; `/readyz` also needs it to be taking tasks from a server that answers. */
async function serveHealth(
  worker: Worker,
  ping: () => Promise<unknown>,
  address: string,
  port: number,
): Promise<() => void> {
  const health = createServer(async ({ url }, response) => {
    const state = worker.getState();
    const isReady = async (): Promise<boolean> => state === 'RUNNING' && ping().then(Boolean, () => false);
    const holds = url === '/readyz' ? await isReady() : state !== 'FAILED';
    const status = url !== '/healthz' && url !== '/readyz' ? 404 : holds ? 200 : 503;
    response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify({ state }));
  });
  await once(health.listen(port, address), 'listening');
  return () => health.close().closeAllConnections();
}
