/** Renames a table or one of its columns. A store keeps its id, so its LOBs and keys are not touched. */

import { keyOf } from "../catalog/libraries.js";
import { renameStores, STORES, type StoreObject, storesOfTable } from "../catalog/stores.js";
import { Errors } from "../errors/index.js";
import type { RenameStatement } from "../sql/ddl/store-statement.js";
import { formatName, parseName } from "../values/identifier.js";
import type { Applied, ApplyContext } from "./context.js";
import { settleTransactions } from "./drop-stores.js";

export async function applyRename(context: ApplyContext, { table, column, to }: RenameStatement): Promise<Applied> {
  const { draft, source, rights } = context;
  const [schema, oldTable] = keyOf(table, context.schema);
  const name = formatName(schema, oldTable);
  const newTable = column === undefined ? to.name : oldTable;
  const fullName = formatName(schema, newTable);
  const taken = (what: string): never => {
    const remedy = "Choose another name, or rename what has this one first.";
    throw source.error(to.at, Errors.nameInUse, `there is already a ${what}`, remedy);
  };
  const columnOf = (store: StoreObject): string => parseName(store.name).at(-1) as string;

  const all = await storesOfTable(draft, name);
  // These hold whether or not what is renamed has stores, so that a script never takes an old store for a new one.
  if (column === undefined && (await storesOfTable(draft, fullName)).length > 0) taken(`table ${fullName}`);
  if (column !== undefined && all.some((store) => columnOf(store) === to.name))
    taken(`column ${formatName(to.name)} in ${name}`);
  const stores = all.filter((store) => column === undefined || columnOf(store) === column);
  if (stores.length === 0)
    return { type: "TABLE", name, effect: "altered", skippedBecause: "the statement touches no LOB store of it" };

  rights.requireToChange("ALTER", "TABLE", schema);
  const renamed = new Map<string, StoreObject>();
  for (const store of stores) {
    const newName = formatName(newTable, column === undefined ? columnOf(store) : to.name);
    if ((await draft.get(STORES, [newName])) !== undefined) taken(`LOB store ${newName}`);
    await settleTransactions(context, store, table.at);
    renamed.set(store.name, { ...store, name: newName, table: fullName });
  }
  await renameStores(draft, renamed);
  return {
    type: stores.length > 1 ? "LOB STORES" : "LOB STORE",
    name: [...renamed.keys()].join(", "),
    effect: "renamed",
    detail: ` to ${[...renamed.values()].map((store) => store.name).join(", ")}`,
  };
}
