import { expect, test } from 'vitest';
import { project, tailwatch } from '../support/cli.js';
import { stationFiles, stationPipeline } from '../support/network.js';
import { json } from '../support/service.js';
import { startWebhook } from '../support/webhook.js';

async function runWith(webhook, files = {}) {
  const levels = { model: 'gev', return_periods: [100], grid: { nx: 3, ny: 3 } };
  const pipeline = { ...stationPipeline({ levels }), webhook: { url_env: 'HOOK' } };
  const folder = project({ ...stationFiles(4), ...files, 'pipeline.yaml': pipeline });
  return {
    folder,
    ...(await tailwatch(folder, ['run', 'pipeline.yaml', '--engine', 'direct'], { HOOK: webhook.url })),
  };
}

test('publication is posted once, after the webhook has failed twice', async () => {
  const webhook = await startWebhook([503, 429]);
  const { code, stderr } = await runWith(webhook);
  expect(code).toBe(0);
  expect(webhook.events).toMatchObject([{ event: 'published', name: 'test-rain', status: 'published' }]);
  expect(stderr).not.toContain('secret-token');
});

test('a webhook that refuses is reported, and does not fail the run', async () => {
  expect(await runWith(await startWebhook([404]))).toMatchObject({
    code: 0,
    stderr: expect.stringContaining('answered 404'),
  });
});

test('bad input is posted as a failure, and `runs` remembers why', async () => {
  const webhook = await startWebhook();
  const { code, folder } = await runWith(webhook, { 'observations.csv': 'site,time,rain,snow\nS0,1950,1,2\n' });
  const failure = { status: 'bad-input', reason: expect.stringContaining('observations.csv') };
  expect(code).toBe(2);
  expect(webhook.events).toMatchObject([{ event: 'failed', location: null, ...failure }]);
  expect(await json(folder, ['runs', 'pipeline.yaml'], { TAILWATCH_HOME: project() })).toMatchObject([failure]);
});
