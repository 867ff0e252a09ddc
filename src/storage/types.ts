/**
 * What the storage engine offers. It knows a store only by an opaque id, which must never be reused for another store.
 * Every failure is an ExtgateError, except that whatever a caller's own source throws is passed on as it is.
 */

import type { Logger } from "pino";
import type { Signal } from "../base/cancellation.js";
import type { ProgressMarker } from "./data-set/progress.js";
import type { Keyring } from "./keys.js";
import type { Cell, Metadata } from "./metadata/port.js";
import type { Packs } from "./packs/port.js";
import type { CollectionOptions, Upkeep } from "./upkeep-types.js";

/** Keys are 1 to this many bytes of UTF-8. Any other key is refused with `badRequest`. */
export const MAX_KEY_BYTES = 1024;

/** Stands in for a store's id to make a temporary value, which cannot be committed and ends with the process. */
export const TEMPORARY = "temporary";

export interface TemporaryLimits {
  /** Where temporary values go when they outgrow memory. Created when first needed. */
  readonly directory: string;
  /** For all of them together, in memory and on disk. Holes and shared ranges take nothing. */
  readonly maxBytes: number;
  /** The part of it that is kept for owners who have little. */
  readonly reservePercent?: number;
}

export interface TemporaryUsage {
  /** Handles that have not been released. */
  readonly values: number;
  readonly memoryBytes: number;
  readonly spilledBytes: number;
  readonly files: number;
}

export interface StorageParts {
  /** By default, the system's temporary directory and no limit. */
  readonly temporary?: TemporaryLimits;
  /** `Storage.close` leaves both open. */
  readonly metadata: Metadata;
  readonly packs: Packs;
  /** Without it, nothing makes sure that the packs are those of the metadata. */
  readonly marker?: ProgressMarker;
  /** For the blocks that reads keep in memory. By default 64 MiB, or 128 MiB if the packs are remote. */
  readonly cacheBytes?: number;
  /** Without it, nothing encrypted can be read or written. */
  readonly keys?: Keyring;
  readonly log: Logger;
  readonly collection?: CollectionOptions;
}

export interface RecodeWork {
  readonly signal?: Signal;
  /** Told of each further count of bytes that has been read. */
  readonly onBytes?: (count: number) => void;
}

/** How a value is stored. Values written with different options may share a store. */
export interface ValueOptions {
  /** True for UTF-8 text, measured in UTF-16 units. False for binary data, measured in bytes. */
  readonly text: boolean;
  /** Share chunks with the store's other deduplicated values. */
  readonly deduplicate: boolean;
  /** A zstd level from 1 to 19, or 0 for no compression. */
  readonly compressionLevel: number;
  /** The key that encrypts it, if any. While the wallet is closed, such a value can be neither read nor written. */
  readonly keyId?: string;
  /** Set when the option is the LOB's own choice, which a change to its store's options leaves alone. */
  readonly ownDeduplication?: boolean;
  readonly ownCompression?: boolean;
  /** For a temporary value: whose share of the space its new bytes take. */
  readonly owner?: string;
}

/** A part of a value, in its units. Whatever lies past the end of the value is left out. */
export interface ReadRange {
  /** Counted from 0, which is the default. */
  readonly offset?: number;
  /** By default, all the rest. */
  readonly length?: number;
}

export interface ValueInfo {
  readonly options: ValueOptions;
  /** The size in bytes; for text, of its UTF-8. */
  readonly bytes: number;
  /** The length in UTF-16 units for text, and in bytes otherwise. */
  readonly units: number;
  /** Whether the bytes sit in the metadata row rather than in packs. */
  readonly inline: boolean;
}

/** An immutable value, and so a snapshot: no commit changes what it reads. Its holder must call `release`. */
export interface LobValue extends ValueInfo {
  readonly store: string;
  /**
   * Yields the range in verified pieces of at most 1 MiB, never empty, reading only a little ahead of the consumer,
   * who may keep them. Text comes as UTF-8, and each piece holds whole characters.
   * Fails with `splitCharacter` (ORA-22831), before the first piece, if an end of the range is inside a surrogate
   * pair, and with `dataDamaged` rather than yield a wrong byte.
   */
  read(range?: ReadRange, signal?: Signal): AsyncIterable<Uint8Array>;
  /** `read` in one piece, and at a lower cost, for a range that is short enough to hold in memory. */
  readShort(range: ReadRange, signal?: Signal): Promise<Buffer>;
  /** Another handle on the same value, to be released on its own. */
  retain(): LobValue;
  /** Says that no more reads or commits of this value will follow. Call it after they end. Safe to repeat. */
  release(): void;
}

/** A part of a new value. In text, each holds whole characters. */
export type ValuePart =
  | ({ readonly value: LobValue } & ReadRange)
  | { readonly data: Uint8Array }
  /** As the source of `Storage.write`. */
  | { readonly source: AsyncIterable<Uint8Array> | Iterable<Uint8Array> }
  /** So many zero bytes, or spaces in text, which take no room. */
  | { readonly hole: number };

