/**
 * The thread that owns the writing connection.
 * Invariant: a batch of commits is one transaction and one fsync, and each commit's conditions see those before it.
 */
import { workerData } from "node:worker_threads";
import { asBuffer } from "../binary.js";
import { serveRequests } from "../thread.js";
import { type Cell, type Commit, counterValue } from "./port.js";
import { decodeCommits } from "./sqlite-batch.js";
import { connect, prepareGet, sqliteFault } from "./sqlite-file.js";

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

function apply({ conditions, writes, increments }: Required<Commit>): boolean {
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

function close(): void {
  try {
    database.exec("PRAGMA wal_checkpoint(TRUNCATE)");
  } catch {
    // Only tidiness is lost: the log is durable, and the next start replays it.
  }
  database.close();
}

serveRequests(applyBatch, { onClose: close });
