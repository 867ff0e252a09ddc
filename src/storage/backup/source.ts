/**
 * The daemon's side of a backup. The caller holds collection off.
 * Invariant: a pack is durable before any row names it, so one snapshot and the packs that it names are a whole state.
 */

import type { Signal } from "../../base/cancellation.js";
import { endsStep, isTurnOver, pause } from "../../base/steps.js";
import { Errors, isError } from "../../errors/index.js";
import type { BackupCell, BackupPack, BackupPart, BackupPlan } from "../../values/reports/backup.js";
import { decodeLocation, frameChecksum, locateKnown } from "../blocks/locations.js";
import { readLayout } from "../blocks/pack-layout.js";
import { unlessDamaged } from "../faults.js";
import type { Metadata } from "../metadata/port.js";
import type { PackName, Packs } from "../packs/port.js";
import { restOf, Spaces } from "../spaces.js";

export interface Ports {
  readonly metadata: Metadata;
  readonly packs: Packs;
}

const PART_BYTES = 1 << 20;
/** What is true only of the daemons that are running now, and of the place that they run on. */
const TRANSIENT_SPACES: ReadonlySet<string> = new Set([
  Spaces.daemons,
  Spaces.collection,
  Spaces.members,
  Spaces.claims,
  Spaces.orphans,
  Spaces.dataSet,
]);

function packNamedBy({ space, key, value }: BackupCell): PackName | undefined {
  if (space === Spaces.packs) return restOf(key).toString("hex");
  if (space === Spaces.blocks) return unlessDamaged(() => decodeLocation("", value).pack);
  return undefined;
}

/** Adds to `named` the packs that the cells name. */
async function* cellParts(metadata: Metadata, named: Set<PackName>): AsyncIterable<BackupPart> {
  let cells: BackupCell[] = [];
  let bytes = 0;
  for await (const page of metadata.snapshot()) {
    for (const cell of page) {
      if (TRANSIENT_SPACES.has(cell.space)) continue;
      const pack = packNamedBy(cell);
      if (pack !== undefined) named.add(pack);
      cells.push(cell);
      bytes += cell.space.length + cell.key.length + cell.value.length;
      if (bytes < PART_BYTES) continue;
      yield { kind: "cells", cells };
      cells = [];
      bytes = 0;
    }
  }
  if (cells.length > 0) yield { kind: "cells", cells };
}

async function planOf(packs: Packs, named: Set<PackName>, theirs: readonly BackupPack[]): Promise<BackupPlan> {
  const theirSizes = new Map<PackName, number>();
  for (const { name, size } of theirs) {
    if (named.has(name)) theirSizes.set(name, size);
    if (endsStep() && isTurnOver()) await pause(undefined);
  }
  const plan = { sent: [] as BackupPack[], held: [] as BackupPack[], lost: [] as PackName[] };
  for (const name of named) {
    const theirSize = theirSizes.get(name);
    // A copy that was taken before ours was damaged is the better one, and must not be replaced.
    const size = await packs.size(name).catch((caught: unknown) => {
      if (isError(caught, Errors.dataDamaged)) return undefined;
      throw caught;
    });
    if (theirSize !== undefined && (theirSize === size || !(await hasLayout(packs, name)))) {
      plan.held.push({ name, size: theirSize });
    } else if (size === undefined) plan.lost.push(name);
    else plan.sent.push({ name, size });
  }
  return plan;
}

async function hasLayout(packs: Packs, name: PackName): Promise<boolean> {
  try {
    await readLayout(packs, name);
    return true;
  } catch (caught) {
    if (isError(caught, Errors.dataDamaged)) return false;
    throw caught;
  }
}

/** Compares the frames with the index's checksums, which takes no key. Empty if all agree. */
async function damageOf({ metadata, packs }: Ports, name: PackName, bytes: Buffer): Promise<string> {
  try {
    const { store, frames } = await readLayout(packs, name);
    const ids = frames.map(({ id }) => id);
    const spoilt = (await locateKnown(metadata, store, ids)).find(
      ({ id, pack, offset, length, checksum }) =>
        pack === name && frameChecksum(id, [bytes.subarray(offset, offset + length)]) !== checksum,
    );
    return spoilt === undefined ? "" : `block ${spoilt.id} fails its checksum`;
  } catch (caught) {
    if (isError(caught, Errors.dataDamaged)) return caught.reason;
    throw caught;
  }
}

/** Every part but `end`. */
export async function* backupParts(
  ports: Ports,
  held: readonly BackupPack[],
  signal: Signal,
): AsyncIterable<BackupPart> {
  const named = new Set<PackName>();
  for await (const part of cellParts(ports.metadata, named)) {
    signal.throwIfAborted();
    yield part;
  }
  const plan = await planOf(ports.packs, named, held);
  yield { kind: "plan", ...plan };
  for (const { name, size } of plan.sent) {
    const bytes = Buffer.allocUnsafe(size);
    await ports.packs.read(name, 0, bytes);
    for (let start = 0; start < size; start += PART_BYTES) {
      signal.throwIfAborted();
      yield { kind: "data", data: bytes.subarray(start, start + PART_BYTES) };
    }
    yield { kind: "packEnd", damage: await damageOf(ports, name, bytes) };
  }
}
