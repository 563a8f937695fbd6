import type { S3 } from '@aws-sdk/client-s3';

const clients = new Map<string, Promise<S3>>();

/** How long a connection may stay silent. With the client's three attempts, it bounds the wait in an outage. */
export function silenceLimitMs(): number {
  return 1000 * (Number(process.env.TAILWATCH_S3_TIMEOUT) || 20);
}

/** The client for the AWS settings now in the environment. The SDK is loaded on first use. */
export function s3Client(): Promise<S3> {
  process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= 'true';
  const settings = JSON.stringify(Object.entries(process.env).filter(([name]) => /^(AWS|TAILWATCH_S3)_/.test(name)));
  const client = clients.get(settings) ?? connect();
  clients.set(settings, client);
  return client;
}

async function connect(): Promise<S3> {
  const { S3 } = await import('@aws-sdk/client-s3');
  const usual = new S3({}).config;
  const custom = Boolean(process.env.AWS_ENDPOINT_URL_S3 ?? process.env.AWS_ENDPOINT_URL);
  return new S3({
    region: await usual.region().catch(() => 'us-east-1'),
    followRegionRedirects: true,
    requestHandler: { connectionTimeout: silenceLimitMs(), socketTimeout: silenceLimitMs() },
    // Other makers' servers seldom have a host name for each bucket, or know Amazon's newer checksums.
    ...(custom && {
      forcePathStyle: true,
      requestChecksumCalculation: 'WHEN_REQUIRED',
      responseChecksumValidation: 'WHEN_REQUIRED',
    }),
  });
}
