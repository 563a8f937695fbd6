// Bundles the command and its compute thread into dist/bundle. Unbundled they load some 2,000 files, which is half
// the CPU time of a small run.
import { chmodSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { build } from 'esbuild';
import { globSync } from 'tinyglobby';

const FOLDER = 'dist/bundle';
/** Plain JavaScript packages of many files. The others stay in node_modules, with their native parts and data. */
const INLINED = /^(@stdlib\/|@duckdb\/node-api$|apache-arrow$|d3-|yaml$|zod$)/;

/** @param {string[]} inputs */
function licencesOf(inputs) {
  const packages = new Set(inputs.flatMap((path) => /.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? []));
  /** @type {Map<string, string[]>} */
  const holders = new Map();
  for (const folder of packages) {
    const { name, license } = JSON.parse(readFileSync(`${folder}/package.json`, 'utf8'));
    const files = globSync('{licen[cs]e,notice}*', { cwd: folder, caseSensitiveMatch: false }).sort();
    const text = files.map((file) => readFileSync(`${folder}/${file}`, 'utf8')).join('\n') || `Licence: ${license}`;
    holders.set(text, [...(holders.get(text) ?? []), name]);
  }
  return [...holders].map(([text, names]) => `# ${names.join(', ')}\n\n${text}`).join('\n\n');
}

export async function bundle() {
  rmSync(FOLDER, { recursive: true, force: true });
  const { dependencies } = JSON.parse(readFileSync('package.json', 'utf8'));
  const { metafile } = await build({
    entryPoints: { main: 'dist/src/cli/main.js', 'compute-thread': 'dist/src/runtime/compute-thread.js' },
    outdir: FOLDER,
    bundle: true,
    splitting: true,
    format: 'esm',
    platform: 'node',
    external: Object.keys(dependencies).filter((name) => !INLINED.test(name)),
    // Inlined CommonJS packages require Node's own modules.
    banner: {
      js: "import { createRequire as requireFrom } from 'node:module'; const require = requireFrom(import.meta.url);",
    },
    legalComments: 'none',
    metafile: true,
  });
  writeFileSync(`${FOLDER}/LICENCES.txt`, licencesOf(Object.keys(metafile.inputs)));
  chmodSync(`${FOLDER}/main.js`, 0o755);
}
