import type { Run } from '../../activities/messages.js';
import { runPipeline } from '../../workflows/pipeline.js';
import { loadPipeline } from '../config/load.js';
import type { Pipeline } from '../config/pipeline.js';
import { startEmbeddedServer } from '../runtime/embedded-server.js';
import { newRun } from '../runtime/host.js';
import { findTemporal, TemporalUnavailable } from '../runtime/temporal-executable.js';
import { readManifest, runFolder } from '../store/runs.js';
import { exitCodeOf } from './exit.js';
import { runSummary } from './summary.js';
import { type CommandHost, withHost } from './with-host.js';

interface RunOptions {
  out?: string;
  threads: number;
  engine?: Run['engine'];
  fresh?: boolean;
  json?: boolean;
}

export async function run(path: string, options: RunOptions): Promise<void> {
  const pipeline = await loadPipeline(path, options.out);
  const { id } = await withHost(options.threads, (host) => execute(host, pipeline, options));
  const manifest = await readManifest(pipeline.output, id);
  if (!manifest) throw new Error(`The run ended, but its manifest is not in ${runFolder(pipeline.output, id)}.`);

  console.log(options.json ? JSON.stringify(manifest, null, 2) : runSummary(manifest, runFolder(pipeline.output, id)));
  for (const [name, { status, reason }] of Object.entries(manifest.analyses)) {
    if (status !== 'passed') console.error(`tailwatch: Analysis "${name}" did not pass. ${reason}`);
  }
  process.exitCode = exitCodeOf(manifest.status);
}

async function execute(host: CommandHost, pipeline: Pipeline, { engine, fresh = false }: RunOptions): Promise<Run> {
  const executable = await chooseExecutable(host, engine);
  const run = newRun(pipeline, executable ? 'temporal' : 'direct', fresh);
  if (!executable) {
    const { withDirectEngine } = await import('../runtime/direct-engine.js');
    await withDirectEngine(host, (direct) => runPipeline(direct, run));
    return run;
  }
  const server = await startEmbeddedServer(executable);
  try {
    const { runOnTemporal } = await import('../runtime/temporal-engine.js');
    await runOnTemporal(host, server.address, run);
    return run;
  } finally {
    await server.stop();
  }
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
