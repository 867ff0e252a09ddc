/**
 * The packs port: large immutable files under names that are never reused.
 * Invariant: a pack is either absent or whole and durable. Nobody sees it before it is sealed.
 */

/** 32 lower-case hex digits, chosen at random by the writer. */
export type PackName = string;

/** One disk sector. */
export const MARKER_BYTES = 512;

/** Calls must not overlap. After a failure only `discard` is left: nothing is tried again on the same pack. */
export interface PackWriter {
  /** Adds the parts at the end. The caller may reuse their memory once this resolves. */
  append(parts: readonly Uint8Array[]): Promise<void>;
  /** Makes the pack durable and readable. After a failure it is whole or absent. */
  seal(): Promise<void>;
  /** Drops a pack that has not been sealed. Never fails, and is safe to repeat. */
  discard(): Promise<void>;
}

export interface Packs {
  /**
   * Whether each call is a request over a network. Callers then ask for more at a time, and for many ranges at once:
   * reads of one pack that start in the same turn of the event loop share requests. No back end caches.
   */
  readonly isRemote?: boolean;
  create(name: PackName): Promise<PackWriter>;
  /** Fills `into` with the bytes from `offset` on. Fails with `dataDamaged` if the pack is absent or too short. */
  read(name: PackName, offset: number, into: Uint8Array): Promise<void>;
  /** Fails with `dataDamaged` if the pack is absent. */
  size(name: PackName): Promise<number>;
  /** Every sealed pack, in no stated order. */
  list(): AsyncIterable<PackName>;
  /** Durably removes a pack. Safe to repeat. */
  remove(name: PackName): Promise<void>;
  /** The text that says whose packs these are, if there is one. */
  readMarker(): Promise<string | undefined>;
  /** Durably writes the marker unless there is one, and returns the one that stands. */
  claimMarker(text: string): Promise<string>;
  /** Replaces the marker with up to `MARKER_BYTES` of text. A power cut leaves this text or an earlier one, whole. */
  writeMarker(text: string): Promise<void>;
  /** Safe to repeat. */
  close(): Promise<void>;
}
