// Builds dist/: the JavaScript, the WebAssembly kernels, the workflow bundle and the pipeline's JSON Schema.
// A step is skipped when its sources have not changed.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { chmodSync, existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, resolve } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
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
  if (spawnSync(process.execPath, command, { stdio: ['ignore', 2, 2] }).status !== 0) process.exit(1);
}

await step('kernels', ['src/**/assembly/*.ts'], () => {
  // Warning 112 takes the vector functions that kernels share for exports to JavaScript.
  const flags = [
    '-O3',
    '--noAssert',
    '--runtime',
    'stub',
    '--enable',
    'simd',
    '--use',
    'abort=',
    '--disableWarning',
    '112',
  ];
  for (const kernel of globSync('src/**/assembly/*.kernel.ts')) {
    const output = `dist/kernels/${basename(kernel, '.kernel.ts')}.wasm`;
    node('node_modules/assemblyscript/bin/asc.js', kernel, '--outFile', output, ...flags);
  }
});

await step('javascript', ['{src,workflows,activities,bench,validate}/**/*.ts', 'tsconfig.json'], async () => {
  node('node_modules/typescript/bin/tsc');
  chmodSync('dist/src/cli/main.js', 0o755);
  const { pipelineJsonSchema } = await import(pathToFileURL('dist/src/config/pipeline.js').href);
  writeFileSync('dist/pipeline.schema.json', JSON.stringify(pipelineJsonSchema(), null, 2));
});

await step('workflows', ['workflows/*.ts'], async () => {
  const { bundleWorkflowCode, DefaultLogger } = await import('@temporalio/worker');
  const workflowsPath = resolve('dist/workflows/temporal.js');
  const { code } = await bundleWorkflowCode({ workflowsPath, logger: new DefaultLogger('WARN') });
  writeFileSync('dist/workflow-bundle.js', code);
});
