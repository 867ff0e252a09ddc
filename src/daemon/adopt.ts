/** `extgate adopt`, on a data set whose daemon is stopped. */
import { existsSync } from "node:fs";
import path from "node:path";
import { type Adoption, adopt, planAdoption } from "../storage/data-set/adopt.js";
import { noMetadata } from "../storage/data-set/judge.js";
import { openPair } from "./backends.js";
import { DataDirectory } from "./data-directory.js";
import { type Places, refuseOtherForm } from "./forms.js";
import { refuseUnfinishedRestore } from "./restore.js";

export interface AdoptionReport extends Adoption {
  readonly metadataPlace: string;
  readonly packsPlace: string;
}

async function adoptIn(places: Places, isConfirmed: boolean, directory?: DataDirectory): Promise<AdoptionReport> {
  const pair = await openPair(places, directory);
  try {
    const plan = await planAdoption(pair);
    if (isConfirmed && plan.disagreement !== undefined) await adopt(pair);
    return { ...plan, metadataPlace: pair.metadataPlace, packsPlace: pair.packsPlace };
  } finally {
    await pair.close();
  }
}

/** Only reports, unless it `isConfirmed`. With the metadata in PostgreSQL, `root` is not used. */
export async function adoptPacks(root: string, places: Places, isConfirmed: boolean): Promise<AdoptionReport> {
  if (places.metadata !== undefined) return adoptIn(places, isConfirmed);
  const file = path.join(root, "metadata.db");
  if (!existsSync(file)) throw noMetadata(`${file} is missing`);
  const directory = await DataDirectory.claim(root);
  try {
    await refuseUnfinishedRestore(directory);
    await refuseOtherForm(root, places);
    return await adoptIn(places, isConfirmed, directory);
  } finally {
    await directory.release();
  }
}
