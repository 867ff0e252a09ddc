/**
 * The thread that owns the writing connection.
 * Invariant: a batch of commits is one transaction and one fsync, and each commit's conditions see those before it.
 */
import { workerData } from "node:worker_threads";
import { asBuffer } from "../binary.js";
import { serveRequests } from "../thread.js";
import { type Cell, counterValue } from "./port.js";
import { type Decoded, decodeCommits } from "./sqlite-batch.js";
import { connect, number, prepareGet, sqliteFault } from "./sqlite-file.js";

/** Upkeep of the file. Each answers whether it is finished. */
export type Chore = "checkpoint" | "trim" | "rewrite";

/** Few enough that commits hardly wait, and that the log of one step fits the reserve. */
const TRIMMED_PAGES = 128;

const file = workerData as string;
const database = connect(file);
const get = prepareGet(database);
const upsert = database.prepare(
  "INSERT INTO cells (space, key, value) VALUES (?, ?, ?) ON CONFLICT (space, key) DO UPDATE SET value = excluded.value",
);
const remove = database.prepare("DELETE FROM cells WHERE space = ? AND key = ?");

function holds({ space, key, value }: Cell): boolean {
  const found = get(space, asBuffer(key));
  return found === undefined || value === undefined ? found === value : found.equals(value);
}

function apply({ conditions, writes, increments }: Decoded): boolean {
  if (!conditions.every(holds)) return false;
  for (const { space, key, value } of writes) {
    if (value === undefined) remove.run([space, key]);
    else upsert.run([space, key, value]);
  }
  for (const { space, key, amount } of increments) {
    const total = Buffer.allocUnsafe(8);
    total.writeBigInt64BE(BigInt(counterValue(get(space, asBuffer(key))) + amount));
    upsert.run([space, key, total]);
  }
  return true;
}

function applyBatch(batch: Uint8Array): boolean[] {
  try {
    database.exec("BEGIN IMMEDIATE");
    const outcomes = decodeCommits(batch).map(apply);
    database.exec("COMMIT");
    return outcomes;
  } catch (caught) {
    if (database.inTransaction) database.exec("ROLLBACK");
    throw sqliteFault(`write to ${file}`, caught);
  }
}

function doChore(chore: Chore): boolean[] {
  try {
    if (chore === "rewrite") database.exec("VACUUM");
    if (chore !== "trim") return [number(database, "PRAGMA wal_checkpoint(TRUNCATE)") === 0];
    const before = number(database, "PRAGMA freelist_count");
    if (before > 0) database.prepare(`PRAGMA incremental_vacuum(${TRIMMED_PAGES})`).all([]);
    const after = number(database, "PRAGMA freelist_count");
    return [after === 0 || after >= before];
  } catch (caught) {
    throw sqliteFault(`compact ${file}`, caught);
  }
}

function close(): void {
  try {
    database.exec("PRAGMA wal_checkpoint(TRUNCATE)");
  } catch {
    // Only tidiness is lost: the log is durable, and the next start replays it.
  }
  database.close();
}

serveRequests((request: Uint8Array | Chore) => (typeof request === "string" ? doChore(request) : applyBatch(request)), {
  onClose: close,
});
