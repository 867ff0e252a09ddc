// All that a daemon holds, as plain JSON: what a fixture records when it is made, and must give when it is opened.
import { createHash } from "node:crypto";

/** No such folder need exist. */
export const ALLOWED_DIRECTORY = "/srv/extgate-fixture";

const VIEWS = "libraries routines arguments packages types synonyms java directories stores users grants".split(" ");
const ALL_OPTIONS = 7;

export const sha256 = (bytes) => createHash("sha256").update(bytes).digest("hex");

async function all(items) {
  const list = [];
  for await (const item of items) list.push(item);
  return list;
}

export async function contentsOf(client) {
  const catalog = {};
  for (const view of VIEWS) {
    // The wording of a problem may change.
    catalog[view] = (await client.operations.list(view)).map(({ problem: _, ...row }) => row);
  }
  const lobs = {};
  const totals = {};
  for (const { name, secureFile } of await client.lobs.stores()) {
    totals[name] = await client.lobs.space(name);
    for await (const { store, key, ...info } of client.lobs.list(name)) {
      const options = secureFile ? await client.dbmsLob.getOptions({ store, key }, ALL_OPTIONS) : undefined;
      lobs[`${store}/${key}`] = { ...info, options, sha256: sha256(await client.lobs.get({ store, key })) };
    }
  }
  const [wallet, audit] = [await client.wallet.status(), await all(client.access.audit())];
  return JSON.parse(JSON.stringify({ catalog, lobs, totals, wallet, audit }));
}
