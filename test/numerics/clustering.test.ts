import { group, least, mean, range, sum } from 'd3-array';
import { expect, test } from 'vitest';
import { kMeans, ward } from '../../src/numerics/clustering.js';
import { Random } from '../../src/numerics/random.js';

const random = Random.keyed(1);
const partition = (labels) => [...group(range(labels.length), (k) => labels[k]).values()];
const methods = { 'k-means': (vectors, count) => kMeans(vectors, count, Random.keyed(2)), ward };

test.each(Object.keys(methods))('%s finds clumps, and leaves no group empty', (name) => {
  const clumps = range(60).map((k) => [20 * (k % 3) + random.normal(), random.normal()]);
  expect([...methods[name](clumps, 3)]).toEqual(range(60).map((k) => k % 3));
  expect([...methods[name]([[1], [2], [4]], 10)]).toEqual([0, 1, 2]);
});

test("Ward's groups are those of trying every merger", () => {
  const vectors = range(25).map(() => [random.normal(), random.normal()]);
  const squares = (members) =>
    sum([0, 1], (axis) => sum(members, (k) => (vectors[k][axis] - mean(members, (j) => vectors[j][axis])) ** 2));
  let groups = range(25).map((k) => [k]);
  while (groups.length > 5) {
    const mergers = groups.flatMap((a, k) => groups.slice(0, k).map((b) => [a, b]));
    const [a, b] = least(mergers, ([a, b]) => squares([...a, ...b]) - squares(a) - squares(b));
    groups = [...groups.filter((each) => each !== a && each !== b), [...a, ...b]];
  }
  expect(partition(ward(vectors, 5))).toEqual(
    partition(range(25).map((k) => groups.findIndex((each) => each.includes(k)))),
  );
});
