// Builds dist/: the JavaScript, the WebAssembly kernels, the workflow bundle and the pipeline's JSON Schema.
// A step is skipped when its sources have not changed.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename } from 'node:path';
import { fileURLToPath } from 'node:url';
import { globSync } from 'tinyglobby';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
mkdirSync('dist/kernels', { recursive: true });

/**
 * @param {string} name
 * @param {string[]} sources
 * @param {() => void | Promise<void>} build
 */
async function step(name, sources, build) {
  const hash = createHash('sha256');
  for (const file of globSync([...sources, 'package.json', 'scripts/build.js']).sort()) {
    hash.update(file).update(readFileSync(file));
  }
  const digest = hash.digest('hex');
  const stamp = `dist/.built-${name}`;
  if (existsSync(stamp) && readFileSync(stamp, 'utf8') === digest) return;
  console.error(`Building ${name}`);
  await build();
  writeFileSync(stamp, digest);
}

/** @param {string[]} command */
function node(...command) {
  execFileSync(process.execPath, command, { stdio: ['ignore', 2, 2] });
}

await step('kernels', ['src/**/assembly/*.ts'], () => {
  const flags = ['-O3', '--noAssert', '--runtime', 'stub', '--enable', 'simd', '--use', 'abort='];
  for (const kernel of globSync('src/**/assembly/*.kernel.ts')) {
    const output = `dist/kernels/${basename(kernel, '.kernel.ts')}.wasm`;
    node('node_modules/assemblyscript/bin/asc.js', kernel, '--outFile', output, ...flags);
  }
});

await step('javascript', ['{src,workflows,activities,bench,validate}/**/*.ts', 'tsconfig.json'], () => {
  node('node_modules/typescript/bin/tsc');
});
