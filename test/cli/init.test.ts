import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { parquetRows, project, published, tailwatch } from '../support/cli.js';

const SITES = [`'); DROP TABLE sites; --`, '<script>alert("x")</script>', '../../up', '*?[a] & {0} $1 \\ %s', '007'];
const COLUMN = `<img src=x onerror='1'> "rain"; {}`;
const FILES = [`it's "[a]*"; <b>/#1 {x,y}.csv`, '<b>sites?.csv'];
const line = (...cells) => cells.map((cell) => `"${String(cell).replaceAll('"', '""')}"`).join();

test('hostile names pass from init through a run as text, and init never overwrites', async () => {
  const rows = SITES.flatMap((site, s) =>
    Array.from({ length: 30 }, (_, k) =>
      line(site, 1980 + k, 30 - 8 * Math.log(-Math.log((((k + 1) * (s + 7)) % 31) / 31))),
    ),
  );
  const folder = project({
    [FILES[0]]: [line('site', 'year', COLUMN), ...rows, line(SITES[1], 2020, '<script>')].join('\n'),
    [FILES[1]]: ['site,x,y', ...SITES.map((site, s) => line(site, s, (s * s) % 5))].join('\n'),
    // A glob in the name would match this too.
    '<b>sitesX.csv': 'site,x,y\n007,99,99',
  });
  expect(await tailwatch(folder, ['init', ...FILES])).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/5 sites/),
  });
  const written = readFileSync(join(folder, 'pipeline.yaml'), 'utf8');
  expect(await tailwatch(folder, ['init', FILES[0]])).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/--out/),
  });
  expect(readFileSync(join(folder, 'pipeline.yaml'), 'utf8')).toBe(written);

  const { run } = await published(folder, '--engine', 'direct');
  expect((await parquetRows(join(run, 'levels', 'fits.parquet'))).map(({ site }) => site)).toEqual(SITES);
  expect(await parquetRows(join(run, 'data', 'records', 'rejected.parquet'))).toMatchObject([
    { file: FILES[0], line: 152, reason: expect.stringContaining(COLUMN) },
  ]);
  const outputs = readdirSync(run, { recursive: true, encoding: 'utf8' });
  expect(outputs.filter((name) => !/^[\w./-]+$/.test(name))).toEqual([]);
  const pages = outputs
    .filter((name) => /\.(html|svg)$/.test(name))
    .map((name) => readFileSync(join(run, name), 'utf8'));
  expect(pages.some((page) => /(&lt;|&#60;)script(&gt;|&#62;)alert/.test(page))).toBe(true);
  expect(pages.filter((page) => /<script>alert|<img src=x|<b>sites/.test(page))).toHaveLength(0);
});
