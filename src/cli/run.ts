import { ATTEMPTS, closeRun, newRun, openRun, workflowIdOf } from '../../activities/lifecycle.js';
import type { Outcome, Run } from '../../activities/messages.js';
import { shareInputs } from '../../activities/share-inputs.js';
import { outcomeOf, superviseRun } from '../../workflows/supervise.js';
import { loadPipeline } from '../config/load.js';
import type { Pipeline } from '../config/pipeline.js';
import { InputError } from '../contract/errors.js';
import { DAY_MS } from '../contract/time.js';
import { withEmbeddedServer } from '../runtime/embedded-server.js';
import { noteStore } from '../runtime/local-state.js';
import { localService, requireService, type Service, sharedService, withClient } from '../runtime/service.js';
import { findTemporal, TemporalUnavailable } from '../runtime/temporal-executable.js';
import { readManifest, runFolder } from '../store/runs.js';
import { exitCodeOf } from './exit.js';
import { runSummary } from './summary.js';
import { type CommandHost, withHost } from './with-host.js';

interface RunOptions {
  out?: string;
  threads: number;
  engine?: Run['engine'];
  asOf?: string;
  detach?: boolean;
  fresh?: boolean;
  json?: boolean;
}

/** Makes the run and opens its record. */
type Open = (engine: Run['engine'], settings?: Partial<Run>) => Promise<Run>;

export async function run(path: string, options: RunOptions): Promise<void> {
  const pipeline = await loadPipeline(path, options.out);
  if (options.detach && options.engine === 'direct') {
    throw new InputError('A direct run ends with its command, so it cannot be detached.', 'Leave out --engine direct.');
  }
  let id = '';
  const open: Open = async (engine, settings) => {
    const run = await openRun(
      newRun(pipeline, engine, { fresh: options.fresh ?? false, ...asOf(options.asOf), ...settings }),
    );
    await noteStore(pipeline.store);
    id = run.id;
    return run;
  };

  const service = options.detach
    ? await requireService('--detach')
    : options.engine === 'direct'
      ? null
      : await sharedService();
  const outcome = await withHost(service ? 0 : options.threads, (host) => {
    if (service) return runOnService(host, service, open, options);
    host.pool.warmUp(pipeline.analyses.map(({ model }) => model));
    return runHere(host, open, options);
  });
  if (outcome) return report(pipeline, id, outcome, options);
  console.log(options.json ? JSON.stringify({ run_id: id, workflow_id: workflowIdOf(id), status: 'running' }) : id);
}

/** A stated day is seen to its end, but never beyond now, or `latest` would wait for the future. */
function asOf(day?: string): Partial<Run> {
  if (!day) return {};
  return { lastDay: day, asOf: new Date(Math.min(Date.now(), Date.parse(day) + DAY_MS - 1)).toISOString() };
}

async function report({ output }: Pipeline, id: string, { reason }: Outcome, { json }: RunOptions): Promise<void> {
  const manifest = await readManifest(output, id);
  if (!manifest) throw new Error(`The run ended, but its manifest is not in ${runFolder(output, id)}.`);
  console.log(json ? JSON.stringify(manifest, null, 2) : runSummary(manifest, runFolder(output, id)));
  if (reason) console.error(`tailwatch: ${reason}`);
  process.exitCode = exitCodeOf(manifest.status);
}

/** Null for a detached run. Ctrl-C cancels the run; any other end of this process leaves it going. */
async function runOnService(
  host: CommandHost,
  service: Service,
  open: Open,
  { detach }: RunOptions,
): Promise<Outcome | null> {
  const { followRun, idleQueueWarning, startRun } = await import('../runtime/client.js');
  return withClient(service, async (client) => {
    const idle = await idleQueueWarning(client, service);
    if (idle) host.warn(idle);
    const run = await open('temporal', { attempts: ATTEMPTS.service });
    try {
      await startRun(client, service, await shareInputs(run));
    } catch (error) {
      await closeRun({ run, outcome: outcomeOf(error) });
      throw error;
    }
    host.log.info({ run: run.id, address: service.options.address }, 'run started');
    if (detach) return null;
    return followRun(client, run.id, host).catch(async (error) => {
      if (host.signal.aborted) await client.workflow.getHandle(workflowIdOf(run.id)).cancel();
      throw error;
    });
  });
}

async function runHere(host: CommandHost, open: Open, { engine }: RunOptions): Promise<Outcome> {
  const executable = await chooseExecutable(host, engine);
  const run = await open(executable ? 'temporal' : 'direct');
  host.log.info({ run: run.id, engine: run.engine }, 'run started');
  try {
    if (executable)
      return await withEmbeddedServer(executable, null, (port) => runWithOwnWorker(host, localService(port), run));
    const { withDirectEngine } = await import('../runtime/direct-engine.js');
    return await withDirectEngine(host, (direct) => superviseRun(direct, run));
  } catch (error) {
    if (host.signal.aborted)
      await closeRun({ run, outcome: { status: 'cancelled', reason: 'The run was interrupted.' } });
    throw error;
  }
}

async function runWithOwnWorker(host: CommandHost, service: Service, run: Run): Promise<Outcome> {
  const [{ withWorker }, { followRun, startRun }, { Client }] = await Promise.all([
    import('../runtime/worker.js'),
    import('../runtime/client.js'),
    import('@temporalio/client'),
  ]);
  return withWorker(host, service, {}, (worker, connection) =>
    worker.runUntil(async () => {
      const client = new Client({ connection });
      await startRun(client, service, run);
      return followRun(client, run.id, host);
    }),
  );
}

/** Null for the direct engine. */
async function chooseExecutable(host: CommandHost, engine: RunOptions['engine']): Promise<string | null> {
  if (engine === 'direct') return null;
  try {
    return await findTemporal(host.warn);
  } catch (error) {
    if (engine === 'temporal' || !(error instanceof TemporalUnavailable)) throw error;
    host.warn(`${error.message} Running with --engine direct.`);
    return null;
  }
}
