/**
 * Commits that share one transaction, and the advisory locks that make it serializable.
 * Invariant: two batches that touch one key exclude each other, unless both only test it, both only add to it, or both
 * only put it in the bulk space. Every batch takes its locks in ascending order before it touches a cell, so none deadlock.
 */
import { createHash } from "node:crypto";
import { asBuffer } from "../binary.js";
import { Spaces } from "../spaces.js";
import type { Cell, Commit, Space } from "./port.js";
import { byteaArray } from "./postgres-arrays.js";

type Place = Omit<Cell, "value">;

/** Every pack puts hundreds of keys here, and only a collector tests them. So it has no locks on keys. */
const BULK_SPACE: Space = Spaces.blocks;
/** Beyond this many keys a batch locks their whole space: by default PostgreSQL has room for 64 locks a connection. */
const KEY_LOCKS = 48;
const COUNTER_BYTES = 8;
const FULL_BYTES = 4 << 20;
const CELL_OVERHEAD_BYTES = 256;

const nameOf = ({ space, key }: Place): string => `${space}/${asBuffer(key).toString("latin1")}`;

function lockOf(name: string): bigint {
  return createHash("sha256").update(name, "latin1").digest().readBigInt64BE();
}

export class CommitBatch {
  private readonly commits: Commit[] = [];
  private readonly written = new Set<string>();
  private readonly added = new Set<string>();
  private bytes = 0;

  /**
   * The procedure tests all conditions, then writes, then adds. This takes a commit only if that has the same result as
   * applying it after the others.
   */
  take(commit: Commit): boolean {
    const { conditions, writes, increments = [] } = commit;
    if (this.bytes >= FULL_BYTES) return false;
    if (conditions.map(nameOf).some((name) => this.written.has(name) || this.added.has(name))) return false;
    if (writes.some((cell) => this.added.has(nameOf(cell)))) return false;
    this.commits.push(commit);
    for (const cell of writes) this.written.add(nameOf(cell));
    for (const cell of increments) this.added.add(nameOf(cell));
    for (const { value } of [...conditions, ...writes]) this.bytes += CELL_OVERHEAD_BYTES + (value?.length ?? 0);
    return true;
  }

  /** The arguments of `extgate.apply` from `seeding` on. Seeding turns cells into counters, under exclusive locks. */
  argumentsFor(mustSeed: boolean): unknown[] {
    const seeding = mustSeed || [...this.added].some((name) => this.written.has(name));
    const locks = [...this.locks(seeding)].sort(([a], [b]) => (a < b ? -1 : 1));
    const columns = <Item extends Place>(of: (commit: Commit) => readonly Item[], last: (items: Item[]) => unknown) => {
      const items = this.commits.flatMap(of);
      const owners = this.commits.flatMap((commit, index) => of(commit).map(() => index));
      return [owners, items.map(({ space }) => space), byteaArray(items.map(({ key }) => key)), last(items)];
    };
    const values = (cells: Cell[]): Buffer => byteaArray(cells.map(({ value }) => value));
    return [
      seeding,
      locks.map(([lock]) => String(lock)),
      locks.map(([, isExclusive]) => isExclusive),
      ...columns(({ conditions }) => conditions, values),
      ...columns(({ writes }) => writes, values),
      ...columns(
        ({ increments = [] }) => increments,
        (increments) => increments.map(({ amount }) => amount),
      ),
    ];
  }

  /** Each lock, and whether it is exclusive. */
  private locks(seeding: boolean): Map<bigint, boolean> {
    const spaces = new Map<Space, Map<string, boolean>>();
    const keysOf = (space: Space): Map<string, boolean> =>
      spaces.get(space) ?? (spaces.set(space, new Map()).get(space) as Map<string, boolean>);
    const need = (place: Place, isExclusive: boolean): void => {
      const [keys, name] = [keysOf(place.space), nameOf(place)];
      keys.set(name, isExclusive || keys.get(name) === true);
    };
    for (const { conditions, writes, increments = [] } of this.commits) {
      // What may be a counter is tested alone, since those who add to it share their lock.
      for (const cell of conditions) need(cell, cell.value?.length === COUNTER_BYTES);
      for (const cell of increments) need(cell, seeding);
      for (const cell of writes) {
        if (cell.space === BULK_SPACE && cell.value !== undefined) keysOf(cell.space);
        else need(cell, true);
      }
    }
    const locks = new Map<bigint, boolean>();
    const lock = (name: string, isExclusive: boolean): void => {
      const id = lockOf(name);
      locks.set(id, isExclusive || locks.get(id) === true);
    };
    for (const [space, keys] of spaces) {
      const isWhole = keys.size > (space === BULK_SPACE ? 0 : KEY_LOCKS);
      lock(space, isWhole);
      if (!isWhole) for (const [name, isExclusive] of keys) lock(name, isExclusive);
    }
    return locks;
  }
}
