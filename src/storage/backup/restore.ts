/** Copies one snapshot of a backup into empty ports. After a failure the caller discards what they hold, or never serves it. */
import { Errors, ExtgateError } from "../../errors/index.js";
import { groupsOf } from "../metadata/pages.js";
import type { Metadata } from "../metadata/port.js";
import type { Packs } from "../packs/port.js";
import { decodePages } from "./cells.js";
import { backupDamaged, damageIn, readChecked, verifyChecked } from "./files.js";
import { type BackupFolder, type BackupSnapshot, cellsFile, packFile } from "./folder.js";
import { foreignSnapshots } from "./prune.js";
import { sizeOf } from "./write.js";

/** Enough to hide the latency of S3. */
const PACKS_AT_ONCE = 4;

export interface Chosen extends BackupSnapshot {
  readonly number: number;
  /** If it was chosen for being the newest: the folder's snapshots of other data sets. */
  readonly foreign: readonly number[];
}

/** The newest by default. A damaged one fails: an older state is never restored unasked. */
export async function chooseSnapshot(folder: BackupFolder, wanted: number | undefined): Promise<Chosen> {
  const numbers = await folder.snapshots();
  const number = wanted ?? numbers.at(-1);
  if (number !== undefined && numbers.includes(number)) {
    const foreign = wanted === undefined && numbers.length > 1 ? await foreignSnapshots(folder, number) : [];
    return { number, foreign, ...(await folder.read(number)) };
  }
  throw new ExtgateError(Errors.unfitFolder, `${folder.root} has no finished snapshot ${wanted ?? "at all"}`, {
    remedy: numbers.length > 0 ? `Choose one of ${numbers.join(", ")}.` : "Run `extgate backup` to its end first.",
  });
}

async function copyPack(root: string, name: string, packs: Packs): Promise<void> {
  const writer = await packs.create(name);
  try {
    for await (const piece of readChecked(root, packFile(name))) await writer.append([piece]);
    await writer.seal();
  } catch (caught) {
    await writer.discard();
    throw caught;
  }
}

/** After the first damaged file it only reads on, so as to name them all. */
export async function restoreSnapshot(
  { root }: BackupFolder,
  snapshot: Chosen,
  { metadata, packs }: { readonly metadata: Pick<Metadata, "commit">; readonly packs: Packs },
  onProgress?: (bytes: number, total: number) => void,
): Promise<void> {
  const damage: string[] = [];
  const attempt = async (work: () => Promise<void>): Promise<void> => {
    const reason = await damageIn(work);
    if (reason !== undefined) damage.push(reason);
  };
  await attempt(() => verifyChecked(root, cellsFile(snapshot.number)));
  const total = sizeOf(snapshot.packs);
  let done = 0;
  for (const group of groupsOf(snapshot.packs, PACKS_AT_ONCE)) {
    const attempts = group.map(({ name }) =>
      attempt(() => (damage.length === 0 ? copyPack(root, name, packs) : verifyChecked(root, packFile(name)))),
    );
    // None may still be writing when the caller cleans up after a failure.
    await Promise.allSettled(attempts);
    await Promise.all(attempts);
    done += sizeOf(group);
    onProgress?.(done, total);
  }
  if (damage.length > 0) {
    throw backupDamaged(`snapshot ${snapshot.number} is damaged, so nothing was restored`, damage.sort().join("\n"));
  }
  for await (const writes of decodePages(readChecked(root, cellsFile(snapshot.number)))) {
    await metadata.commit({ conditions: [], writes });
  }
}
