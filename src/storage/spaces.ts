/** The engine's keyspaces in the metadata. Every key starts with its store, so that a store is one range of each. */
import { ByteReader, ByteWriter } from "./binary.js";
import { type KeyRange, prefixRange } from "./metadata/port.js";

export const Spaces = {
  lobs: "lobs",
  blocks: "lob_blocks",
  packs: "lob_packs",
  policies: "lob_policies",
  totals: "lob_totals",
  dropped: "lob_dropped",
  /** These two belong to no store: they are how daemons agree who collects, and tell the collector what they hold. */
  daemons: "lob_daemons",
  collection: "lob_collection",
  /** Nor do these, which are those of src/cluster. */
  members: "cluster_members",
  claims: "cluster_claims",
  /** Packs that have no row, by name. */
  orphans: "lob_orphans",
  /** What ties the metadata to its packs. */
  dataSet: "data_set",
} as const;

export function keyIn(store: string, rest: Uint8Array): Buffer {
  return new ByteWriter().text(store).raw(rest).finish();
}

export function rangeOf(store: string): KeyRange {
  return prefixRange(keyIn(store, Buffer.alloc(0)));
}

export function storeOf(key: Uint8Array): string {
  return new ByteReader(key, "a metadata key").text();
}

/** What follows the store in a key. */
export function restOf(key: Uint8Array): Buffer {
  const reader = new ByteReader(key, "a metadata key");
  reader.sized();
  return reader.rest();
}
