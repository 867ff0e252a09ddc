/** What `doctor` asks of PostgreSQL and S3. Invariant: it writes to neither. */
import { failure } from "../operations/findings.js";
import { describeDataSet, type MarkedPacks } from "../storage/data-set.js";
import type { PostgresMetadata } from "../storage/metadata/postgres.js";
import type { Finding } from "../values/dictionary.js";
import { type Backends, refuseOtherForm } from "./backends.js";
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

/** Without a daemon's `backends`, it opens its own. */
export async function* checkBackends(root: string, settings: Settings, backends?: Backends): AsyncIterable<Finding> {
  try {
    await refuseOtherForm(root, settings);
  } catch (caught) {
    yield failure("data directory", caught);
  }
  if (settings.packs === undefined) return;
  let packs: MarkedPacks | undefined = backends?.dataSet?.packs;
  let postgres = backends?.postgres;
  let metadata = backends?.metadata;
  let isWell = true;
  try {
    try {
      packs ??= await (await import("../storage/packs/s3.js")).openS3Packs(settings.packs);
      await packs.readMarker();
      yield { verdict: "ok", subject: "packs", message: settings.packs };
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
    // Embedded metadata is opened only by the daemon that owns it.
    if (!isWell || packs === undefined || (postgres ?? metadata) === undefined) return;
    const metadataPlace = postgres?.place ?? root;
    const message = await describeDataSet({ metadata, packs, metadataPlace, packsPlace: settings.packs });
    yield { verdict: "ok", subject: "data set", message };
  } catch (caught) {
    yield failure("metadata", caught);
  } finally {
    if (backends === undefined) await Promise.all([packs?.close(), postgres?.close()]);
  }
}
