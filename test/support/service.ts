import { onTestFinished } from 'vitest';
import { withEmbeddedServer } from '../../src/runtime/embedded-server.js';
import { findTemporal } from '../../src/runtime/temporal-executable.js';
import { project, startTailwatch, tailwatch, until } from './cli.js';

/** The JSON lines that a process has logged so far. */
export function logOf({ printed }) {
  return printed.stderr
    .split('\n')
    .slice(0, -1)
    .filter((line) => line.startsWith('{'))
    .map((line) => JSON.parse(line));
}

/** Starts a command that the end of the test kills. */
export function startForTest(folder: string, args: string[], env = {}) {
  const started = startTailwatch(folder, args, env);
  onTestFinished(async () => {
    started.child.kill('SIGKILL');
    await started.ended;
  });
  return started;
}

/** Starts `worker` or `server` in a folder of its own, and waits until it takes tasks. */
export async function startServing(args: string[], env) {
  const started = startForTest(project(), args, env);
  await until(() => {
    if (started.child.exitCode !== null) throw new Error(started.printed.stderr);
    return started.printed.stderr.includes('worker ready');
  });
  return started;
}

export function startWorker(env, ...flags: string[]) {
  return startServing(['worker', '--threads', '1', ...flags], env);
}

/** A Temporal server with no worker, until the end of the test. Gives the environment that points at it. */
export async function startBareServer() {
  const executable = await findTemporal(console.error);
  let release: () => void;
  let stopped: Promise<void>;
  onTestFinished(() => {
    release();
    return stopped;
  });
  const port = await new Promise((listening, failed) => {
    stopped = withEmbeddedServer(executable, null, (port) => {
      listening(port);
      return new Promise((resolve) => {
        release = resolve;
      });
    }).catch(failed);
  });
  return { port, env: { TEMPORAL_ADDRESS: `127.0.0.1:${port}`, TAILWATCH_HOME: project() } };
}

/** What a command that must succeed prints with --json. */
export async function json(folder: string, args: string[], env) {
  const { code, stdout, stderr } = await tailwatch(folder, [...args, '--json'], env);
  if (code !== 0) throw new Error(`Exit code ${code}:\n${stderr}`);
  return JSON.parse(stdout);
}
