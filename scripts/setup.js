// Makes a fresh clone ready to run: dependencies, then the build.
import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
execFileSync(process.execPath, ['scripts/build.js'], { stdio: ['ignore', 2, 2] });
