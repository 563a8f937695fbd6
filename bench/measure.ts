/** The median CPU seconds of `work`, after one call that lets the compiler warm up. */
export function cpuSeconds(work: () => unknown, repeats = 5): number {
  work();
  const seconds = Array.from({ length: repeats }, () => timedOnce(work).seconds);
  return seconds.sort((a, b) => a - b)[repeats >> 1];
}

/** The result and CPU seconds of a single call, for work that is long beside the compiler's warm-up. */
export function timedOnce<Result>(work: () => Result): { result: Result; seconds: number } {
  const before = process.cpuUsage();
  const result = work();
  const { user, system } = process.cpuUsage(before);
  return { result, seconds: (user + system) / 1e6 };
}
