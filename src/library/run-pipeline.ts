import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createRequire } from 'node:module';
import { text } from 'node:stream/consumers';
import { EXIT } from '../cli/exit.js';
import { InputError } from '../contract/errors.js';
import type { Manifest } from '../contract/manifest.js';

/** The flags of `tailwatch run`, and a signal that cancels the run. */
export interface RunOptions {
  out?: string;
  threads?: number;
  engine?: 'temporal' | 'direct';
  fresh?: boolean;
  signal?: AbortSignal;
}

/**
 * Runs a pipeline file and gives its manifest, whose `status` says whether it was published. It throws if the run
 * ended without one. The run is a child process, because Temporal's runtime and signal handlers are process-wide.
 */
export async function runPipeline(path: string, options: RunOptions = {}): Promise<Manifest> {
  const { out, threads, engine, fresh, signal } = options;
  const flags = Object.entries({ out, threads, engine }).flatMap(([name, value]) =>
    value === undefined ? [] : `--${name}=${value}`,
  );
  const main = createRequire(import.meta.url).resolve('#dist/bundle/main.js');
  const child = spawn(process.execPath, [main, 'run', '--json', ...flags, ...(fresh ? ['--fresh'] : []), '--', path], {
    env: { ...process.env, TAILWATCH_LOG_LEVEL: 'silent' },
    stdio: ['ignore', 'pipe', 'pipe'],
    signal,
  });
  const [manifest, complaint, [code]] = await Promise.all([
    text(child.stdout),
    text(child.stderr),
    once(child, 'close'),
  ]);
  if (manifest) return JSON.parse(manifest);
  const message = complaint.replace(/^tailwatch: /m, '').trim() || 'The run was killed.';
  throw code === EXIT.badInput ? new InputError(message, '') : new Error(message);
}
