const MAX_IN_FLIGHT = 128;

/**
 * Maps over items with a bounded number under way, keeping their order. After a failure no item starts, and those
 * under way end before it is raised, so that nothing is left running behind the caller's back.
 */
export async function fanOut<Item, Result>(items: Item[], run: (item: Item) => Promise<Result>): Promise<Result[]> {
  const results: Result[] = [];
  const failures: unknown[] = [];
  let next = 0;
  const lane = async (): Promise<void> => {
    while (next < items.length && failures.length === 0) {
      const index = next++;
      try {
        results[index] = await run(items[index]);
      } catch (error) {
        failures.push(error);
      }
    }
  };
  await Promise.all(Array.from({ length: Math.min(MAX_IN_FLIGHT, items.length) }, lane));
  if (failures.length > 0) throw failures[0];
  return results;
}
