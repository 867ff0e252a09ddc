/**
 * The metadata port: ordered keys and values with atomic, conditional, durable commits.
 * Invariant: nothing above this port assumes that it is the only writer. Whatever a commit
 * relies on having read, it states as a condition.
 */

/** Names one keyspace. Lower-case letters and underscores. */
export type Space = string;

export interface Entry {
  readonly key: Uint8Array;
  readonly value: Uint8Array;
}

export interface Row extends Entry {
  readonly space: Space;
}

/** Keys from `from` up to but not including `to`, in unsigned byte order. An absent bound is open. */
export interface KeyRange {
  readonly from?: Uint8Array;
  readonly to?: Uint8Array;
}

/** As a condition: the key holds exactly this. As a write: make it so. An undefined value is an absent key. */
export interface Cell {
  readonly space: Space;
  readonly key: Uint8Array;
  readonly value: Uint8Array | undefined;
}

/** Adds to the counter under a key without reading it, so that writers who share a total never conflict. */
export interface Increment {
  readonly space: Space;
  readonly key: Uint8Array;
  /** A safe integer of either sign. */
  readonly amount: number;
}

export interface Commit {
  readonly conditions: readonly Cell[];
  /** Applied in order: of two writes to one key, the later stands. */
  readonly writes: readonly Cell[];
  /** Applied after the writes. */
  readonly increments?: readonly Increment[];
  /** Says that the commit serves to get space back, so that it may use what is kept in reserve for a full disk. */
  readonly frees?: boolean;
}

export interface Metadata {
  /** The committed value of each key, in the order asked. */
  get(space: Space, keys: readonly Uint8Array[]): Promise<(Uint8Array | undefined)[]>;
  /** The first `limit` committed entries of the range. */
  scan(space: Space, range: KeyRange, limit: number): Promise<Entry[]>;
  /**
   * Every row of every space, in pages and in no stated order, as committed at one moment between the first request for
   * a page and its answer. Commits never wait for it. Another snapshot and `compact("erase")` may, so end it soon.
   */
  snapshot(): AsyncIterable<Row[]>;
  /**
   * Applies every write durably and answers true, or, if a condition fails, applies none and answers false. After
   * `diskFull` nothing was applied. After any other error all of it may be, but never later than this port's next commit.
   * The caller leaves the commit's bytes as they are until then.
   */
  commit(commit: Commit): Promise<boolean>;
  /**
   * Gives unused room back to the disk. `erase` also leaves no trace there of any value that was replaced or removed,
   * and may keep commits waiting while it rewrites everything. On a server it can only ask for such values to be dropped:
   * the server's log, standbys, backups and free space are out of its reach.
   */
  compact(goal: "space" | "erase"): Promise<void>;
  close(): Promise<void>;
}

/** The range of all keys that start with `prefix`. */
export function prefixRange(prefix: Uint8Array): KeyRange {
  const last = prefix.findLastIndex((byte) => byte !== 0xff);
  if (last < 0) return { from: prefix };
  const to = Uint8Array.from(prefix.subarray(0, last + 1), (byte, index) => (index === last ? byte + 1 : byte));
  return { from: prefix, to };
}

/** The least key greater than `key`: where the next page of a scan starts. */
export function keyAfter(key: Uint8Array): Uint8Array {
  return Buffer.concat([key, Buffer.of(0)]);
}

/** The number in a counter's value, which is a signed 64-bit big-endian integer. An absent counter is 0. */
export function counterValue(value: Uint8Array | undefined): number {
  return value === undefined ? 0 : Number(new DataView(value.buffer, value.byteOffset, value.length).getBigInt64(0));
}
