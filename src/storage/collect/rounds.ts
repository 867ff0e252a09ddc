/**
 * The rows through which a collector and the daemons talk. One `lock` row says who may remove things, and names the
 * round under way. A round's notes are kept under its random token, so a late note of an old round harms nothing.
 */
import { randomBytes } from "node:crypto";
import { ByteReader, ByteWriter } from "../binary.js";
import { PACK_NAME_BYTES } from "../blocks/locations.js";
import { verified, withChecksum } from "../checksum.js";
import { unlessDamaged } from "../faults.js";
import { cellAt, groupsOf, rowsOf } from "../metadata/pages.js";
import { type Cell, type KeyRange, type Metadata, prefixRange } from "../metadata/port.js";
import type { PackName } from "../packs/port.js";
import { Spaces } from "../spaces.js";
import { readEntry, type TreeEntry, writeEntry } from "../tree/node.js";

const FORMAT = 1;
const TOKEN_BYTES = 16;
const PINS_PER_ROW = 64;

export const COLLECTOR_LOCK = { space: Spaces.collection, key: Buffer.from("turn") } as const;
/** A counter that the holder of the lock raises to show that it is alive. */
export const HEARTBEAT = { space: Spaces.collection, key: Buffer.from("pulse") } as const;
export const ALL_NOTES: KeyRange = prefixRange(Buffer.from("note"));

export interface Round {
  readonly token: string;
  readonly store: string;
}

/** What must survive a round although no LOB row may name it. */
export interface Pins {
  readonly roots: TreeEntry[];
  /** Packs that writes in flight are filling or have deduplicated against. */
  readonly packs: PackName[];
}

export function newToken(): string {
  return randomBytes(TOKEN_BYTES).toString("hex");
}

/** Different each time, so that a holder who was overtaken never mistakes the row for its own. */
export function lockCell(round?: Round): Cell {
  const writer = new ByteWriter().uint(FORMAT).hex(round?.token ?? newToken());
  if (round !== undefined) writer.text(round.store);
  return { ...COLLECTOR_LOCK, value: writer.finish() };
}

export async function readLock(metadata: Metadata): Promise<{ cell: Cell; round: Round | undefined }> {
  const cell = await cellAt(metadata, COLLECTOR_LOCK);
  const { value } = cell;
  const round =
    value &&
    unlessDamaged(() => {
      const reader = new ByteReader(value, "the collector's lock").version(FORMAT);
      const token = reader.hex(TOKEN_BYTES);
      return reader.isAtEnd ? undefined : { token, store: reader.text() };
    });
  return { cell, round };
}

function noteKey({ token }: Round, kind: "c" | "p" | "a", hex = ""): Buffer {
  return new ByteWriter().raw(Buffer.from("note")).hex(token).raw(Buffer.from(kind)).hex(hex).finish();
}

/** Says that the round means to remove the pack. */
export function condemnation(round: Round, pack: PackName): Cell {
  return { space: Spaces.collection, key: noteKey(round, "c", pack), value: Buffer.of(FORMAT) };
}

/** Says that the daemon has written all its pins. */
export function answer(round: Round, daemon: string): Cell {
  return { space: Spaces.collection, key: noteKey(round, "a", daemon), value: Buffer.of(FORMAT) };
}

export async function condemnedAmong(metadata: Metadata, store: string, packs: PackName[]): Promise<Set<PackName>> {
  const { round } = await readLock(metadata);
  if (round?.store !== store) return new Set();
  const keys = packs.map((pack) => condemnation(round, pack).key);
  const found = await metadata.get(Spaces.collection, keys);
  return new Set(packs.filter((_, index) => found[index] !== undefined));
}

export function pinCells(round: Round, { roots, packs }: Pins): Cell[] {
  const cellOf = (part: Pins): Cell => {
    const key = noteKey(round, "p", newToken());
    const writer = new ByteWriter().uint(FORMAT).uint(part.roots.length);
    for (const root of part.roots) writeEntry(writer, root);
    for (const pack of part.packs) writer.hex(pack);
    return { space: Spaces.collection, key, value: withChecksum(key, writer.finish()) };
  };
  return [
    ...Array.from(groupsOf(roots, PINS_PER_ROW), (group) => cellOf({ roots: group, packs: [] })),
    ...Array.from(groupsOf(packs, PINS_PER_ROW), (group) => cellOf({ roots: [], packs: group })),
  ];
}

export async function* readPins(metadata: Metadata, round: Round): AsyncIterable<Pins> {
  const what = "a pin of the collector";
  for await (const { key, value } of rowsOf(metadata, Spaces.collection, prefixRange(noteKey(round, "p")))) {
    const reader = new ByteReader(verified(key, value, what), what).version(FORMAT);
    const pins: Pins = { roots: Array.from({ length: reader.uint() }, () => readEntry(reader)), packs: [] };
    while (!reader.isAtEnd) pins.packs.push(reader.hex(PACK_NAME_BYTES));
    yield pins;
  }
}
