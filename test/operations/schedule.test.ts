import { appendFileSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { freePort } from '../../src/runtime/ports.js';
import { startOfDay } from '../../src/runtime/schedules.js';
import { parquetRows, project, tailwatch, until } from '../support/cli.js';
import { stationFiles, stationPipeline } from '../support/network.js';
import { json, startServing } from '../support/service.js';
import { startWebhook } from '../support/webhook.js';

async function serve(levels, keys = {}) {
  const [webhook, env, uiPort] = [await startWebhook(), { TAILWATCH_HOME: project() }, await freePort()];
  await startServing(['server', '--port', `${await freePort()}`, '--ui-port', `${uiPort}`], env);
  const pipeline = {
    ...stationPipeline({ levels: { grid: { nx: 3, ny: 3 }, ...levels } }),
    webhook: webhook.url,
    ...keys,
  };
  const folder = project({ ...stationFiles(4), 'pipeline.yaml': pipeline });
  const schedule = (...args) => tailwatch(folder, ['schedule', ...args], env);
  const eventsOf = (kind) => webhook.events.filter(({ event }) => event === kind);
  const manifestOf = ({ location }) => JSON.parse(readFileSync(join(location, 'manifest.json'), 'utf8'));
  return { env, uiPort, folder, schedule, eventsOf, manifestOf };
}

test('a schedule fires again, picks up appended rows and reports the change', async () => {
  const alerts = [{ analysis: 'levels', quantity: 'return_level', level: 100, above: 100 }];
  const { env, uiPort, folder, schedule, eventsOf, manifestOf } = await serve(
    { model: 'gev', return_periods: [100] },
    { alerts },
  );
  expect((await fetch(`http://127.0.0.1:${uiPort}`)).status).toBe(200);
  await schedule('create', 'pipeline.yaml', '--cron', '*/6 * * * * * *', '--timezone', 'Europe/Zurich');
  await until(() => eventsOf('published').length > 0);
  expect(eventsOf('alert')).toEqual([]);
  appendFileSync(
    join(folder, 'observations.csv'),
    [150, 170, 190, 210].map((value, k) => `S0,${1990 + k},${value}\n`).join(''),
  );
  await until(() => eventsOf('alert').length > 0);
  await schedule('pause', 'test-rain');

  const [first, later] = [eventsOf('published')[0], eventsOf('alert')[0]];
  expect([first, later].map((event) => manifestOf(event).data.rain.rows.used)).toEqual([160, 164]);
  expect(await parquetRows(join(later.location, 'changes.parquet'), "site = 'S0'")).not.toEqual([]);
  expect(JSON.stringify(manifestOf(later))).not.toContain('secret-token');
  expect(await json(folder, ['schedule', 'list'], env)).toMatchObject([
    { name: 'test-rain', cron: '*/6 * * * * * *', timezone: 'Europe/Zurich', paused: true },
  ]);
});

test('backfilled runs see the data up to their own dates, and leave latest at the newest', async () => {
  const { env, folder, schedule, eventsOf, manifestOf } = await serve({ model: 'gev', return_periods: [100] });
  const refused = await schedule('create', 'pipeline.yaml', '--cron', '61 2 * * *');
  expect(refused).toMatchObject({ code: 2, stderr: expect.stringContaining('five fields') });
  await schedule('create', 'pipeline.yaml', '--cron', '0 0 1 1 *', '--timezone', 'Asia/Tokyo');
  await schedule('trigger', 'test-rain');
  await until(() => eventsOf('published').length === 1);
  await schedule('backfill', 'test-rain', '--from', '1980-01-01', '--to', '1981-01-01');
  await until(() => eventsOf('published').length === 3);

  const manifests = eventsOf('published').map(manifestOf);
  expect(manifests.map(({ data }) => data.rain.period.last.slice(0, 4))).toEqual(['1989', '1980', '1981']);
  expect(manifests[1].as_of).toBe('1979-12-31T15:00:00.000Z');
  expect(JSON.parse(readFileSync(join(folder, 'out/latest.json'), 'utf8')).run_id).toBe(manifests[0].run_id);
  expect((await schedule('resume', 'test-rian')).stderr).toContain('Did you mean "test-rain"');
  await schedule('delete', 'test-rain');
  expect(await json(folder, ['schedule', 'list'], env)).toEqual([]);
});

test('a stuck run blocks no later one, and is stopped at its time limit', async () => {
  const { env, folder, schedule, eventsOf } = await serve({
    model: 'latent-gev',
    mcmc: { min_ess: 1e7, max_draws: 1e8 },
  });
  await schedule('create', 'pipeline.yaml', '--cron', '*/3 * * * * * *', '--timeout', '5s');
  await until(() => eventsOf('failed').length >= 2);
  await schedule('pause', 'test-rain');
  const starts = (await json(folder, ['runs'], env)).map(({ started_at }) => Date.parse(started_at));
  const gaps = starts.slice(1).map((start, k) => starts[k] - start);
  expect(Math.min(...gaps), 'a run began while another was stuck').toBeLessThan(5000);
  expect(eventsOf('failed')[0].reason).toContain('time limit of 5 s');
});

test('a day starts at local midnight, or at the first hour that daylight saving leaves it', () => {
  expect(startOfDay('2026-07-01', 'Europe/Zurich').toISOString()).toBe('2026-06-30T22:00:00.000Z');
  expect(startOfDay('2018-11-04', 'America/Sao_Paulo').toISOString()).toBe('2018-11-04T03:00:00.000Z');
});
