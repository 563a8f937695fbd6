import { type Progress, READING } from '../../workflows/progress.js';

/** Where the run or one analysis stands, as commands show it. */
export interface Stand {
  analysis: string | null;
  stage: string;
  /** Of the present round, from 0 to 1. */
  share: number;
  tasks: { done: number; known: number } | null;
  draws: number | null;
  rhat: number | null;
  ess: number | null;
  /** Of the present round, at its pace so far. How many rounds will follow is not known. */
  seconds_left: number | null;
}

/** Reading is one long task, so its share comes from the task itself and not from the workflow. */
export function withShareRead(reports: Progress[], share: number): Progress[] {
  return reports.map((report) => (report.stage === READING ? { ...report, done: share, total: 1 } : report));
}

/** Folds the chains' reports into their analyses'. */
export function standsOf(reports: Progress[], now = Date.now()): Stand[] {
  return reports
    .filter(({ chain }) => chain === undefined)
    .map(({ analysis, stage, done, total, since, earlierTasks, draws, rhat, ess }) => {
      const chains = reports.filter((other) => other.analysis === analysis && other.chain && other.draws === draws);
      const share = Math.min(1, chains.reduce((sum, chain) => sum + chain.done / chain.total, done) / total);
      return {
        analysis,
        stage,
        share,
        tasks: earlierTasks === undefined ? null : { done: earlierTasks + done, known: earlierTasks + total },
        draws: draws ?? null,
        rhat: rhat ?? null,
        ess: ess ?? null,
        seconds_left: since && share > 0 ? Math.ceil((((now - since) / 1000) * (1 - share)) / share) : null,
      };
    });
}
