import { clearScreenDown, moveCursor } from 'node:readline';
import type { Logger } from 'pino';
import type { Progress } from '../../workflows/engine.js';

const BAR_WIDTH = 20;
const LOG_INTERVAL_MS = 5000;

export interface ProgressDisplay {
  update(progress: Progress): void;
  close(): void;
}

/** A bar for the run and for each analysis, redrawn in place. */
export function progressBars(terminal: NodeJS.WriteStream): ProgressDisplay {
  const lines = new Map<string | null, string>();
  const erase = (): void => {
    moveCursor(terminal, 0, -lines.size);
    clearScreenDown(terminal);
  };
  return {
    update({ analysis, stage, done, total }) {
      const filled = Math.round((BAR_WIDTH * done) / total);
      const line = `${'█'.repeat(filled).padEnd(BAR_WIDTH, '░')} ${analysis ? `${analysis}: ` : ''}${stage}`;
      erase();
      lines.set(analysis, line.slice(0, (terminal.columns || 80) - 1));
      terminal.write(`${[...lines.values()].join('\n')}\n`);
    },
    close: erase,
  };
}

/** A log line for each new stage, and now and then within one. */
export function progressLog(log: Logger): ProgressDisplay {
  const last = new Map<string | null, { stage: string; done: number; at: number }>();
  return {
    update(progress) {
      const { analysis, stage, done } = progress;
      const before = last.get(analysis);
      if (before?.stage === stage && (before.done === done || Date.now() - before.at < LOG_INTERVAL_MS)) return;
      last.set(analysis, { stage, done, at: Date.now() });
      log.info(progress, 'progress');
    },
    close: () => last.clear(),
  };
}
