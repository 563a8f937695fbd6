import { cpSync, readFileSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import { globSync } from 'tinyglobby';
import { expect, test } from 'vitest';
import { project, published } from '../support/cli.js';
import { yamlBlocks } from '../support/manual.js';

const examples = globSync('examples/*/pipeline.yaml').map((file) => ({
  title: file,
  text: readFileSync(file, 'utf8'),
  example: dirname(file),
}));

test.each([...examples, ...yamlBlocks().filter(({ example }) => example)])(
  '$title is published',
  async ({ text, example }) => {
    const folder = project({ 'pipeline.yaml': text });
    cpSync(example, folder, { recursive: true, force: false, filter: (path) => basename(path) !== 'out' });
    expect((await published(folder)).manifest).toMatchObject({ status: 'published', engine: 'temporal' });
  },
);
