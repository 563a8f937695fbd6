// Whole commands, as a user waits for them: wall time on every core from launch to exit, and peak memory.
import { execFile } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { sum } from 'd3-array';
import type { Manifest } from '../src/contract/manifest.js';

export const MAIN = createRequire(import.meta.url).resolve('#dist/bundle/main.js');

export interface Timing {
  seconds: number;
  /** The peak of the resident memory of the command and its descendants, the Temporal server among them. */
  megabytes: number;
  /** Null unless the command is `run`. */
  manifest: Manifest | null;
}

/** Zero where there is no /proc, or once the process has ended. */
function residentMegabytes(pid: string): number {
  try {
    const own = Number(/VmRSS:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))?.[1] ?? 0) / 1024;
    const children = readdirSync(`/proc/${pid}/task`).flatMap(
      (task) => readFileSync(`/proc/${pid}/task/${task}/children`, 'utf8').match(/\d+/g) ?? [],
    );
    return own + sum(children, residentMegabytes);
  } catch {
    return 0;
  }
}

export async function timeCommand(args: string[], env: NodeJS.ProcessEnv = {}): Promise<Timing> {
  const started = performance.now();
  const options = { maxBuffer: 1 << 28, env: { ...process.env, ...env } };
  const running = promisify(execFile)(process.execPath, [MAIN, ...args], options);
  let megabytes = 0;
  const watch = setInterval(() => {
    megabytes = Math.max(megabytes, residentMegabytes(`${running.child.pid}`));
  }, 250);
  const { stdout } = await running.finally(() => clearInterval(watch));
  const manifest = args[0] === 'run' ? (JSON.parse(stdout) as Manifest) : null;
  return { seconds: (performance.now() - started) / 1000, megabytes, manifest };
}

/** `pipeline` is a file, or the contents of one in `folder`. The outputs go to that folder too. */
export async function timeRun(
  folder: string,
  pipeline: string | object,
  flags: string[] = [],
  env: NodeJS.ProcessEnv = {},
): Promise<Timing> {
  const path = typeof pipeline === 'string' ? pipeline : join(folder, 'pipeline.json');
  if (typeof pipeline === 'object') await writeFile(path, JSON.stringify(pipeline));
  return timeCommand(['run', path, '--json', '--out', join(folder, 'out'), ...flags], env);
}

export function describeTiming({ seconds, megabytes, manifest }: Timing): string {
  if (!manifest) return `${seconds.toFixed(2)} s`;
  const analyses = Object.values(manifest.analyses);
  const compute = sum(analyses, (analysis) => analysis.compute_seconds);
  const tasks = sum(analyses, (analysis) => analysis.tasks.computed);
  return `${seconds.toFixed(1)} s, with ${compute.toFixed(1)} s in ${tasks} compute tasks, peak ${megabytes.toFixed(0)} MB`;
}
