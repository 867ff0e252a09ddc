/** Opens the metadata and the packs that the settings name. `pg` and the S3 SDK are loaded only if they are named. */
import { createHash } from "node:crypto";
import { lstatSync, realpathSync, statSync } from "node:fs";
import path from "node:path";
import type { Logger } from "pino";
import { joinDataSet } from "../storage/data-set/join.js";
import { noMetadata } from "../storage/data-set/judge.js";
import { ProgressTracker } from "../storage/data-set/progress.js";
import { hasPacks, type Pair } from "../storage/data-set/records.js";
import { openDiskPacks, openSqliteMetadata, type Packs } from "../storage/index.js";
import type { PostgresMetadata } from "../storage/metadata/postgres.js";
import type { DataDirectory } from "./data-directory.js";
import { type Places, recordForm, refuseOtherForm } from "./forms.js";
import type { Settings } from "./settings.js";

export interface OpenPair extends Pair {
  /** The metadata, if it is there. */
  readonly postgres?: PostgresMetadata;
  close(): Promise<void>;
}

export interface Backends extends OpenPair {
  readonly marker: ProgressTracker;
  /** For `collection.leaseMs`. A sole owner has none: its claim on the data directory proves that earlier ones are dead. */
  readonly leaseMs: number | undefined;
}

const sizeOf = (file: string): number | undefined => statSync(file, { throwIfNoEntry: false })?.size;

/** Asked before SQLite sees the file, since it would make a new database of an empty one and delete its log. */
export async function refuseLostMetadata(root: string, packs: Packs, packsPlace: string): Promise<void> {
  const file = path.join(root, "metadata.db");
  if (sizeOf(file)) return;
  const lost = `${file} is ${sizeOf(file) === undefined ? "missing" : "empty"}`;
  if ((await packs.readMarker()) !== undefined || (await hasPacks(packs))) {
    throw noMetadata(`${lost}, but ${packsPlace} belongs to a data set`);
  }
  if (sizeOf(`${file}-wal`)) throw noMetadata(`${lost}, but its log ${file}-wal is there`);
}

/** A directory keeps its inode when it is renamed, and its path when its disk is replaced. A copy has neither. */
function fingerprintsOf(root: string): string[] {
  const { ino, birthtimeNs } = statSync(root, { bigint: true });
  return [`${ino} ${birthtimeNs}`, realpathSync(root)].map((fact) =>
    createHash("sha256").update(fact).digest("hex").slice(0, 16),
  );
}

async function openMetadata(
  places: Places,
  { packs, packsPlace }: Pick<Pair, "packs" | "packsPlace">,
  directory: DataDirectory | undefined,
): Promise<Omit<OpenPair, "packs" | "packsPlace" | "close">> {
  if (places.metadata !== undefined) {
    const { openPostgresMetadata } = await import("../storage/metadata/postgres.js");
    const postgres = await openPostgresMetadata(places.metadata);
    const fingerprint = await postgres.fingerprint().catch(async (caught: unknown) => {
      await postgres.close();
      throw caught;
    });
    return { metadata: postgres, postgres, metadataPlace: postgres.place, isShared: true, fingerprints: [fingerprint] };
  }
  const { root } = directory as DataDirectory;
  await refuseLostMetadata(root, packs, packsPlace);
  // First, since metadata.db alone means the embedded form.
  await recordForm(directory as DataDirectory, places);
  const metadataPlace = path.join(root, "metadata.db");
  const arePacksElsewhere = places.packs !== undefined || lstatSync(packsPlace).isSymbolicLink();
  const fingerprints = arePacksElsewhere ? fingerprintsOf(root) : undefined;
  return { metadata: await openSqliteMetadata(metadataPlace), metadataPlace, fingerprints };
}

/** Checks no id. `directory` is needed unless the metadata is in PostgreSQL. */
export async function openPair(places: Places, directory?: DataDirectory): Promise<OpenPair> {
  if (directory === undefined && places.metadata === undefined) throw new Error("SQLite needs a data directory");
  const packsPlace = places.packs ?? (directory as DataDirectory).pathOf("packs");
  const packs =
    places.packs === undefined
      ? await openDiskPacks(packsPlace)
      : await (await import("../storage/packs/s3.js")).openS3Packs(packsPlace, {
          spoolDirectory: directory?.pathOf("tmp"),
        });
  try {
    const opened = await openMetadata(places, { packs, packsPlace }, directory);
    const close = async (): Promise<void> => void (await Promise.all([opened.metadata.close(), packs.close()]));
    return { ...opened, packs, packsPlace, close };
  } catch (caught) {
    await packs.close();
    throw caught;
  }
}

/** Fails unless the metadata and the packs belong together. */
export async function openBackends(directory: DataDirectory, settings: Settings, log: Logger): Promise<Backends> {
  await refuseOtherForm(directory.root, settings);
  const pair = await openPair(settings, directory);
  try {
    const id = await joinDataSet(pair);
    await recordForm(directory, settings);
    const marker = new ProgressTracker(pair, id, log);
    const close = (): Promise<void> => marker.close().then(() => pair.close());
    return { ...pair, marker, close, leaseMs: pair.isShared ? settings.leaseSeconds * 1000 : undefined };
  } catch (caught) {
    await pair.close();
    throw caught;
  }
}
