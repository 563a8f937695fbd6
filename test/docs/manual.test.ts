import { existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { pipelineSchema } from '../../src/config/pipeline.js';
import { problemsOf, wordIssue } from '../../src/config/problems.js';
import { MODELS } from '../../src/models/registry.js';
import { PAGES, yamlBlocks } from '../support/manual.js';

const prose = (page) => readFileSync(page, 'utf8').replace(/^```[\s\S]*?^```/gm, '');
const anchorsOf = (page) =>
  [...prose(page).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, '')
      .replaceAll(' ', '-'),
  );

test.each(PAGES)('every link of %s leads somewhere', (page) => {
  const links = [...prose(page).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g)];
  const broken = links.filter(([, file, anchor]) => {
    const target = file ? join(dirname(page), file) : page;
    return !existsSync(target) || (anchor && !anchorsOf(target).includes(anchor));
  });
  expect(broken.map(([link]) => link)).toEqual([]);
});

test.each(yamlBlocks())('$title is valid in a pipeline file', ({ text }) => {
  const block = parse(text);
  const isTopLevel = Object.keys(block).every((key) => key in pipelineSchema.shape);
  const rest = { data: { rain: { kind: 'stations', sites: 'sites.csv' } }, analyses: { any: { model: 'gev' } } };
  const whole = isTopLevel ? { ...rest, ...block } : { ...rest, analyses: { any: { model: 'glsm', ...block } } };
  expect(problemsOf(pipelineSchema.safeParse(whole, { error: wordIssue }).error?.issues ?? [])).toEqual([]);
});

test.each(MODELS)('the manual names every key of $name', ({ name, options }) => {
  const pages = [...PAGES.filter((page) => page.startsWith(`docs/models/${name}`)), 'docs/pipeline.md'];
  const text = pages.map((page) => readFileSync(page, 'utf8')).join('');
  expect(Object.keys(options.shape).filter((key) => !text.includes(`\`${key}`))).toEqual([]);
});
