/**
 * Where a data set keeps its metadata and its packs.
 * Invariant: a data directory is used in one form all its life, so a forgotten or a stray flag never serves an empty
 * data set in place of the real one.
 */
import { existsSync } from "node:fs";
import path from "node:path";
import { Errors, ExtgateError } from "../errors/index.js";
import { syncDirectory } from "../storage/packs/disk.js";
import { type DataDirectory, readLine } from "./data-directory.js";
import type { Settings } from "./settings.js";

export type Places = Pick<Settings, "metadata" | "packs">;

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
  const recorded = await readLine(path.join(root, FORM_FILE));
  const form = recorded ?? (isUsed ? "embedded" : undefined);
  if (form === undefined || form === formOf(places)) return;
  const { holds, flags } = FORMS[form] ?? { holds: `has the unknown form ${form}`, flags: "with a newer release" };
  throw new ExtgateError(Errors.wrongDataSet, `the data directory ${root} ${holds}`, {
    remedy: `Start it ${flags}, or pass a new --data directory. \`extgate backup\` and \`extgate restore\` move data between the forms.`,
  });
}

export async function recordForm(directory: DataDirectory, places: Places): Promise<void> {
  if (places.packs === undefined || existsSync(directory.pathOf(FORM_FILE))) return;
  await directory.publish(FORM_FILE, formOf(places), 0o644);
  await syncDirectory(directory.root);
}
