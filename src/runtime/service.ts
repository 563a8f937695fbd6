// Which Temporal service to talk to, and how.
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

export function unreachable({ options }: Service, error: unknown): Error {
  const cure = 'Check that it is up, and TEMPORAL_ADDRESS and the TLS settings.';
  return new Error(`Cannot reach Temporal at ${options.address} (${messageOf(error).slice(0, 200)}). ${cure}`);
}

export async function withClient<Result>(service: Service, use: (client: Client) => Promise<Result>): Promise<Result> {
  const { Client, Connection } = await import('@temporalio/client');
  const connection = await Connection.connect(service.options).catch((error) => {
    throw unreachable(service, error);
  });
  try {
    return await use(new Client({ connection, namespace: service.namespace }));
  } finally {
    await connection.close();
  }
}
