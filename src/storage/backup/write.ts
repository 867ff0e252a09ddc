/**
 * The client's side of a backup: adds one snapshot to a folder.
 * Invariant: nothing is removed until the new snapshot is durable, and no snapshot unless the new one is without fault.
 */
import { Errors, ExtgateError } from "../../errors/index.js";
import type { BackupPack, BackupPart } from "../../values/reports/backup.js";
import { encodePage } from "./cells.js";
import { damageIn, verifyChecked, writeChecked } from "./files.js";
import { BackupFolder, type BackupSnapshot, cellsFile, packFile } from "./folder.js";
import { addStoresOf, choosePruned } from "./prune.js";

export interface BackupOptions {
  /** How many snapshots to keep, the new one included. By default, all. */
  readonly keep?: number;
  /** Read the packs that the folder has, and fetch again those that are damaged. */
  readonly verify?: boolean;
  readonly onProgress?: (bytes: number, total: number) => void;
  readonly onNotice?: (text: string) => void;
}

export interface BackupResult {
  readonly snapshot: number;
  readonly takenAt: string;
  readonly metadataBytes: number;
  readonly sentPacks: number;
  readonly sentBytes: number;
  readonly reusedPacks: number;
  readonly reusedBytes: number;
  readonly prunedSnapshots: number;
  readonly faults: BackupSnapshot["faults"];
}

export type BackupSource = (held: readonly BackupPack[]) => AsyncIterable<BackupPart>;

export function sizeOf(packs: readonly BackupPack[]): number {
  return packs.reduce((sum, { size }) => sum + size, 0);
}

function incomplete(what: string): ExtgateError {
  return new ExtgateError(Errors.unreachable, `the daemon's stream lacks ${what}`, {
    remedy: "Run the backup again. The earlier snapshots are intact.",
  });
}

/** Reads the parts in their order, with one part of look-ahead. */
class Parts {
  private ahead: IteratorResult<BackupPart> | undefined;

  constructor(private readonly stream: AsyncIterator<BackupPart>) {}

  /** The next part, if it is of this kind. */
  async take<Kind extends BackupPart["kind"]>(kind: Kind): Promise<Extract<BackupPart, { kind: Kind }> | undefined> {
    this.ahead ??= await this.stream.next();
    if (this.ahead.done || this.ahead.value.kind !== kind) return undefined;
    const part = this.ahead.value as Extract<BackupPart, { kind: Kind }>;
    this.ahead = undefined;
    return part;
  }

  async expect<Kind extends BackupPart["kind"]>(kind: Kind): Promise<Extract<BackupPart, { kind: Kind }>> {
    const part = await this.take(kind);
    if (part === undefined) throw incomplete(`its "${kind}" part`);
    return part;
  }
}

/** A pack that came damaged is asked for again, so that each snapshot that needs it reports it. */
async function soundPacks(folder: BackupFolder, { verify, onNotice }: BackupOptions): Promise<BackupPack[]> {
  const unsound = new Set<string>();
  for (const number of await folder.snapshots()) {
    await damageIn(async () => {
      const { packs, faults } = await folder.read(number);
      for (const { name } of packs) unsound.delete(name);
      for (const { pack } of faults) unsound.add(pack);
    });
  }
  const sound: BackupPack[] = [];
  for (const pack of await folder.packs()) {
    const damage = verify ? await damageIn(() => verifyChecked(folder.root, packFile(pack.name))) : undefined;
    if (damage !== undefined) onNotice?.(`${damage}; it is fetched again if the daemon still has it`);
    else if (!unsound.has(pack.name)) sound.push(pack);
  }
  return sound;
}

async function receive(
  folder: BackupFolder,
  parts: Parts,
  stores: Set<string>,
  { onProgress }: BackupOptions,
): Promise<Omit<BackupResult, "prunedSnapshots">> {
  const snapshot = await folder.nextNumber();
  let takenAt = "";
  let metadataBytes = 0;
  async function* pages(): AsyncIterable<Buffer> {
    for (let part = await parts.take("cells"); part; part = await parts.take("cells")) {
      takenAt ||= new Date().toISOString();
      addStoresOf(part.cells, stores);
      const page = encodePage(part.cells);
      metadataBytes += page.length;
      yield page;
    }
  }
  await writeChecked(folder.root, cellsFile(snapshot), pages());

  const { sent, held, lost } = await parts.expect("plan");
  const faults = lost.map((pack) => ({ pack, reason: "it is missing" }));
  const sentBytes = sizeOf(sent);
  let received = 0;
  async function* contentOf({ name, size }: BackupPack): AsyncIterable<Uint8Array> {
    const end = received + size;
    for (let part = await parts.take("data"); part; part = await parts.take("data")) {
      received += part.data.length;
      onProgress?.(received, sentBytes);
      yield part.data;
    }
    const { damage } = await parts.expect("packEnd");
    if (received !== end) throw incomplete(`some of pack ${name}`);
    if (damage !== "") faults.push({ pack: name, reason: damage });
  }
  for (const pack of sent) await writeChecked(folder.root, packFile(pack.name), contentOf(pack));

  await parts.expect("end");
  await folder.commit(snapshot, { takenAt, packs: [...held, ...sent], faults, stores: [...stores] });
  const reused = { reusedPacks: held.length, reusedBytes: sizeOf(held) };
  return { snapshot, takenAt, metadataBytes, sentPacks: sent.length, sentBytes, ...reused, faults };
}

/** `root` is an absolute path. Faults of its files are Node's own errors. */
export async function writeBackup(
  root: string,
  source: BackupSource,
  options: BackupOptions = {},
): Promise<BackupResult> {
  const folder = await BackupFolder.forWriting(root);
  let stream: AsyncIterator<BackupPart> | undefined;
  try {
    stream = source(await soundPacks(folder, options))[Symbol.asyncIterator]();
    const stores = new Set<string>();
    const result = await receive(folder, new Parts(stream), stores, options);
    await stream.next();
    const keep = result.faults.length === 0 ? (options.keep ?? Infinity) : Infinity;
    const { pruned, foreign } =
      keep < Infinity ? await choosePruned(folder, stores, keep) : { pruned: [], foreign: [] };
    if (foreign.length > 0) {
      options.onNotice?.(
        `these snapshots are of another data set, and are not pruned: ${foreign.join(", ")}. Check that this is the right daemon, and give each data set a folder of its own`,
      );
    }
    await folder.forget(pruned);
    const damage = await damageIn(() => folder.sweep());
    if (damage !== undefined) options.onNotice?.(`${damage}; no pack is removed until that snapshot is pruned`);
    return { ...result, prunedSnapshots: pruned.length };
  } finally {
    await stream?.return?.();
    await folder.close();
  }
}
