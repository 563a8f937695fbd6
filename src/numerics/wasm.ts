import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';

const PAGE_BYTES = 65_536;
const compiled = new Map<string, WebAssembly.Module>();

/** A new instance, with its own memory, of the kernel built from `assembly/<name>.kernel.ts`. */
export function instantiateKernel<Exports>(name: string): Exports & { memory: WebAssembly.Memory } {
  let module = compiled.get(name);
  if (!module) {
    module = new WebAssembly.Module(readFileSync(createRequire(import.meta.url).resolve(`#dist/kernels/${name}.wasm`)));
    compiled.set(name, module);
  }
  return new WebAssembly.Instance(module).exports as Exports & { memory: WebAssembly.Memory };
}

/**
 * Grows a kernel's memory and lays zeroed arrays of the given lengths in the new part, each aligned for SIMD. Pass an
 * array to the kernel as its `byteOffset`. Growing detaches earlier arrays, so call this once for an instance.
 */
export function allocate<Name extends string>(
  memory: WebAssembly.Memory,
  lengths: Record<Name, number>,
): Record<Name, Float64Array> {
  const entries = Object.entries<number>(lengths);
  const bytesOf = (length: number): number => Math.ceil(length / 2) * 16;
  const total = entries.reduce((sum, [, length]) => sum + bytesOf(length), 0);
  let offset = memory.grow(Math.ceil(total / PAGE_BYTES)) * PAGE_BYTES;
  const arrays: Record<string, Float64Array> = {};
  for (const [name, length] of entries) {
    arrays[name] = new Float64Array(memory.buffer, offset, length);
    offset += bytesOf(length);
  }
  return arrays;
}
