/**
 * The queries on the table of cells. SQLite has no checksums: by itself it follows a damaged entry of the index to
 * whichever row that names, and takes one that sorts out of place for a missing key or for the end of a range.
 * So each entry that is given out is compared with its row, and so are the entries on either side of a key that is not
 * found. That cannot reveal an entry that has left the index altogether, or changed bytes within a value.
 */
import { type Entry, type KeyRange, keyAfter, type Row, type Space } from "./port.js";
import { malformedRow, type SqliteConnection, type SqliteRow } from "./sqlite-connection.js";

const FROM = "FROM cells AS entry LEFT JOIN cells AS stored ON stored.rowid = entry.rowid";
const MATCHES = "stored.space = entry.space AND stored.key = entry.key";
/** NULL where the index and the table disagree, which `Columns.blob` reports as damage. */
const VALUE = `CASE WHEN ${MATCHES} THEN stored.value END`;

const GET = `SELECT ${VALUE} ${FROM} WHERE entry.space = ? AND entry.key = ?`;
const SCAN = `SELECT entry.key, ${VALUE} ${FROM} WHERE entry.space = ? AND entry.key >= ?`;
const SCAN_FROM = `${SCAN} ORDER BY entry.key LIMIT ?`;
const SCAN_BETWEEN = `${SCAN} AND entry.key < ? ORDER BY entry.key LIMIT ?`;
const LATER_SPACES = `SELECT entry.space, entry.key, ${VALUE} ${FROM}
  WHERE entry.space > ? ORDER BY entry.space, entry.key LIMIT ?`;
const neighbour = (side: string, order: string): string => `coalesce((
  SELECT coalesce(${MATCHES}, 0) ${FROM} WHERE (entry.space, entry.key) ${side} (?1, ?2)
  ORDER BY entry.space ${order}, entry.key ${order} LIMIT 1), 1)`;
const NEIGHBOURS_MATCH = `SELECT ${neighbour("<", "DESC")} AND ${neighbour(">=", "ASC")}`;
const UPSERT =
  "INSERT INTO cells (space, key, value) VALUES (?, ?, ?) ON CONFLICT (space, key) DO UPDATE SET value = excluded.value";
const DELETE = "DELETE FROM cells WHERE space = ? AND key = ?";

const NO_BYTES = Buffer.alloc(0);

const toNumber = (columns: SqliteRow): number => columns.number(0);
const toValue = (columns: SqliteRow): Buffer => columns.blob(0);
const toEntry = (columns: SqliteRow): Entry => ({ key: columns.blob(0), value: columns.blob(1) });
const toRow = (columns: SqliteRow): Row => ({ space: columns.text(0), key: columns.blob(1), value: columns.blob(2) });

/** A search ends between two entries. If both are sound, it ended where `key` belongs and passed over nothing. */
function checkNeighbours(database: SqliteConnection, space: Space, key: Uint8Array): void {
  if (database.all(NEIGHBOURS_MATCH, [space, key], toNumber)[0] !== 1) throw malformedRow();
}

export function getCell(database: SqliteConnection, space: Space, key: Uint8Array): Buffer | undefined {
  const [value] = database.all(GET, [space, key], toValue);
  if (value === undefined) checkNeighbours(database, space, key);
  return value;
}

export function scanCells(database: SqliteConnection, space: Space, range: KeyRange, limit: number): Entry[] {
  const { from = NO_BYTES, to } = range;
  checkNeighbours(database, space, from);
  const entries =
    to === undefined
      ? database.all(SCAN_FROM, [space, from, limit], toEntry)
      : database.all(SCAN_BETWEEN, [space, from, to, limit], toEntry);
  const last = entries.at(-1);
  if (last !== undefined && entries.length < limit) checkNeighbours(database, space, keyAfter(last.key));
  return entries;
}

/** The rows of all spaces that follow `last`, or the first ones. */
export function rowsAfter(database: SqliteConnection, last: Row | undefined, limit: number): Row[] {
  const [space, from] = last === undefined ? ["", NO_BYTES] : [last.space, keyAfter(last.key)];
  // In two queries, because SQLite tests a bound on both columns again for each entry, and leaves out a damaged one.
  const rows = scanCells(database, space, { from }, limit).map((entry) => ({ space, ...entry }));
  return rows.concat(database.all(LATER_SPACES, [space, limit - rows.length], toRow));
}

/** An undefined value removes the cell. */
export function setCell(
  database: SqliteConnection,
  space: Space,
  key: Uint8Array,
  value: Uint8Array | undefined,
): void {
  if (value === undefined) database.run(DELETE, [space, key]);
  else database.run(UPSERT, [space, key, value]);
}
