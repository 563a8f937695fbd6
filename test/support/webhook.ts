import { once } from 'node:events';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { onTestFinished } from 'vitest';

/** A webhook that first gives the statuses in `refusals`, and then accepts events. */
export async function startWebhook(refusals: number[] = []) {
  const events = [];
  const server = createServer(async (request, response) => {
    const event = await json(request);
    response.statusCode = refusals.shift() ?? 200;
    if (response.statusCode === 200) events.push(event);
    response.end();
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  return { events, url: `http://127.0.0.1:${server.address().port}/hooks/secret-token` };
}
