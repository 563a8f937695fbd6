import { expect, test } from 'vitest';
import { formatNumber, wrapText } from '../../src/report/format.js';
import { renderRun } from '../../src/report/index.js';
import { rankShares } from '../../src/report/page/chain-charts.js';
import { cellRows, GRID, runOf, tableOf } from './runs.js';

const withoutScript = (html) => html.replace(/<style>.*<\/script>/s, '');
const pageOf = (parts) => withoutScript(renderRun(runOf(parts))['report.html']);
const wordsOf = (html) => html.replace(/<[^>]*>/g, ' ').replace(/\s+/g, ' ');
const line = (curve, site) => [1, 2, 3].map((x) => ({ site, curve, x, fitted: x }));

test('a failed analysis with empty tables is reported first, with its reason', () => {
  const words = wordsOf(pageOf({ analysis: { status: 'failed', reason: 'The disk was full.', grid: null } }));
  expect(words).toMatch(
    /UTC This run did not pass, and was not published\. The analysis levels failed\. The disk was full\./,
  );
});

test('status, findings, results, data quality and settings come in that order', () => {
  const html = pageOf({
    analysis: { findings: ['Highest in the east.'], warnings: ['Records are short.'] },
    parameters: [{ parameter: 'range', estimate: 34.5678, std_error: 4.1 }],
    own: { model_comparison: tableOf({ model: 'text', clic: 'number' }, [{ model: 'smith', clic: 1234567.89 }]) },
  });
  const parts = [
    'Every analysis passed',
    'Highest in the east',
    'Records are short',
    'Parameter Estimate Standard error range 34.57 4.1',
    'Model comparison Model Clic smith 1,234,567.9',
    '12,345 12,000 338 7 Dates were read',
    `rain.csv 2048 ${'ab'.repeat(32)}`,
    'seed: 42',
  ];
  expect(wordsOf(html)).toMatch(new RegExp(parts.join('.*')));
});

