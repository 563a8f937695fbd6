import { clearScreenDown, moveCursor } from 'node:readline';
import type { Logger } from 'pino';
import type { Stand } from '../runtime/progress.js';

const BAR_WIDTH = 20;
const LOG_INTERVAL_MS = 5000;

export interface ProgressDisplay {
  update(stands: Stand[]): void;
  /** Makes room for other output. */
  clear(): void;
}

function roughly(seconds: number): string {
  if (seconds < 100) return `${seconds} s`;
  return seconds < 6000 ? `${Math.round(seconds / 60)} min` : `${(seconds / 3600).toFixed(1)} h`;
}

export function describeStand({ analysis, stage, tasks, draws, rhat, ess, seconds_left }: Stand): string {
  const facts = [
    draws ? `${stage} to ${draws} draws` : stage,
    tasks && `${tasks.done} of ${tasks.known} tasks`,
    rhat !== null && `R-hat ${rhat.toFixed(3)}`,
    ess !== null && `ESS ${Math.floor(ess)}`,
    seconds_left && `about ${roughly(seconds_left)} left in this round`,
  ];
  return `${analysis ? `${analysis}: ` : ''}${facts.filter(Boolean).join(', ')}`;
}

/** A bar for the run and for each analysis, redrawn in place. */
export function progressBars(terminal: NodeJS.WriteStream): ProgressDisplay {
  let drawn = 0;
  const clear = (): void => {
    moveCursor(terminal, 0, -drawn);
    clearScreenDown(terminal);
    drawn = 0;
  };
  return {
    update(stands) {
      clear();
      for (const stand of stands.slice(0, (terminal.rows || 24) - 1)) {
        const bar = '█'.repeat(Math.round(BAR_WIDTH * stand.share)).padEnd(BAR_WIDTH, '░');
        terminal.write(`${`${bar} ${describeStand(stand)}`.slice(0, (terminal.columns || 80) - 1)}\n`);
        drawn++;
      }
    },
    clear,
  };
}

/** A log line for each new stage, and now and then within one. */
export function progressLog(log: Logger): ProgressDisplay {
  const last = new Map<string | null, Stand & { at: number }>();
  return {
    update(stands) {
      for (const stand of stands) {
        const before = last.get(stand.analysis);
        const isSameRound = before?.stage === stand.stage && before.draws === stand.draws;
        if (isSameRound && (before.share === stand.share || Date.now() - before.at < LOG_INTERVAL_MS)) continue;
        last.set(stand.analysis, { ...stand, at: Date.now() });
        log.info(Object.fromEntries(Object.entries(stand).filter(([, value]) => value !== null)), 'progress');
      }
    },
    clear: () => null,
  };
}
