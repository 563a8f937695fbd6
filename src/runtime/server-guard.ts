// A small process between Tailwatch and its embedded server: `node server-guard.js FOLDER EXECUTABLE ARGUMENT...`.
// Its stdin closes however its parent ends, SIGKILL included, and it then stops the server and removes FOLDER.
// Until then it restarts a server that was killed.
import { type ChildProcess, spawn } from 'node:child_process';
import { rmSync } from 'node:fs';

const [folder, executable, ...serverArguments] = process.argv.slice(2);
let stopping = false;

function start(): ChildProcess {
  const child = spawn(executable, serverArguments, { stdio: ['ignore', 'ignore', 'inherit'] });
  child.on('error', (error) => console.error(error.message));
  child.on('close', (_, signal) => {
    if (signal === 'SIGKILL' && !stopping) {
      server = start();
      return;
    }
    rmSync(folder, { recursive: true, force: true });
    process.exit();
  });
  return child;
}

/** SQLite loses no commit to a killed process, so there is nothing for a slow, clean stop to save. */
function stop(): void {
  stopping = true;
  server.kill('SIGKILL');
}

let server = start();
process.stdin.on('close', stop).resume();
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, stop);
