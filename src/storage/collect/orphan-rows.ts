/**
 * The metadata's list of orphans: packs that exist and have no row of their own.
 * Invariant: a pack is listed only once it can never get a row again.
 */
import { ByteReader, ByteWriter } from "../binary.js";
import { verified, withChecksum } from "../checksum.js";
import { unlessDamaged } from "../faults.js";
import { groupsOf, pagesOf, REMOVAL_ROWS, rowsOf } from "../metadata/pages.js";
import type { Cell, Metadata } from "../metadata/port.js";
import type { PackName } from "../packs/port.js";
import { Spaces } from "../spaces.js";

const FORMAT = 1;
/** As the time of finding: the collector itself has emptied the pack, so it needs no grace period. */
export const EMPTIED = 0;

export interface Orphan {
  readonly name: PackName;
  /** In milliseconds since 1970. */
  readonly foundAt: number;
  readonly size: number;
}

export function noOrphanCell(name: PackName): Cell {
  return { space: Spaces.orphans, key: Buffer.from(name, "hex"), value: undefined };
}

export function orphanCell({ name, foundAt, size }: Orphan): Cell {
  const place = noOrphanCell(name);
  return { ...place, value: withChecksum(place.key, new ByteWriter().uint(FORMAT).uint(foundAt).uint(size).finish()) };
}

/** A damaged row is left out, so that its pack is found anew. */
export async function listedOrphans(metadata: Metadata): Promise<Map<PackName, Orphan>> {
  const orphans = new Map<PackName, Orphan>();
  for await (const { key, value } of rowsOf(metadata, Spaces.orphans, {})) {
    const name = Buffer.from(key).toString("hex");
    const what = `the row of the orphan ${name}`;
    unlessDamaged(() => {
      const reader = new ByteReader(verified(key, value, what), what).version(FORMAT);
      orphans.set(name, { name, foundAt: reader.uint(), size: reader.uint() });
    });
  }
  return orphans;
}

export async function forgetOrphans(metadata: Metadata): Promise<void> {
  for await (const page of pagesOf(metadata, Spaces.orphans, {})) {
    for (const group of groupsOf(page, REMOVAL_ROWS)) {
      const writes = group.map(({ key }) => ({ space: Spaces.orphans, key, value: undefined }));
      await metadata.commit({ conditions: [], writes, frees: true });
    }
  }
}
