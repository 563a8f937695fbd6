import { PassThrough } from 'node:stream';
import { expect, test } from 'vitest';
import { describeStand, progressBars } from '../../src/cli/progress.js';
import { standsOf, withShareRead } from '../../src/runtime/progress.js';

test("chains under way count towards their analysis's share and time left", () => {
  const round = { analysis: 'risk', stage: 'chains', draws: 500 };
  const [stand, ...others] = standsOf(
    [
      { ...round, done: 1, total: 4, since: 1000, earlierTasks: 9, rhat: 1.0234, ess: 210.7 },
      { ...round, chain: 2, done: 50, total: 100 },
      { ...round, chain: 3, done: 100, total: 200 },
      { ...round, chain: 4, done: 90, total: 100, draws: 250 },
    ],
    31_000,
  );
  expect([stand.share, others]).toEqual([0.5, []]);
  expect(describeStand(stand)).toBe(
    'risk: chains to 500 draws, 10 of 13 tasks, R-hat 1.023, ESS 210, about 30 s left in this round',
  );
});

test('a long reading fills its bar', () => {
  const terminal = Object.assign(new PassThrough(), { columns: 80, rows: 24 });
  const reading = [{ analysis: null, stage: 'reading data', done: 0, total: 1, since: 1000 }];
  progressBars(terminal).update(standsOf(withShareRead(reading, 0.25), 11_000));
  expect(terminal.read().toString()).toContain(`${'█'.repeat(5)}${'░'.repeat(15)} reading data, about 30 s left`);
});
