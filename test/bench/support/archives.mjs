// extgate, restic, borg and PostgreSQL as places to keep files, each driven by its own command.
// Each function here makes an empty one. `put(name, file)` is durable; `get(name, folder)` returns the file that it wrote;
// `bytes()` is the space that it has gained since it was empty.
import { mkdirSync } from "node:fs";
import path from "node:path";
import { isInstalled } from "./bench.mjs";
import { command, diskBytesOf } from "./files.mjs";
import { MAIN, startDaemon } from "./servers.mjs";

export const SECUREFILE = "SECUREFILE (DEDUPLICATE COMPRESS MEDIUM)";

let stores = 0;

/** A new store, which shares no data with the daemon's others. */
export async function storeIn({ client, data }, storage) {
  const store = `bench${++stores}`;
  await client.sql(`CREATE LOB STORE ${store} STORE AS ${storage}`);
  const lob = (...args) => command(process.execPath, [MAIN, "--data", data, "lob", ...args]);
  return {
    put: (name, file) => lob("put", `${store}/${name}`, file),
    async get(name, folder) {
      await lob("get", `${store}/${name}`, path.join(folder, name));
      return path.join(folder, name);
    },
  };
}

/** A daemon of its own. All that its data directory gains counts, once a restart has folded the metadata's log in. */
export async function dataDirectory(bench) {
  let daemon = await startDaemon(bench);
  const { data } = daemon;
  const store = await storeIn(daemon, SECUREFILE);
  async function bytesAtRest() {
    await daemon.stop();
    const bytes = diskBytesOf(data);
    daemon = await startDaemon(bench, { data });
    return bytes;
  }
  const empty = await bytesAtRest();
  return { ...store, bytes: async () => (await bytesAtRest()) - empty };
}

/** A repository and a folder for its tool's cache, which is not counted as space. */
function repositoryIn(bench) {
  const folder = bench.scratch();
  mkdirSync(path.join(folder, "cache"));
  return [path.join(folder, "repository"), path.join(folder, "cache")];
}

/** Its default compression is zstd's default level. It has no way to turn encryption off. */
async function restic(bench) {
  const [repository, cache] = repositoryIn(bench);
  const env = { ...process.env, RESTIC_REPOSITORY: repository, RESTIC_CACHE_DIR: cache, RESTIC_PASSWORD: "benchmark" };
  const run = (args, cwd) => command("restic", ["--quiet", ...args], { env, cwd });
  const files = new Map();
  await run(["init", "--repository-version", "2"]);
  const empty = diskBytesOf(repository);
  return {
    async put(name, file) {
      files.set(name, path.basename(file));
      await run(["backup", "--tag", name, files.get(name)], path.dirname(file));
    },
    async get(name, folder) {
      await run(["restore", "latest", "--tag", name, "--target", folder]);
      return path.join(folder, files.get(name));
    },
    bytes: () => diskBytesOf(repository) - empty,
  };
}

async function borg(bench) {
  const [repository, cache] = repositoryIn(bench);
  const env = { ...process.env, BORG_REPO: repository, BORG_BASE_DIR: cache };
  const run = (args, cwd) => command("borg", args, { env, cwd });
  const files = new Map();
  await run(["init", "--encryption", "none"]);
  const empty = diskBytesOf(repository);
  return {
    async put(name, file) {
      files.set(name, path.basename(file));
      await run(["create", "--compression", "zstd,3", `::${name}`, files.get(name)], path.dirname(file));
    },
    async get(name, folder) {
      await run(["extract", `::${name}`], folder);
      return path.join(folder, files.get(name));
    },
    bytes: () => diskBytesOf(repository) - empty,
  };
}

/** Makers of archives by name, falsy for a tool that is not installed. */
export function backupTools(bench) {
  return {
    restic: bench.has(isInstalled("restic"), "restic") && (() => restic(bench)),
    borg: bench.has(isInstalled("borg"), "borgbackup") && (() => borg(bench)),
  };
}

/** What `pick` makes of the two tools' figures: NaN if neither is installed. */
export const ofBackupTools = (pick, { restic, borg }) => pick(restic ?? borg, borg ?? restic);

/** Large objects, in a database of their own. */
export async function largeObjects({ url }) {
  const psql = (target, line, cwd) => command("psql", ["-XAt", "-v", "ON_ERROR_STOP=1", "-c", line, target], { cwd });
  const name = `bench${++stores}`;
  await psql(url, `CREATE DATABASE ${name}`);
  const database = new URL(name, url).href;
  const oids = new Map();
  return {
    async put(name, file) {
      oids.set(name, /\d+/.exec(await psql(database, `\\lo_import ${path.basename(file)}`, path.dirname(file)))[0]);
    },
    async get(name, folder) {
      await psql(database, `\\lo_export ${oids.get(name)} ${name}`, folder);
      return path.join(folder, name);
    },
    bytes: async () => Number(await psql(database, "SELECT pg_total_relation_size('pg_largeobject')")),
    /** Or its background writing would fall in the next contender's turn. */
    rest: () => psql(database, "CHECKPOINT"),
  };
}
