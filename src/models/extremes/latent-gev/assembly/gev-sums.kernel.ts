// The GEV log likelihood of one series, two values at a time. ../likelihood.ts lays out the memory.
import { exp, log, mul, mulAdd, splat, sub, sumLanes } from '../../../../numerics/assembly/vector-math';

/** Under this size of shape, log(1 + shape t) / shape has lost more digits than its series leaves out. */
const GUMBEL_LIMIT: f64 = 1e-7;

/**
 * Σ count × ((1 + shape) h + exp(-h)) over the Gumbel variates h of values inside the support. From `from` to `to`
 * lie records of three pairs: values, their counts, and room for h. Two short loops let the processor overlap
 * more records than one long one.
 */
export function sumTerms(from: usize, to: usize, location: f64, scale: f64, shape: f64): f64 {
  const perScale = splat(1 / scale);
  const perShape = splat(1 / shape);
  const isGumbel = Math.abs(shape) < GUMBEL_LIMIT;
  for (let at = from; at < to; at += 48) {
    const t = mul(sub(v128.load(at), splat(location)), perScale);
    const h = isGumbel
      ? mul(t, mulAdd(t, splat(-0.5 * shape), splat(1)))
      : mul(inline.always(log(mulAdd(t, splat(shape), splat(1)))), perShape);
    v128.store(at, h, 32);
  }
  let total = splat(0);
  for (let at = from; at < to; at += 48) {
    const h = v128.load(at, 32);
    const above = inline.always(exp(f64x2.pmin(f64x2.neg(h), splat(700))));
    total = mulAdd(mulAdd(h, splat(1 + shape), above), v128.load(at, 16), total);
  }
  return sumLanes(total);
}
