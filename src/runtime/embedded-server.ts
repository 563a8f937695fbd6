import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtemp } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { type AddressInfo, connect, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';

const LOOPBACK = '127.0.0.1';
const START_TIMEOUT_MS = 60_000;
/** Another process can take a free port before the server binds it. */
const START_ATTEMPTS = 3;

/** Write-ahead logging and faster task polling cut an activity's round trip from about 80 ms to 20. */
const TUNING = [
  ['--sqlite-pragma', 'journal_mode=WAL'],
  ['--sqlite-pragma', 'synchronous=NORMAL'],
  ['--dynamic-config-value', 'history.transferProcessorMaxPollRPS=1000'],
  ['--dynamic-config-value', 'history.workflowIdReuseMinimalInterval="0s"'],
].flat();

export interface EmbeddedServer {
  address: string;
  stop(): Promise<void>;
}

/**
 * Starts a Temporal server for one run. Its SQLite file is private and temporary, so that no run can take up another's
 * open workflows; an interrupted run continues from the artifact store instead.
 */
export async function startEmbeddedServer(executable: string): Promise<EmbeddedServer> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await startOn(await freePort(), executable);
    } catch (error) {
      if (attempt === START_ATTEMPTS) throw error;
    }
  }
}

async function startOn(port: number, executable: string): Promise<EmbeddedServer> {
  const folder = await mkdtemp(join(tmpdir(), 'tailwatch-temporal-'));
  const command = ['server', 'start-dev', '--headless', '--ip', LOOPBACK, '--port', String(port)];
  const guardScript = createRequire(import.meta.url).resolve('#dist/src/runtime/server-guard.js');
  const guard = spawn(
    process.execPath,
    [guardScript, folder, executable, ...command, '--db-filename', join(folder, 'temporal.db'), ...TUNING],
    // Its own process group keeps Ctrl-C from stopping the server before the worker has let go of it.
    {
      detached: true,
      stdio: ['pipe', 'ignore', 'pipe'],
      env: { ...process.env, TEMPORAL_VERSION_CHECK_DISABLED: '1' },
    },
  );
  let lastWords = '';
  guard.stderr.on('data', (chunk) => {
    lastWords = (lastWords + chunk).slice(-500);
  });
  const closed = once(guard, 'close');
  const stop = async (): Promise<void> => {
    guard.stdin.destroy();
    await closed;
  };

  const deadline = Date.now() + START_TIMEOUT_MS;
  while (!(await isListening(port))) {
    if (guard.exitCode !== null || Date.now() > deadline) {
      await stop();
      throw new Error(`The Temporal server (${executable}) did not start. ${lastWords.trim()}`.trim());
    }
    await sleep(20);
  }
  return { address: `${LOOPBACK}:${port}`, stop };
}

export async function freePort(): Promise<number> {
  const probe = createServer().listen(0, LOOPBACK);
  await once(probe, 'listening');
  const { port } = probe.address() as AddressInfo;
  await once(probe.close(), 'close');
  return port;
}

function isListening(port: number): Promise<boolean> {
  const socket = connect(port, LOOPBACK);
  return once(socket, 'connect')
    .then(
      () => true,
      () => false,
    )
    .finally(() => socket.destroy());
}
