import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { type Browser, chromium } from 'playwright-core';

const NAMES = ['chromium', 'chromium-browser', 'google-chrome'];

/** Starts the browser named by TAILWATCH_CHROMIUM, or else the first on the PATH, with no host names resolved. */
export function launchChromium(): Promise<Browser> {
  const onPath = (process.env.PATH ?? '').split(delimiter).flatMap((folder) => NAMES.map((name) => join(folder, name)));
  const executablePath = process.env.TAILWATCH_CHROMIUM || onPath.find(existsSync);
  if (!executablePath) throw new Error('No Chromium was found. Install it, or set TAILWATCH_CHROMIUM to its path.');
  return chromium.launch({ executablePath, args: ['--host-resolver-rules=MAP * ~NOTFOUND'] });
}
