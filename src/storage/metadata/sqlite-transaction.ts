/**
 * Applies commits inside one SQLite transaction. They mostly test the same cells and add to the same counters, so each
 * cell is read once and each counter written once.
 * Invariant: each commit's conditions see all that those before it did.
 */
import { asBuffer } from "../binary.js";
import { counterValue } from "./port.js";
import type { CellKey, Decoded } from "./sqlite-batch.js";
import { getCell, setCell } from "./sqlite-cells.js";
import type { SqliteConnection } from "./sqlite-connection.js";

type Value = Uint8Array | undefined;

export class CommitApplier {
  /** By the ids of their places. */
  private seen = new Map<string, Value>();
  private sums = new Map<string, { readonly place: CellKey; amount: number }>();

  constructor(private readonly database: SqliteConnection) {}

  /** Says of each commit whether it was applied. */
  run(batches: readonly Decoded[][]): boolean[][] {
    const { database } = this;
    try {
      database.run("BEGIN IMMEDIATE");
      const outcomes = batches.map((commits) => commits.map((commit) => this.apply(commit)));
      for (const { place } of this.sums.values()) this.read(place);
      database.run("COMMIT");
      return outcomes;
    } catch (caught) {
      if (database.inTransaction) database.exec("ROLLBACK");
      throw caught;
    } finally {
      this.seen = new Map();
      this.sums = new Map();
    }
  }

  private apply({ conditions, writes, increments }: Decoded): boolean {
    if (!conditions.every(({ place, value }) => isSame(this.read(place), value))) return false;
    for (const { place, value } of writes) this.write(place, value);
    for (const { place, amount } of increments) {
      const sum = this.sums.get(place.id);
      if (sum === undefined) this.sums.set(place.id, { place, amount });
      else sum.amount += amount;
    }
    return true;
  }

  /** Also writes what is waiting to be added there. */
  private read(place: CellKey): Value {
    const { id } = place;
    if (!this.seen.has(id)) this.seen.set(id, getCell(this.database, place.space, place.key));
    const sum = this.sums.get(id);
    if (sum !== undefined) {
      const total = Buffer.allocUnsafe(8);
      total.writeBigInt64BE(BigInt(counterValue(this.seen.get(id)) + sum.amount));
      this.write(place, total);
    }
    return this.seen.get(id);
  }

  private write({ id, space, key }: CellKey, value: Value): void {
    setCell(this.database, space, key, value);
    this.seen.set(id, value);
    this.sums.delete(id);
  }
}

function isSame(one: Value, other: Value): boolean {
  return one === undefined || other === undefined ? one === other : asBuffer(one).equals(other);
}