/** What is committed under a key. */
export interface CommittedInfo extends ValueInfo {
  readonly key: string;
  /** Opaque, and different after every commit to the key. */
  readonly version: string;
  readonly contentType: string | undefined;
  readonly createdAt: Date;
  readonly modifiedAt: Date;
}

export interface Lob {
  readonly info: CommittedInfo;
  readonly value: LobValue;
}

export interface Change {
  readonly store: string;
  readonly key: string;
  /** A value of the same store, or undefined to remove the key. One value under many keys is stored once. */
  readonly value: LobValue | undefined;
  /** Replaces the content type; left out or empty, the LOB has none. */
  readonly contentType?: string;
  /** When it was written. By default, the time of the commit. */
  readonly modifiedAt?: Date;
  /** Fail with `writeConflict` unless the key has this version or, given null, is absent. */
  readonly ifVersion?: string | null;
  /** Holds the commit to the store's quota. */
  readonly quota?: Quota;
}

/** A commit that adds to the logical bytes of a store, and leaves more than `bytes`, fails with `refusal`. */
export interface Quota {
  readonly bytes: number;
  refusal(): Error;
}

/** What a commit rests on beside its own rows: the locks of its transaction, where daemons share them. */
export interface Fence {
  readonly conditions: readonly Cell[];
  /** Committed together with the changes. */
  readonly writes: readonly Cell[];
  /** Fails, saying why, if the conditions no longer hold. */
  verify(): Promise<void>;
  /** Told that the commit was applied. */
  passed(): void;
}

export interface ChangeResult {
  /** Whether the key was there before. */
  readonly existed: boolean;
  /** Undefined for a removal. */
  readonly info: CommittedInfo | undefined;
}

export interface PageOptions {
  readonly prefix?: string;
  /** Start after this key: the `next` of the page before. */
  readonly after?: string;
  /** The most LOBs in the page; at least 1. */
  readonly limit: number;
}

export interface CommittedPage {
  /** In the byte order of their keys' UTF-8. */
  readonly lobs: readonly CommittedInfo[];
  /** The `after` for the next page, or undefined on the last. */
  readonly next: string | undefined;
}

export interface Storage extends Upkeep {
  /**
   * Stores all that `source` yields as a new value, which no key names until it is committed. Pulls from `source`
   * only as fast as it can store, and is done with each piece when it asks for the next. Text may be cut anywhere;
   * invalid UTF-8 fails with `invalidText`, naming the offset. An abort takes effect even while `source` is stalled.
   */
  write(
    store: string,
    options: ValueOptions,
    source: AsyncIterable<Uint8Array> | Iterable<Uint8Array>,
    signal?: Signal,
  ): Promise<LobValue>;
  /**
   * A new value that is `parts` end to end, at a cost that depends on what is new and not on what is kept. A range of
   * a value of the same store and options is shared; any other is copied, holes as holes. Small changes stay in memory
   * until they are committed or add up. Fails with `splitCharacter` if a range ends inside a surrogate pair, and for a
   * temporary value with `temporarySpaceFull`. The caller still holds the values in `parts`, and releases them.
   */
  compose(store: string, options: ValueOptions, parts: readonly ValuePart[], signal?: Signal): Promise<LobValue>;
  temporaryUsage(): TemporaryUsage;
  /**
   * Applies all the changes or none, durably, and answers for each in order. They may span stores, and may name a key
   * only once. Removing an absent key is no error. The caller still holds the values, and releases them.
   * `decide` runs when the data is durable and the checks have passed, just before each try at making the changes
   * visible. If it rejects, nothing is committed.
   */
  commit(changes: readonly Change[], decide?: () => Promise<void>, fence?: Fence): Promise<ChangeResult[]>;
  /** A new value of the same store with the same bytes and holes, stored under `options`. The caller releases both. */
  recode(value: LobValue, options: ValueOptions, work?: RecodeWork): Promise<LobValue>;
  /**
   * Puts a committed LOB under its store's policy, keeping its version, times and content type. Does nothing if it is
   * there already or is absent. `write` and `commit` apply the policy to new values by themselves.
   */
  rewrite(store: string, key: string, work?: RecodeWork): Promise<void>;
  /** A test of whether a LOB with some options needs `rewrite`, by the store's policy of this moment. */
  stalenessTest(store: string): Promise<(options: ValueOptions) => boolean>;
  /** Whether a held value or a write in flight here has blocks of the store that are not under the key `keyId`. */
  usesOtherKey(store: string, keyId: string | undefined): boolean;
  /** The latest committed LOB. The caller releases its value. */
  get(store: string, key: string): Promise<Lob | undefined>;
  /** As `get`, with nothing to release. */
  stat(store: string, key: string): Promise<CommittedInfo | undefined>;
  list(store: string, options: PageOptions): Promise<CommittedPage>;
  /** Fails reads and writes in flight with `shuttingDown`, lets commits finish, and ends the threads. */
  close(): Promise<void>;
}
