/** Applies the statements about LOB stores to a draft. Existing LOBs are not touched: a change only asks for a rewrite. */

import { keyOf } from "../catalog/libraries.js";
import { newStore, putStore, STORES, type StoreObject, storesOfTable } from "../catalog/stores.js";
import { ADMIN } from "../catalog/users.js";
import { Errors } from "../errors/index.js";
import type { StorageClause, StoreChange, StoreStatement, TableStatement } from "../sql/ddl/store-statement.js";
import type { Located } from "../sql/text/source.js";
import { formatName } from "../values/identifier.js";
import type { Cipher, StoreKind } from "../values/lob.js";
import type { Applied, ApplyContext } from "./context.js";
import { countOfLobs, dropStores } from "./drop-stores.js";

const DEFAULT_CIPHER: Cipher = "AES192";
const EFFECTS = { create: "created", alter: "altered", drop: "dropped" } as const;

/** One statement's work. */
class StoreEditor {
  /** The stores of the statement's table, as they stand so far. */
  readonly columns = new Map<string, StoreObject>();
  /** How many LOBs go with the stores that it has dropped. */
  droppedLobs = 0;

  constructor(
    private readonly context: ApplyContext,
    /** The schema of the stores that it creates. */
    private readonly owner: string,
    private readonly table?: string,
  ) {}

  /** Whether there was anything to do. */
  async apply(change: StoreChange, isConditional: boolean): Promise<boolean> {
    const { draft, source, rights } = this.context;
    const { name, at } = change;
    const found = await draft.get(STORES, [name]);
    if (change.verb === "create") {
      rights.requireToChange("CREATE", "TABLE", this.owner);
      if (found === undefined) return this.create(change);
      if (isConditional) return false;
      const remedy = `Choose another name, or run DROP LOB STORE ${name}, which removes its LOBs.`;
      throw source.error(at, Errors.nameInUse, `there is already a LOB store ${name}`, remedy);
    }
    const store = this.table === undefined ? found : this.columns.get(name);
    if (store === undefined) {
      if (isConditional || change.mayBeScalar) return false;
      const reason = this.table ? `${name} is not a LOB column of ${this.table}` : `there is no LOB store ${name}`;
      throw source.error(at, Errors.noSuchStore, reason, "`extgate lob ls` lists the stores.");
    }
    rights.requireToChange(change.verb === "alter" ? "ALTER" : "DROP", "TABLE", store.owner ?? ADMIN);
    if (change.verb === "alter") return this.alter(store, change);
    this.droppedLobs += await dropStores(this.context, [store], at);
    this.columns.delete(name);
    return true;
  }

  /** MODIFY makes a store of a column that has none, which was a LONG, and alters the store of one that has. */
  settle(change: StoreChange): StoreChange | undefined {
    const store = this.columns.get(change.name);
    if (change.verb !== "create" || !change.mayExist || store === undefined) return change;
    const { name, at, type, storage } = change;
    if (type === store.kind) return Object.keys(storage).length > 0 ? { verb: "alter", name, at, storage } : undefined;
    const remedy = `Add a ${type} column, copy the LOBs to it, and drop this one.`;
    throw this.context.source.error(
      at,
      Errors.changedLobType,
      `${name} is a ${store.kind}, and cannot become a ${type}`,
      remedy,
    );
  }

  private async create(change: Located<{ name: string; type: StoreKind; storage: StorageClause }>): Promise<true> {
    const { storage, at } = change;
    const blank = { ...newStore(change.name, change.type), table: this.table, owner: this.owner };
    // On a new store DECRYPT only spells out the default.
    const encryption = storage.encryption?.verb === "DECRYPT" ? undefined : storage.encryption;
    return this.save(await this.withOptions(blank, { ...storage, encryption }, at));
  }

  private async alter(old: StoreObject, { storage, at }: Located<{ storage: StorageClause }>): Promise<true> {
    const store = await this.withOptions(old, storage, at);
    // A quota would be no limit if the store's owner could lift it.
    if (old.quota !== undefined && store.quota !== old.quota) this.context.rights.require("ALTER ANY TABLE");
    const settings = ["secureFile", "deduplicate", "compression", "keyId"] as const;
    if (settings.every((setting) => store[setting] === old[setting]))
      return store.quota === old.quota || this.save(store);
    // Without the key no LOB could be rewritten, so refuse now rather than leave the change half done.
    if (old.keyId !== undefined) this.context.wallet.checkOpen();
    const erase = old.rewrite?.erase === true || (store.keyId !== undefined && store.keyId !== old.keyId);
    return this.save({ ...store, revision: old.revision + 1, rewrite: { erase } });
  }

  private save(store: StoreObject): true {
    putStore(this.context.draft, store);
    if (this.table !== undefined) this.columns.set(store.name, store);
    return true;
  }

