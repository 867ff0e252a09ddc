// Times files on their way into and out of the places of archives.mjs, and checks what comes back.
import { rm } from "node:fs/promises";
import { secondsOf } from "./bench.mjs";
import { checkSame, mebibytesOf, settle } from "./files.mjs";

/** MiB a second of reading `name`, which must equal `file`. */
export async function readRate(archive, name, file, folder) {
  let copy;
  const seconds = await secondsOf(async () => (copy = await archive.get(name, folder)));
  await checkSame(file, copy);
  await rm(copy);
  return mebibytesOf(file) / seconds;
}

/**
 * In each round, each of `makers` that is not falsy makes an empty archive, stores `file` and reads it back, all with
 * a warm page cache. A maker is given the round, and may sit it out.
 * Returns the medians in MiB a second, and the last round's archives, by name.
 */
export async function roundTrips(bench, title, file, makers, { rounds, warmUps = 0 }) {
  const present = Object.entries(makers).filter(([, make]) => make);
  const [puts, gets] = [0, 1].map(() => Object.fromEntries(present.map(([name]) => [name, []])));
  const archives = {};
  const folder = bench.scratch();
  for (let round = -warmUps; round < rounds; round++) {
    for (const [name, make] of present) {
      const archive = await make(round);
      if (archive === undefined) continue;
      archives[name] = archive;
      await settle(folder);
      const put = mebibytesOf(file) / (await secondsOf(() => archive.put("file", file)));
      await archive.rest?.();
      await settle(folder);
      const get = await readRate(archive, "file", file, folder);
      if (round < 0) continue;
      puts[name].push(put);
      gets[name].push(get);
    }
  }
  return {
    put: bench.show(`Storing ${title}`, "MiB/s", puts),
    get: bench.show(`Reading back ${title}`, "MiB/s", gets),
    archives,
  };
}
