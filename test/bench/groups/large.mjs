// A large file stored with deduplication and compression, beside restic, borg and PostgreSQL: speed and space.
import { backupTools, dataDirectory, largeObjects, ofBackupTools, SECUREFILE, storeIn } from "../support/archives.mjs";
import { MIB, noiseFile, realFile } from "../support/files.mjs";
import { startPostgres } from "../support/postgres.mjs";
import { startDaemon } from "../support/servers.mjs";
import { readRate, roundTrips } from "../support/transfers.mjs";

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

export async function run(bench) {
  const daemon = await startDaemon(bench);
  const postgres = await startPostgres(bench);
  const makers = {
    extgate: () => storeIn(daemon, SECUREFILE),
    ...backupTools(bench),
    // One turn of it takes longer than those of all the others together.
    PostgreSQL: postgres && ((round) => (round === 0 ? largeObjects(postgres) : undefined)),
  };
  const tar = await realFile(bench);
  const real = await roundTrips(bench, "the tar", tar, makers, { rounds: bench.quick ? 1 : 3 });
  reportSpeed(bench, real, true);
  await reportSpace(bench, tar, real.archives);
  if (!bench.quick) {
    const noise = await noiseFile(bench, 200);
    reportSpeed(bench, await roundTrips(bench, "200 MiB of noise", noise, makers, { rounds: 1 }), false);
  }
}
