// V8 gives each typed array over 64 bytes its own allocation outside the heap, which costs as much as the likelihood
// of 20 values. Views of a common slab are several times cheaper.

const SLAB_BYTES = 1 << 15;
let slab = new ArrayBuffer(0);
let used = 0;

/** New zeros for working values. They keep their whole slab alive, so results must not hold them. */
export function smallArray(length: number): Float64Array {
  const bytes = length * Float64Array.BYTES_PER_ELEMENT;
  if (used + bytes > slab.byteLength) {
    slab = new ArrayBuffer(Math.max(SLAB_BYTES, bytes));
    used = 0;
  }
  used += bytes;
  return new Float64Array(slab, used - bytes, length);
}
