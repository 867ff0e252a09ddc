/** What `doctor` asks of the metadata and the packs. Invariant: it writes to neither. */
import path from "node:path";
import { failure } from "../operations/findings.js";
import { EMPTIED, listedOrphans } from "../storage/collect/orphan-rows.js";
import { describeDataSet } from "../storage/data-set/judge.js";
import type { Metadata, Packs } from "../storage/index.js";
import type { PostgresMetadata } from "../storage/metadata/postgres.js";
import { inspectDiskPacks } from "../storage/packs/disk.js";
import type { Finding } from "../values/reports/dictionary.js";
import { type Backends, refuseLostMetadata } from "./backends.js";
import { refuseOtherForm } from "./forms.js";
import type { Settings } from "./settings.js";

/** Settings of the server that must be on, and what is at stake. */
const NEEDED = {
  fsync: ["failed", "a power cut can lose acknowledged commits"],
  full_page_writes: ["warning", "a power cut can damage the metadata, unless the file system writes pages whole"],
  autovacuum: ["warning", "the metadata grows and slows without end"],
} as const;

async function* checkServer(postgres: PostgresMetadata): AsyncIterable<Finding> {
  const needed = Object.entries(NEEDED);
  const [version, ...values] = await postgres.serverSettings(["server_version", ...Object.keys(NEEDED)]);
  yield { verdict: "ok", subject: "metadata", message: `${postgres.place}, PostgreSQL ${version}` };
  for (const [index, [name, [verdict, risk]]] of needed.entries()) {
    if (values[index] === "on") continue;
    const remedy = `Set ${name} = on in postgresql.conf.`;
    yield { verdict, subject: "metadata", message: `${name} is off, so ${risk}`, remedy };
  }
}

async function* checkOrphans(metadata: Metadata, { orphanDays }: Settings): AsyncIterable<Finding> {
  const orphans = [...(await listedOrphans(metadata)).values()].filter(({ foundAt }) => foundAt !== EMPTIED);
  if (orphans.length === 0) return;
  const bytes = orphans.reduce((sum, { size }) => sum + size, 0);
  yield {
    verdict: "warning",
    subject: "packs",
    message: `the metadata does not account for ${orphans.length} of them, with ${bytes} bytes`,
    remedy: `A crash can leave such packs, and each goes ${orphanDays} days after it was found (orphanDays). If there was no crash, check that this is the newest metadata.`,
  };
}

/** Without a daemon's `backends`, it opens its own. */
export async function* checkBackends(root: string, settings: Settings, backends?: Backends): AsyncIterable<Finding> {
  try {
    await refuseOtherForm(root, settings);
  } catch (caught) {
    return yield failure("data directory", caught);
  }
  const packsPlace = settings.packs ?? path.join(root, "packs");
  let { packs, postgres, metadata }: Partial<Backends> = backends ?? {};
  let isWell = true;
  try {
    try {
      packs ??= settings.packs ? await openS3(settings.packs) : inspectDiskPacks(packsPlace);
      await packs.readMarker();
      if (packs.isRemote) yield { verdict: "ok", subject: "packs", message: packsPlace };
    } catch (caught) {
      isWell = false;
      yield failure("packs", caught);
    }
    if (settings.metadata !== undefined && postgres === undefined) {
      const { PostgresMetadata } = await import("../storage/metadata/postgres.js");
      postgres = new PostgresMetadata(settings.metadata);
      if (await postgres.findSchema()) metadata = postgres;
    }
    if (postgres !== undefined) yield* checkServer(postgres);
    if (!isWell || packs === undefined) return;
    // Embedded metadata is opened only by the daemon that owns it.
    if ((postgres ?? metadata) === undefined) return await refuseLostMetadata(root, packs, packsPlace);
    const fingerprints = postgres && metadata ? [await postgres.fingerprint()] : undefined;
    const places = { metadataPlace: postgres?.place ?? root, packsPlace };
    const message = await describeDataSet({ metadata, packs, ...places, fingerprints, isShared: true });
    yield { verdict: "ok", subject: "data set", message };
    if (metadata !== undefined) yield* checkOrphans(metadata, settings);
  } catch (caught) {
    yield failure("metadata", caught);
  } finally {
    if (backends === undefined) await Promise.all([packs?.close(), postgres?.close()]);
  }
}

async function openS3(url: string): Promise<Packs> {
  return (await import("../storage/packs/s3.js")).openS3Packs(url);
}
