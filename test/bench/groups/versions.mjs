// The space that slightly edited versions of a file add, beside restic and borg.
import { createHash } from "node:crypto";
import { mkdtemp, writeFile } from "node:fs/promises";
import path from "node:path";
import { backupTools, dataDirectory, ofBackupTools } from "../support/archives.mjs";
import { headOf, MIB, mebibytesOf, realFile } from "../support/files.mjs";
import { readRate } from "../support/transfers.mjs";

const EDITS = 20;
const EDIT_BYTES = 100;
const VERSIONED_BYTES = 96 * MIB;

/** Overwrites, inserts and deletes by turns, at places that are random but the same in every run. */
function edited(bytes, version) {
  const randomOf = (edit) => createHash("shake256", { outputLength: EDIT_BYTES }).update(`${version}/${edit}`).digest();
  const edits = Array.from({ length: EDITS }, (_, edit) => ({
    at: randomOf(edit).readUInt32BE() % bytes.length,
    removed: edit % 3 === 1 ? 0 : EDIT_BYTES,
    added: edit % 3 === 2 ? Buffer.alloc(0) : randomOf(edit),
  }));
  const parts = [];
  let from = 0;
  for (const { at, removed, added } of edits.sort((a, b) => a.at - b.at)) {
    parts.push(bytes.subarray(from, at), added);
    from = at + removed;
  }
  return Buffer.concat([...parts, bytes.subarray(from)]);
}

/** Each version is stored whole under a name of its own, and read back. */
export async function run(bench) {
  const tar = await realFile(bench);
  const makers = { extgate: () => dataDirectory(bench), ...backupTools(bench) };
  const count = bench.quick ? 1 : 10;
  const [file, folder] = [path.join(bench.scratch(), "version"), bench.scratch()];
  const archives = [];
  for (const [name, make] of Object.entries(makers)) if (make) archives.push({ name, ...(await make()) });
  // Nothing is timed here, so they need not take turns.
  const inEach = (work) => Promise.all(archives.map(work));
  let bytes = await headOf(tar, VERSIONED_BYTES);
  let first;
  for (let version = 0; version <= count; version++, bytes = edited(bytes, version)) {
    await writeFile(file, bytes);
    await inEach(async (archive) => {
      await archive.put(`v${version}`, file);
      await readRate(archive, `v${version}`, file, await mkdtemp(`${folder}/`));
    });
    first ??= await inEach((archive) => archive.bytes());
  }
  const samples = await inEach(async ({ name, bytes }, index) => [name, [((await bytes()) - first[index]) / MIB]]);
  const title = `Added space for ${count} versions of the tar's first ${Math.round(mebibytesOf(file))} MiB`;
  const added = bench.show(title, "MiB", Object.fromEntries(samples));
  const ratio = added.extgate / ofBackupTools(Math.min, added);
  bench.ratio("added space, to the smaller of restic and borg", ratio, { atMost: 0.25, key: "versions" });
}
