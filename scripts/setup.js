// Makes a fresh clone ready to run: the dependencies, the build, and the Temporal executable.
import { execFileSync, execSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { fileURLToPath, pathToFileURL } from 'node:url';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

const stamp = 'node_modules/.tailwatch-lock';
const lock = createHash('sha256').update(readFileSync('package-lock.json')).digest('hex');
const installed = existsSync(stamp) ? readFileSync(stamp, 'utf8') === lock : existsSync('node_modules/typescript');
if (!installed) {
  console.error('Installing dependencies');
  execSync('npm ci --include=dev --ignore-scripts --no-audit --no-fund', { stdio: ['ignore', 2, 2] });
  writeFileSync(stamp, lock);
}

execFileSync(process.execPath, ['scripts/build.js'], { stdio: ['ignore', 2, 2] });

if (process.argv.includes('--need-temporal')) {
  const { findTemporal } = await import(pathToFileURL('dist/src/runtime/temporal-executable.js').href);
  await findTemporal(console.error).catch((/** @type {Error} */ error) => {
    console.error(error.message);
    process.exit(1);
  });
}
