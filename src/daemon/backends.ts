/**
 * Opens the metadata and the packs that the settings name. `pg` and the S3 SDK are loaded only if they are named.
 * Invariant: a data directory is used in one form all its life, so a forgotten or a stray flag never serves an empty
 * data set in place of the real one.
 */
import { existsSync } from "node:fs";
import { readFile } from "node:fs/promises";
import path from "node:path";
import { Errors, ExtgateError } from "../errors/index.js";
import { joinDataSet, type Pair } from "../storage/data-set.js";
import { type Metadata, openDiskPacks, openSqliteMetadata, type Packs } from "../storage/index.js";
import type { PostgresMetadata } from "../storage/metadata/postgres.js";
import { syncDirectory } from "../storage/packs/disk.js";
import type { DataDirectory } from "./data-directory.js";
import type { Settings } from "./settings.js";

export type Places = Pick<Settings, "metadata" | "packs">;

export interface Backends {
  readonly metadata: Metadata;
  readonly packs: Packs;
  /** Whether other daemons may be using the same metadata. */
  readonly shared: boolean;
  /** For `collection.leaseMs`. A sole owner has none: its claim on the data directory proves that earlier ones are dead. */
  readonly leaseMs: number | undefined;
  /** With packs in S3. */
  readonly dataSet?: Pair & { readonly id: string };
  /** The metadata, if it is there. */
  readonly postgres?: PostgresMetadata;
  close(): Promise<void>;
}

export interface OpenPair extends Pair {
  readonly postgres?: PostgresMetadata;
  close(): Promise<void>;
}

/** The file that names the form of a directory which is not embedded. */
const FORM_FILE = "form";
const FORMS: Readonly<Record<string, { readonly holds: string; readonly flags: string }>> = {
  embedded: { holds: "holds an embedded data set", flags: "without --metadata and --packs" },
  "sqlite+s3": { holds: "holds the metadata of packs in S3", flags: "with --packs and without --metadata" },
  "postgres+s3": { holds: "has served a shared data set", flags: "with --metadata and --packs" },
};

function formOf({ metadata, packs }: Places): string {
  return packs === undefined ? "embedded" : metadata === undefined ? "sqlite+s3" : "postgres+s3";
}

export async function refuseOtherForm(root: string, places: Places): Promise<void> {
  const isUsed = ["metadata.db", "packs"].some((name) => existsSync(path.join(root, name)));
  const recorded = await readFile(path.join(root, FORM_FILE), "utf8").catch(() => undefined);
  const form = recorded?.trim() ?? (isUsed ? "embedded" : undefined);
  if (form === undefined || form === formOf(places)) return;
  const { holds, flags } = FORMS[form] ?? { holds: `has the unknown form ${form}`, flags: "with a newer release" };
  throw new ExtgateError(Errors.wrongDataSet, `the data directory ${root} ${holds}`, {
    remedy: `Start it ${flags}, or pass a new --data directory. \`extgate backup\` and \`extgate restore\` move data between the forms.`,
  });
}

async function recordForm(directory: DataDirectory, places: Places): Promise<void> {
  if (existsSync(directory.pathOf(FORM_FILE))) return;
  await directory.publish(FORM_FILE, formOf(places), 0o644);
  await syncDirectory(directory.root);
}

/** Checks no id. `directory` is needed unless the metadata is in PostgreSQL. */
export async function openPair(places: Places & { packs: string }, directory?: DataDirectory): Promise<OpenPair> {
  const { openS3Packs } = await import("../storage/packs/s3.js");
  const packs = await openS3Packs(places.packs, { spoolDirectory: directory?.pathOf("tmp") });
  const pairWith = (metadata: Metadata, metadataPlace: string): OpenPair => ({
    metadata,
    packs,
    metadataPlace,
    packsPlace: places.packs,
    close: async () => void (await Promise.all([metadata.close(), packs.close()])),
  });
  try {
    if (places.metadata !== undefined) {
      const { openPostgresMetadata } = await import("../storage/metadata/postgres.js");
      const postgres = await openPostgresMetadata(places.metadata);
      return { ...pairWith(postgres, postgres.place), postgres };
    }
    if (directory === undefined) throw new Error("embedded metadata needs a data directory");
    // First, since metadata.db alone means the embedded form.
    await recordForm(directory, places);
    const file = directory.pathOf("metadata.db");
    return pairWith(await openSqliteMetadata(file), file);
  } catch (caught) {
    await packs.close();
    throw caught;
  }
}

export async function openEmbedded(directory: DataDirectory): Promise<Backends> {
  const metadata = await openSqliteMetadata(directory.pathOf("metadata.db"));
  try {
    const packs = await openDiskPacks(directory.pathOf("packs"));
    const close = async (): Promise<void> => void (await Promise.all([metadata.close(), packs.close()]));
    return { metadata, packs, shared: false, leaseMs: undefined, close };
  } catch (caught) {
    await metadata.close();
    throw caught;
  }
}

export async function openBackends(directory: DataDirectory, settings: Settings): Promise<Backends> {
  await refuseOtherForm(directory.root, settings);
  if (settings.packs === undefined) return openEmbedded(directory);
  const pair = await openPair({ ...settings, packs: settings.packs }, directory);
  try {
    const dataSet = { ...pair, id: await joinDataSet(pair) };
    await recordForm(directory, settings);
    const shared = pair.postgres !== undefined;
    return { ...pair, dataSet, shared, leaseMs: shared ? settings.leaseSeconds * 1000 : undefined };
  } catch (caught) {
    await pair.close();
    throw caught;
  }
}