test('the page holds each map beside its standard error, and refers to nothing outside itself', () => {
  const files = renderRun(runOf({ predictions: cellRows(GRID, (x) => x, { std_error: 1 }) }));
  const sources = [...withoutScript(files['report.html']).matchAll(/(?:src|href)="([^"#]*)"/g)].map(
    ([, source]) => source,
  );
  const embedded = (stem) =>
    `data:image/svg+xml;base64,${Buffer.from(files[`levels/maps/${stem}.svg`]).toString('base64')}`;
  expect(sources).toEqual([embedded('return_level_100'), embedded('return_level_100_std_error')]);
});

test('text from the data shows as text in every file', () => {
  const text = '<i a="1">&\u0001';
  const run = runOf({
    analysis: {
      findings: [text],
      quantities: { return_level: { title: text, unit: text, scale: 'sequential' } },
      curves: { qq: { title: text, x: text, y: text } },
    },
    predictions: [
      ...cellRows(GRID, (x) => x),
      { site: text, x: 5, y: 5, quantity: 'return_level', level: 100, estimate: 1 },
    ],
    fits: [{ site: text, status: 'warning', reason: text }],
    curves: line('qq', text),
  });
  Object.assign(run.manifest, { name: text, pipeline: { name: text } });
  const files = renderRun(run);
  for (const file of [files['report.html'], files['levels/maps/return_level_100.svg']]) {
    expect(file).toContain('&#60;i a=&#34;1&#34;&#62;&#38;\uFFFD');
    expect(file).not.toContain('<i ');
  }
});

test('the site table is bounded, and starts with the doubtful sites and their reasons', () => {
  const fits = Array.from({ length: 5000 }, (_, k) => ({ site: `s${k}`, status: 'ok', n: 40 }));
  fits.push({ site: 'steep', status: 'warning', reason: 'Heavy tail.', n: 12 });
  fits.push({ site: 'flat', status: 'failed', reason: 'Constant.', n: 30 });
  const html = pageOf({ fits });
  expect(wordsOf(html)).toMatch(
    /5002 sites: 1 failed, 1 warning, 5000 ok.* flat failed Constant\. 30 steep warning Heavy tail\. 12 s0 ok/,
  );
  expect(html).toContain('The first 200 of 5002 rows');
  expect(html.match(/<tr><td class="name"><span data-site>/g)).toHaveLength(200);
});

test('a lone site shows its level with interval, its parameters and its curves', () => {
  const html = pageOf({
    analysis: { grid: null },
    fits: [{ site: 'port', status: 'ok', n: 65 }],
    parameters: [{ site: 'port', parameter: 'shape', estimate: -0.05, std_error: 0.0983 }],
    predictions: [{ site: 'port', quantity: 'return_level', level: 100, estimate: 4.69, lower: 4.49, upper: 5.26 }],
    curves: line('return_level', 'port'),
  });
  expect(wordsOf(html)).toContain('100-year return level (mm) shape port ok 65 4.69 [4.49, 5.26] −0.05 ± 0.098');
  expect(html).toContain('<figcaption>Return level: port</figcaption>');
});

test('of a network only the network curves are drawn, and a cloud of points stays small', () => {
  const cloud = Array.from({ length: 50_000 }, (_, x) => ({ curve: 'theta', x, observed: Math.sin(x) }));
  const html = pageOf({ curves: [...cloud, ...['a', 'b', 'c', 'd'].flatMap((site) => line('qq', site))] });
  expect(html.match(/<figcaption>[^<]*/g)).toEqual(['<figcaption>Theta']);
  expect(wordsOf(html)).toMatch(/Observed Data quality/);
  expect(html).not.toContain('NaN');
  expect(html.length).toBeLessThan(400_000);
});

test('a huge upper limit does not flatten a curve on a log axis', () => {
  const curves = [2, 10, 100].map((x, k) => ({ curve: 'c', x, fitted: 10 * (k + 1), lower: 9, upper: x ** 4 }));
  const html = pageOf({ curves, analysis: { curves: { c: { title: 'Levels', x: 'Years', y: 'mm', logX: true } } } });
  expect(wordsOf(html)).toContain('2 5 10 20 50 100 10 20 30 40 50 60 70 Years mm Fitted 95% band');
});

test.each([
  [0.000012341, '1.234e-5'],
  [-0.12345678, '−0.1235'],
  [2020, '2020'],
  [123456.7, '123,457'],
  [Infinity, '∞'],
  [Number.NaN, '–'],
])('%d is written %s', (value, text) => {
  expect(formatNumber(value)).toBe(text);
});

test('long text wraps at spaces, splits long words and ends in an ellipsis', () => {
  expect(wrapText('one two abcdefghij three four', 7, 3)).toEqual(['one two', 'abcdefg', 'hij…']);
});

test('the findings name the highest site, and say when its fit is doubtful', () => {
  const level = { quantity: 'return_level', level: 100 };
  const parts = {
    predictions: [
      { site: 'dry', ...level },
      { site: 'wet', ...level, estimate: 90, lower: 70 },
      { site: 'mild', ...level, estimate: 40 },
    ],
    fits: [{ site: 'wet', status: 'warning' }],
  };
  expect(wordsOf(pageOf(parts))).toMatch(
    /90 mm Highest of 2 sites, at wet, where the fit is doubtful 95% interval 70 to unbounded/,
  );
  expect(pageOf({ ...parts, analysis: { status: 'unconverged' } })).not.toContain('Highest');
});

test('the findings count the cells that are hotspots', () => {
  const predictions = cellRows(GRID, (x) => (x > 80 ? 0.99 : 0.5), { quantity: 'exceedance_probability', level: 2 });
  const wordsOn = (scale) =>
    wordsOf(
      pageOf({
        predictions,
        analysis: { quantities: { exceedance_probability: { title: 'Chance', unit: null, scale } } },
      }),
    );
  expect(wordsOn('probability')).toMatch(/16 hotspot cells Of 80 cells/);
  expect(wordsOn('sequential')).toMatch(/Chance[^.]* 0.99 Highest on the map/);
});

test('each sampled parameter has a trace and a rank plot, and a fixed one has none', () => {
  const rows = [1, 2].flatMap((chain) => [1, 2, 3].map((draw) => ({ chain, draw, range: chain * draw, smooth: 1 })));
  const draws = tableOf({ chain: 'integer', draw: 'integer', range: 'number', smooth: 'number' }, rows);
  expect(pageOf({ own: { draws } }).match(/(Trace|Ranks) of \w+/g)).toEqual(['Trace of range', 'Ranks of range']);
});

test('a chain that lies above the other fills only the upper ranks', () => {
  const pooled = Float64Array.from({ length: 40 }, (_, k) => k);
  expect(rankShares([...pooled.subarray(20)], pooled)).toEqual([...Array(10).fill(0), ...Array(10).fill(0.1)]);
});

function comparisonOf(first, second) {
  const [run, other] = [first, second].map((fits) =>
    runOf({ fits: fits.map((fit) => ({ criterion: 'AIC', ...fit })) }),
  );
  run.manifest.analyses.trend = other.manifest.analyses.levels;
  run.tables.trend = other.tables.levels;
  return wordsOf(renderRun(run)['report.html'].match(/<section id="comparison">.*?<\/section>/s)?.[0] ?? '');
}

test('analyses are compared over the sites that both fitted, the best first', () => {
  const at = (site, criterion_value) => ({ site, n: 30, criterion_value });
  const words = comparisonOf([at('a', 100), at('b', 110), at('c', 500)], [at('a', 95), at('b', 108)]);
  expect(words).toContain('trend gev 60 203 0 levels gev 60 210 7 Summed over the 2 sites');
});

test('analyses of unequal n are not ranked, and those with different criteria are not compared', () => {
  const words = comparisonOf([{ n: 30, criterion_value: 9 }], [{ n: 31, criterion_value: 5 }]);
  expect(words).toMatch(/cannot be compared\. Analysis Model n AIC levels gev 30 9 trend gev 31 5 $/);
  expect(comparisonOf([{ criterion_value: 9 }], [{ criterion: 'CLIC', criterion_value: 5 }])).toBe('');
});

test('what changed opens the findings, with active alerts first, and notes stand by their analysis', () => {
  const run = runOf({ analysis: { findings: ['Highest in the east.'], notes: ['Two years were dropped.'] } });
  const alerts = [
    { watched: 9, active: 0, sentence: 'All is calm.' },
    { watched: 9, active: 2, sentence: 'Raised at two sites.' },
  ];
  run.manifest.changes = { previous_run: 'run-0', moved: 3, alerts };
  expect(wordsOf(withoutScript(renderRun(run)['report.html']))).toMatch(
    /Raised at two sites\. Since run run-0, 3 estimates moved.* All is calm.* in the east.* Analysis: levels.* Two years/,
  );
});