  private async withOptions(old: StoreObject, clause: StorageClause, at: number): Promise<StoreObject> {
    const { secureFile = old.secureFile } = clause;
    const { deduplicate = secureFile && old.deduplicate, compression = secureFile ? old.compression : "NONE" } = clause;
    const isEncrypted = clause.encryption ? clause.encryption.verb !== "DECRYPT" : old.keyId !== undefined;
    if (!secureFile && (deduplicate || compression !== "NONE" || isEncrypted)) {
      const reason = `${old.name} cannot be deduplicated, compressed or encrypted as a BasicFile`;
      const remedy =
        "Write STORE AS SECUREFILE (after MOVE LOB (column), for a table that exists), or drop the option.";
      throw this.context.source.error(at, Errors.needsSecureFile, reason, remedy);
    }
    const { quota = old.quota } = clause;
    return { ...old, secureFile, deduplicate, compression, quota, ...(await this.encryptionOf(old, clause)) };
  }

  private async encryptionOf(old: StoreObject, { encryption: clause }: StorageClause): Promise<Partial<StoreObject>> {
    if (clause === undefined) return {};
    const { draft, source, wallet } = this.context;
    const { verb, at } = clause;
    if (verb === "ENCRYPT" && old.encryption !== "NONE") {
      const remedy = "Write REKEY for a new key or algorithm.";
      throw source.error(at, Errors.alreadyEncrypted, `${old.name} is encrypted already`, remedy);
    }
    if (verb !== "ENCRYPT" && old.encryption === "NONE") {
      throw source.error(at, Errors.notEncrypted, `${old.name} is not encrypted`, `Leave ${verb} out.`);
    }
    if (verb === "DECRYPT") {
      return { encryption: "NONE", keyId: undefined };
    }
    const inUse = [old, ...this.columns.values()].map((store) => store.encryption).find((each) => each !== "NONE");
    const cipher = clause.cipher ?? inUse ?? DEFAULT_CIPHER;
    return { encryption: cipher, keyId: await wallet.addKey(draft, old.id, cipher) };
  }
}

/** The changes that were written, and those that the statement implies for the table's stores. */
function changesOf({ verb, table: { at }, changes, rekey }: TableStatement, columns: StoreObject[]): StoreChange[] {
  if (verb === "DROP") return columns.map(({ name }) => ({ verb: "drop", name, at }));
  const rekeyed = columns.filter(({ keyId }) => rekey !== undefined && keyId !== undefined);
  return [
    ...changes,
    ...rekeyed.map(({ name }): StoreChange => ({ verb: "alter", name, at, storage: { encryption: rekey } })),
  ];
}

async function applyTable(context: ApplyContext, statement: TableStatement): Promise<Applied> {
  const { source, schema } = context;
  const { verb, table, isConditional, remarks } = statement;
  const key = keyOf(table, schema);
  const name = formatName(...key);
  const editor = new StoreEditor(context, key[0], name);
  for (const store of await storesOfTable(context.draft, name)) editor.columns.set(store.name, store);
  if (verb === "CREATE" && editor.columns.size > 0) {
    if (isConditional) return { type: "TABLE", name, effect: "already exists" };
    const remedy = `Choose another name, or run DROP TABLE ${name}, which removes its LOBs.`;
    throw source.error(table.at, Errors.nameInUse, `there is already a table ${name}`, remedy);
  }
  const done: StoreChange[] = [];
  for (const written of changesOf(statement, [...editor.columns.values()])) {
    const change = editor.settle(written);
    if (change && (await editor.apply(change, isConditional && change.verb !== "create"))) done.push(change);
  }
  const ciphers = new Set([...editor.columns.values()].map(({ encryption }) => encryption));
  ciphers.delete("NONE");
  if (ciphers.size > 1 && done.some((change) => change.verb !== "drop" && change.storage.encryption)) {
    const remedy = `Use one algorithm; ALTER TABLE ${name} REKEY USING '...' changes it for all columns.`;
    throw source.error(table.at, Errors.secondCipher, `${name} would use ${[...ciphers].join(" and ")}`, remedy);
  }
  if (done.length > 0) return appliedOf(done, remarks, editor.droppedLobs);
  return { type: "TABLE", name, effect: "altered", skippedBecause: "the statement touches no LOB store of it" };
}

function appliedOf(done: readonly StoreChange[], remarks: Applied["remarks"], droppedLobs: number): Applied {
  const [only = "alter", ...others] = new Set(done.map(({ verb }) => verb));
  return {
    type: done.length > 1 ? "LOB STORES" : "LOB STORE",
    name: done.map(({ name }) => name).join(", "),
    effect: EFFECTS[others.length > 0 ? "alter" : only],
    ...(droppedLobs > 0 && { detail: `, ${others.length > 0 ? "losing" : "with"} ${countOfLobs(droppedLobs)}` }),
    remarks,
    alteredStores: done.filter(({ verb }) => verb === "alter").map(({ name }) => name),
  };
}

export async function applyStoreStatement(context: ApplyContext, statement: StoreStatement): Promise<Applied> {
  if (statement.kind === "table") return applyTable(context, statement);
  const change = statement.changes[0] as StoreChange;
  const editor = new StoreEditor(context, context.schema);
  if (await editor.apply(change, statement.isConditional))
    return appliedOf([change], statement.remarks, editor.droppedLobs);
  return {
    type: "LOB STORE",
    name: change.name,
    effect: change.verb === "create" ? "already exists" : "does not exist",
  };
}
