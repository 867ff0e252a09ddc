// A large file stored with deduplication and compression, beside restic, borg and PostgreSQL: speed and space.
import { createHash } from "node:crypto";
import { mkdtemp, writeFile } from "node:fs/promises";
import path from "node:path";
import { borg, dataDirectory, largeObjects, restic, SECUREFILE, storeIn } from "../support/archives.mjs";
import { isInstalled } from "../support/bench.mjs";
import { headOf, MIB, mebibytesOf, noiseFile, realFile } from "../support/files.mjs";
import { startPostgres } from "../support/postgres.mjs";
import { startDaemon } from "../support/servers.mjs";
import { readRate, roundTrips } from "../support/transfers.mjs";

const EDITS = 20;
const EDIT_BYTES = 100;
const VERSIONED_BYTES = 96 * MIB;

/** NaN if neither is installed. */
function ofBackupTools(pick, { restic, borg }) {
  return pick(restic ?? borg, borg ?? restic);
}

function reportSpeed(bench, { put, get }, hasTargets) {
  for (const [verb, rates] of Object.entries({ store: put, read: get })) {
    const target = (atLeast, key) => (hasTargets ? { atLeast, key } : {});
    const faster = ofBackupTools(Math.max, rates);
    bench.ratio(`${verb}, to the faster of restic and borg`, rates.extgate / faster, target(1.5, verb));
    bench.ratio(`${verb}, to PostgreSQL`, rates.extgate / rates.PostgreSQL, target(4));
  }
}

async function reportSpace(bench, file, archives) {
  const extgate = await dataDirectory(bench);
  await extgate.put("file", file);
  await readRate(extgate, "file", file, bench.scratch());
  const samples = {};
  for (const [name, archive] of Object.entries({ ...archives, extgate })) {
    samples[name] = [(await archive.bytes()) / MIB];
  }
  const space = bench.show("Space for the tar", "MiB", samples);
  const ratio = space.extgate / ofBackupTools(Math.min, space);
  bench.ratio("space, to the smaller of restic and borg", ratio, { atMost: 1.1, key: "space" });
}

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
async function versions(bench, tar, makers) {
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

export async function run(bench) {
  const daemon = await startDaemon(bench);
  const postgres = await startPostgres(bench);
  const backupTools = {
    restic: bench.has(isInstalled("restic"), "restic") && (() => restic(bench)),
    borg: bench.has(isInstalled("borg"), "borgbackup") && (() => borg(bench)),
  };
  const makers = {
    extgate: () => storeIn(daemon, SECUREFILE),
    ...backupTools,
    PostgreSQL: postgres && (() => largeObjects(postgres)),
  };
  const tar = await realFile(bench);
  const real = await roundTrips(bench, "the tar", tar, makers, { rounds: bench.quick ? 1 : 3 });
  reportSpeed(bench, real, true);
  await reportSpace(bench, tar, real.archives);
  if (!bench.quick) {
    const noise = await noiseFile(bench, 400);
    reportSpeed(bench, await roundTrips(bench, "400 MiB of noise", noise, makers, { rounds: 1 }), false);
  }
  await versions(bench, tar, { extgate: () => dataDirectory(bench), ...backupTools });
}
