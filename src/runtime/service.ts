// Which Temporal service to talk to, and how.
import { setTimeout as sleep } from 'node:timers/promises';
import type { Client } from '@temporalio/client';
import type { ClientConnectConfig } from '@temporalio/envconfig';
import { InputError, messageOf } from '../contract/errors.js';
import { localServers } from './local-state.js';
import { LOOPBACK } from './ports.js';

export interface Service {
  options: ClientConnectConfig['connectionOptions'] & { address: string };
  namespace: string;
  taskQueue: string;
}

const DEFAULT_TASK_QUEUE = 'tailwatch';
const WARM_UP_MS = 60_000;

export function localService(port: number): Service {
  return { options: { address: `${LOOPBACK}:${port}` }, namespace: 'default', taskQueue: DEFAULT_TASK_QUEUE };
}

/** From Temporal's standard settings: TEMPORAL_ADDRESS and its kin, or a profile. Null if they name no address. */
async function configuredService(): Promise<Service | null> {
  const { loadClientConnectConfig } = await import('@temporalio/envconfig');
  let config: ClientConnectConfig;
  try {
    config = loadClientConnectConfig();
  } catch (error) {
    throw new InputError(
      `Cannot read the Temporal settings: ${messageOf(error)}.`,
      'Correct the TEMPORAL_ variables or the profile.',
    );
  }
  const { address } = config.connectionOptions;
  if (!address) return null;
  const taskQueue = process.env.TAILWATCH_TASK_QUEUE || DEFAULT_TASK_QUEUE;
  return { options: { ...config.connectionOptions, address }, namespace: config.namespace || 'default', taskQueue };
}

/** The configured service, or else a `tailwatch server` on this machine. */
export async function sharedService(): Promise<Service | null> {
  const server = async (): Promise<Service | null> => {
    const shared = (await localServers()).find((local) => local.shared);
    return shared ? localService(shared.port) : null;
  };
  return (await configuredService()) ?? server();
}

export async function requireService(purpose: string): Promise<Service> {
  const service = await sharedService();
  if (service) return service;
  throw new InputError(
    `${purpose} needs a Temporal service that stays up.`,
    'Start "tailwatch server", or set TEMPORAL_ADDRESS.',
  );
}

/** Every service that a run started here may be on, the embedded servers of runs under way included. */
export async function everyService(): Promise<Service[]> {
  const services = [await configuredService(), ...(await localServers()).map(({ port }) => localService(port))];
  return [...new Map(services.filter((service) => service !== null).map((one) => [one.options.address, one])).values()];
}

/** A server that is starting listens a while before it serves, and is waited for. Any other failure is final. */
export async function connectTo<Connection>(
  { options }: Service,
  connect: (options: Service['options']) => Promise<Connection>,
): Promise<Connection> {
  for (const deadline = Date.now() + WARM_UP_MS; ; await sleep(50)) {
    try {
      return await connect(options);
    } catch (error) {
      const message = messageOf(error);
      if (message.includes('not healthy yet') && Date.now() < deadline) continue;
      const cure = 'Check that it is up, and TEMPORAL_ADDRESS and the TLS settings.';
      throw new Error(`Cannot reach Temporal at ${options.address} (${message.slice(0, 200)}). ${cure}`);
    }
  }
}

export async function withClient<Result>(service: Service, use: (client: Client) => Promise<Result>): Promise<Result> {
  const { Client, Connection } = await import('@temporalio/client');
  const connection = await connectTo(service, (options) => Connection.connect(options));
  try {
    return await use(new Client({ connection, namespace: service.namespace }));
  } finally {
    await connection.close();
  }
}
