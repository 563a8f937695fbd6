// Builds dist/: the JavaScript, the WebAssembly kernels, the bundles of the command, the report and the workflows, and
// the pipeline's JSON Schema. A step is skipped when its sources have not changed.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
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
  for (const file of globSync([...sources, 'scripts/build.js']).sort()) {
    hash.update(file).update(readFileSync(file));
  }
  const digest = hash.digest('hex');
  const stamp = `dist/.built-${name}`;
  if (existsSync(stamp) && readFileSync(stamp, 'utf8') === digest) return;
  console.error(`Building ${name}`);
  await build();
  writeFileSync(stamp, digest);
}

// Warning 112 takes the vector functions that kernels share for exports to JavaScript.
const KERNEL_FLAGS = '-O3 --noAssert --runtime stub --enable simd --use abort= --disableWarning 112'.split(' ');
// Other kernels import the dense one.
const sharedAssembly = globSync('src/**/assembly/*.ts', { ignore: '**/!(dense).kernel.ts' });

for (const kernel of globSync('src/**/assembly/*.kernel.ts')) {
  const name = basename(kernel, '.kernel.ts');
  await step(`${name}.wasm`, [kernel, ...sharedAssembly, 'node_modules/assemblyscript/package.json'], async () => {
    const { main } = await import('assemblyscript/asc');
    const { error, stderr } = await main([kernel, '--outFile', `dist/kernels/${name}.wasm`, ...KERNEL_FLAGS]);
    process.stderr.write(stderr.toString());
    if (error) process.exit(1);
  });
}

await step(
  'javascript',
  ['{src,workflows,activities,bench,validate}/**/*.ts', 'tsconfig.json', 'package*.json', 'scripts/bundle.js'],
  async () => {
    const compiler = spawnSync(process.execPath, ['node_modules/typescript/bin/tsc'], { stdio: ['ignore', 2, 2] });
    if (compiler.status !== 0) process.exit(1);
    await (await import('./bundle.js')).bundle();
    const { pipelineJsonSchema } = await import(pathToFileURL('dist/src/config/pipeline.js').href);
    writeFileSync('dist/pipeline.schema.json', JSON.stringify(pipelineJsonSchema(), null, 2));
  },
);

await step('report', ['src/{report,contract}/**/*.ts', 'package-lock.json'], async () => {
  const { build } = await import('esbuild');
  await build({
    entryPoints: ['src/report/browser/main.ts'],
    outfile: 'dist/src/report/browser/bundle.js',
    bundle: true,
    minify: true,
    format: 'esm',
    target: 'es2022',
    banner: {
      js: '/* Tailwatch (MIT), with D3 (ISC, Mike Bostock), Flatbush (ISC, Vladimir Agafonkin) and fflate (MIT, Arjun Barrett). */',
    },
  });
});

await step('workflows', ['workflows/*.ts', 'node_modules/@temporalio/worker/package.json'], async () => {
  const { bundleWorkflowCode, DefaultLogger } = await import('@temporalio/worker');
  const workflowsPath = resolve('dist/workflows/temporal.js');
  const { code } = await bundleWorkflowCode({ workflowsPath, logger: new DefaultLogger('WARN') });
  writeFileSync('dist/workflow-bundle.js', code);
});
