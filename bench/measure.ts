/** The median CPU seconds of `work`, after one call that lets the compiler warm up. */
export function cpuSeconds(work: () => unknown, repeats = 5): number {
  work();
  const seconds = Array.from({ length: repeats }, () => {
    const before = process.cpuUsage();
    work();
    const { user, system } = process.cpuUsage(before);
    return (user + system) / 1e6;
  });
  return seconds.sort((a, b) => a - b)[repeats >> 1];
}
