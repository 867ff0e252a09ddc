/** Invariant: an entry is served only in the generation in which its computing began. */
import { LRUCache } from "lru-cache";

/** Something that counts its changes, such as the catalog. */
export interface Generational {
  readonly generation: number;
}

export class GenerationCache<Value extends object> {
  private readonly entries: LRUCache<string, Value>;
  private generation: number;

  constructor(
    private readonly source: Generational,
    options: LRUCache.Options<string, Value, unknown>,
  ) {
    this.entries = new LRUCache(options);
    this.generation = source.generation;
  }

  /** Drops the entries of earlier generations. Every other method does so first. */
  refresh(): void {
    if (this.generation === this.source.generation) return;
    this.generation = this.source.generation;
    this.entries.clear();
  }

  get(key: string): Value | undefined {
    this.refresh();
    return this.entries.get(key);
  }

  /** Keeps the value, and says so, if `generation` still stands. */
  set(key: string, value: Value, generation: number): boolean {
    this.refresh();
    if (generation === this.generation) this.entries.set(key, value);
    return generation === this.generation;
  }

  /** The entry, or else what `compute` gives. If the source changes meanwhile, that is returned but not kept. */
  async load<Found extends Value | undefined>(key: string, compute: () => Promise<Found>): Promise<Value | Found> {
    const known = this.get(key);
    if (known !== undefined) return known;
    const { generation } = this;
    const value = await compute();
    if (value !== undefined) this.set(key, value, generation);
    return value;
  }
}
