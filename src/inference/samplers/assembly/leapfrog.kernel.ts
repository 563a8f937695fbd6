// One kick and drift of ../hamiltonian.ts, over the bytes from `from` to `to` of its three arrays.
import { add, mul, mulAdd, splat, sub } from '../../../numerics/assembly/vector-math';

export function leap(
  point: usize,
  momentum: usize,
  gradient: usize,
  from: usize,
  to: usize,
  kick: f64,
  drift: f64,
): void {
  for (let at = from; at < to; at += 16) {
    const pushed = mulAdd(v128.load(gradient + at), splat(kick), v128.load(momentum + at));
    v128.store(momentum + at, pushed);
    v128.store(point + at, mulAdd(pushed, splat(drift), v128.load(point + at)));
  }
}

/** The standard normal's share of the gradient is left out of the kick, and its orbit is followed exactly instead. */
export function orbit(point: usize, momentum: usize, gradient: usize, to: usize, kick: f64, cos: f64, sin: f64): void {
  for (let at: usize = 0; at < to; at += 16) {
    const place = v128.load(point + at);
    const pushed = mulAdd(add(v128.load(gradient + at), place), splat(kick), v128.load(momentum + at));
    v128.store(momentum + at, sub(mul(pushed, splat(cos)), mul(place, splat(sin))));
    v128.store(point + at, mulAdd(pushed, splat(sin), mul(place, splat(cos))));
  }
}
