/** Whoever can write the data directory owns the daemon, so a lost or spoilt token file is made anew. */

import type { Logger } from "pino";
import { Mutex } from "../base/semaphore.js";
import type { Catalog } from "../catalog/catalog.js";
import { ADMIN, addAdminToken, resetAdminToken, userOfToken } from "../catalog/users.js";
import type { DataDirectory } from "./data-directory.js";

/** Makes the function that sees to it. Where daemons share the catalog, each has a token of its own. */
export function adminTokenRenewal(directory: DataDirectory, catalog: Catalog, log: Logger): () => Promise<void> {
  const ensure = async (): Promise<void> => {
    const token = await directory.read("admin.token").catch(() => undefined);
    if (token !== undefined && (await userOfToken(catalog, token))?.name === ADMIN) return;
    await directory.publish("admin.token", await (catalog.peers ? addAdminToken : resetAdminToken)(catalog), 0o600);
    log.info({ file: directory.pathOf("admin.token") }, "made a token for the admin");
  };
  const mutex = new Mutex();
  return () => mutex.run(ensure);
}
