import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtemp } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { announceServer } from './local-state.js';
import { freePort, isListening, LOOPBACK } from './ports.js';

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

/** A server that stays up keeps its database, and has a web UI. */
export interface KeptServer {
  database: string;
  port: number;
  uiPort: number;
}

interface Started {
  port: number;
  stop(): Promise<void>;
}

/**
 * Lends a Temporal server on loopback. Unless it is `kept`, its SQLite file is private and temporary, so that no run
 * can take up another's open workflows; an interrupted run continues from the artifact store instead.
 */
export async function withEmbeddedServer<Result>(
  executable: string,
  kept: KeptServer | null,
  use: (port: number) => Promise<Result>,
): Promise<Result> {
  let starting = start(executable, kept);
  for (let attempt = 1; attempt < START_ATTEMPTS; attempt++) starting = starting.catch(() => start(executable, kept));
  const { port, stop } = await starting;
  const retract = await announceServer({ pid: process.pid, port, shared: kept !== null });
  try {
    return await use(port);
  } finally {
    await retract();
    await stop();
  }
}

async function start(executable: string, kept: KeptServer | null): Promise<Started> {
  const port = kept?.port ?? (await freePort());
  const folder = await mkdtemp(join(tmpdir(), 'tailwatch-temporal-'));
  const command = [
    ...['server', 'start-dev', '--ip', LOOPBACK, '--port', String(port)],
    ...(kept ? ['--ui-port', String(kept.uiPort), '--ui-disable-news-fetch'] : ['--headless']),
    ...['--db-filename', kept?.database ?? join(folder, 'temporal.db')],
  ];
  const guardScript = createRequire(import.meta.url).resolve('#dist/src/runtime/server-guard.js');
  const guard = spawn(
    process.execPath,
    [guardScript, folder, executable, ...command, ...TUNING],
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
  return { port, stop };
}
