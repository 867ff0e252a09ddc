/** Working memory that moves between threads without a copy, and is reused so that streaming makes little garbage. */

export const SLAB_BYTES = 1024 * 1024;
/** Smaller requests are cheap to allocate, and many may be in flight at once. */
const MIN_POOLED_BYTES = SLAB_BYTES / 4;
const MAX_SPARES = 8;

export class Slabs {
  private readonly spares: ArrayBuffer[] = [];

  /** At least `size` bytes, holding anything. */
  take(size: number): ArrayBuffer {
    if (size < MIN_POOLED_BYTES || size > SLAB_BYTES) return Buffer.allocUnsafeSlow(size).buffer;
    return this.spares.pop() ?? Buffer.allocUnsafeSlow(SLAB_BYTES).buffer;
  }

  /** Only once nothing refers to the slab. One that is never given back is simply collected. */
  give(slab: ArrayBuffer): void {
    if (slab.byteLength === SLAB_BYTES && this.spares.length < MAX_SPARES) this.spares.push(slab);
  }
}
