/** Opens the LOB layer, and the transactions in which it and the callback database take part. */
import { AllowList } from "../../catalog/allow-list.js";
import { openCallbackDatabase } from "../../database/open.js";
import { Values } from "../../lob/content/values.js";
import { Bfiles } from "../../lob/files/bfiles.js";
import { LocalLocks } from "../../lob/locks/local.js";
import { SharedLocks } from "../../lob/locks/shared.js";
import { RewriteCoordinator } from "../../lob/rewrites/coordinator.js";
import { Rewrites } from "../../lob/rewrites/rewrites.js";
import { LobStores } from "../../lob/stores/lob-stores.js";
import { StoreUpkeep } from "../../lob/stores/upkeep.js";
import { Uploads } from "../../lob/stores/uploads.js";
import { Workspaces } from "../../lob/workspace/workspace.js";
import { Transactions } from "../../session/transaction/transaction.js";
import type { DataParts } from "./data.js";
import type { Start } from "./start.js";

export interface LobParts {
  readonly allowedDirectories: AllowList;
  readonly bfiles: Bfiles;
  readonly lobs: LobStores;
  readonly rewrites: Rewrites;
  readonly transactions: Transactions;
  readonly upkeep: StoreUpkeep;
  readonly uploads: Uploads;
}

/** No BFILE may be written where `libraries` allows code to be loaded from. */
export async function openLobs(start: Start, data: DataParts, libraries: AllowList): Promise<LobParts> {
  const { directory, settings, log, onStop } = start;
  const { catalog, cluster, access, wallet, storage } = data;
  const rewrites = new Rewrites(catalog, storage, log, cluster && new RewriteCoordinator(cluster.claims, storage));
  onStop(() => rewrites.close());
  wallet.onOpen(() => rewrites.resume());
  await rewrites.review();

  const allowedDirectories = new AllowList(settings.allowDirectory, directory.root);
  const fileRules = { directories: allowedDirectories, libraries, maxOpenFiles: settings.lobs.openFiles };
  const bfiles = await Bfiles.create(catalog, fileRules, directory.root);
  const values = new Values(catalog, storage, settings.lobs.storeQuotaMiB * 2 ** 20);
  const locks = cluster ? new SharedLocks(cluster.claims) : new LocalLocks();
  const workspaces = new Workspaces({ catalog, values, bfiles, locks, settings: settings.lobs });
  const database = await openCallbackDatabase(settings, log);
  onStop(async () => database?.close());

  const uploads = new Uploads(settings.lobs, cluster?.affinity);
  access.onEnded((user) => void uploads.forget(user));
  return {
    allowedDirectories,
    bfiles,
    lobs: new LobStores(catalog, storage),
    rewrites,
    transactions: new Transactions(workspaces, database),
    upkeep: new StoreUpkeep(catalog, storage),
    uploads,
  };
}
