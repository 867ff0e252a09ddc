// For test/support/form.ts: one shared data set for each directory that a test uses.
import { openPostgresMetadata } from "../../src/storage/metadata/postgres.js";
import { openS3Packs } from "../../src/storage/packs/s3.js";
import { freshDataSet } from "./support.js";

const dataSets = new Map<string, ReturnType<typeof freshDataSet>>();

export function dataSetFor(directory: string) {
  if (!dataSets.has(directory)) dataSets.set(directory, freshDataSet());
  return dataSets.get(directory);
}

export async function openSharedPorts(directory: string) {
  const { metadata, packs, env } = await dataSetFor(directory);
  return { metadata: await openPostgresMetadata(metadata), packs: await openS3Packs(packs, { env }) };
}
