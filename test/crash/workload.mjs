// The storage steps that the crash tests cut off and fail. It runs on the built engine, so that a child process can too.
import { createCipheriv, createHash } from "node:crypto";
import path from "node:path";
import pino from "pino";
import { openDiskPacks, openSqliteMetadata, openStorage } from "../../dist/storage/index.js";
import { policyCell } from "../../dist/storage/policy.js";

const STORES = ["main", "other"];
const OPTIONS = { text: false, deduplicate: true, compressionLevel: 1 };
const KEY = { id: "0123456789abcdef", bits: 256, secret: Buffer.alloc(64, 7) };
const keys = { key: async () => KEY, checkOpen() {}, onClose() {} };

const noise = (size, seed) =>
  createCipheriv("aes-128-ctr", Buffer.alloc(16, seed), Buffer.alloc(16)).update(Buffer.alloc(size));
const digest = (data) => createHash("sha1").update(data).digest("hex");

export async function open(directory, wrap = (ports) => ports) {
  const metadata = await openSqliteMetadata(path.join(directory, "metadata.db"));
  const packs = await openDiskPacks(path.join(directory, "packs"));
  const ports = wrap({ metadata, packs });
  // With no grace period, a shrink shows that a crash costs no space for good.
  const collection = { orphanGraceMs: 0 };
  const storage = await openStorage({ ...ports, keys, collection, log: pino({ level: "silent" }) });
  const close = () => storage.close().then(() => Promise.all([metadata.close(), packs.close()]));
  return { storage, metadata: ports.metadata, close };
}

/** One commit of `lobs`, by "store/key". Undefined removes. */
function commit(name, lobs) {
  async function run({ storage }) {
    const changes = [];
    try {
      for (const [lob, data] of Object.entries(lobs)) {
        const [store, key] = lob.split("/");
        changes.push({ store, key, value: data && (await storage.write(store, OPTIONS, [data])) });
      }
      await storage.commit(changes);
    } finally {
      for (const { value } of changes) value?.release();
    }
  }
  return { name, lobs, run };
}

const large = noise(400_000, 1);
const patch = noise(100, 7);
const half = large.subarray(0, 250_000);

/** Each may be run again after a failure. */
export const STEPS = [
  commit("put", { "main/large": large }),
  commit("put inline", { "main/inline": noise(100, 2) }),
  commit("commit to two stores", { "main/half": half, "main/inline": noise(200, 3), "other/a": noise(9000, 4) }),
  {
    name: "roll back",
    run: async ({ storage }) => (await storage.write("main", OPTIONS, [noise(9000, 5)])).release(),
  },
  commit("remove and overwrite", { "main/large": undefined, "other/a": noise(9000, 6) }),
  {
    name: "edit",
    lobs: { "main/half": Buffer.concat([half.subarray(0, 1000), patch, half.subarray(100_000)]) },
    async run({ storage }) {
      const { value } = await storage.get("main", "half");
      const parts = [{ value, length: 1000 }, { data: patch }, { value, offset: value.bytes - 150_000 }];
      const edited = await storage.compose("main", OPTIONS, parts).finally(() => value.release());
      await storage.commit([{ store: "main", key: "half", value: edited }]).finally(() => edited.release());
    },
  },
  { name: "shrink", run: ({ storage }) => storage.shrink("main") },
  {
    name: "rewrite to encrypted",
    async run({ storage, metadata }) {
      await metadata.commit({ conditions: [], writes: [policyCell("main", { ...OPTIONS, keyId: KEY.id })] });
      for (const key of ["half", "inline"]) await storage.rewrite("main", key);
      await storage.purge("main");
    },
  },
  {
    name: "drop",
    lobs: { "other/a": undefined },
    run: ({ storage }) => storage.drop("other").then(() => storage.shrink("other")),
  },
  commit("put again", { "main/large": large }),
];

/** The digests of the LOBs after the first `count` steps. */
export function stateAfter(count) {
  const lobs = Object.assign({}, ...STEPS.slice(0, count).map((step) => step.lobs));
  return Object.fromEntries(Object.entries(lobs).flatMap(([name, data]) => (data ? [[name, digest(data)]] : [])));
}

export async function stateOf(storage) {
  const state = {};
  for (const store of STORES) {
    for (const { key } of (await storage.list(store, { limit: 100 })).lobs) {
      const { value } = await storage.get(store, key);
      const pieces = [];
      for await (const piece of value.read()) pieces.push(piece);
      value.release();
      state[`${store}/${key}`] = digest(Buffer.concat(pieces));
    }
  }
  return state;
}
