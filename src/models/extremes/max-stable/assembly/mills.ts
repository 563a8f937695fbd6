// Mills' ratio M(x) = (1 − Φ(x))/φ(x) from a table of Taylor series, in a third of the steps that `normalMills` takes.
import { add, mul, mulAdd, normalMills, splat, sub } from '../../../../numerics/assembly/vector-math';

const NODES_PER_UNIT: f64 = 16;
const NODES = 257;
/** Eight coefficients for each node, lowest first. The first that is left out adds under 1e-14. */
const TABLE = memory.data(64 * NODES, 64);

// M′ = xM − 1 gives each coefficient from the two before it.
for (let node = 0; node < NODES; node++) {
  const x = node / NODES_PER_UNIT;
  let before: f64 = -1;
  let coefficient = f64x2.extract_lane(normalMills(splat(x)), 0);
  for (let k = 0; k < 8; k++) {
    store<f64>(TABLE + 64 * node + 8 * k, coefficient);
    const next = (x * coefficient + before) / (k + 1);
    before = coefficient;
    coefficient = next;
  }
}

/** The even and the odd terms of a node's series, one in each lane, as polynomials in the squared step. */
function evenAndOdd(node: i32, square: v128): v128 {
  const at = TABLE + 64 * node;
  const high = mulAdd(v128.load(at, 48), square, v128.load(at, 32));
  return mulAdd(mulAdd(high, square, v128.load(at, 16)), square, v128.load(at));
}

/** Adding this rounds a number to the nearest node, and leaves the node's number in the low bits. */
const ROUNDER: f64 = 4503599627370496 / NODES_PER_UNIT;

/** For any x ≥ 0, and as accurate as `normalMills`. */
export function tabledMills(x: v128): v128 {
  if (!i64x2.all_true(f64x2.le(x, splat((NODES - 1) / NODES_PER_UNIT)))) return normalMills(x);
  const rounded = add(x, splat(ROUNDER));
  const step = sub(x, sub(rounded, splat(ROUNDER)));
  const square = mul(step, step);
  const first = inline.always(evenAndOdd(i32x4.extract_lane(rounded, 0), v128.shuffle<f64>(square, square, 0, 0)));
  const second = inline.always(evenAndOdd(i32x4.extract_lane(rounded, 2), v128.shuffle<f64>(square, square, 1, 1)));
  return mulAdd(v128.shuffle<f64>(first, second, 1, 3), step, v128.shuffle<f64>(first, second, 0, 2));
}
