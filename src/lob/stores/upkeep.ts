/** Measures, shrinks and checks stores by their users' names. */

import type { Signal } from "../../base/cancellation.js";
import type { Actor } from "../../catalog/access.js";
import type { CatalogReader } from "../../catalog/catalog.js";
import { findStore, readableStore, STORES, type StoreObject } from "../../catalog/stores.js";
import { ADMIN } from "../../catalog/users.js";
import type { Upkeep } from "../../storage/index.js";
import type { CheckProgress, MeasuredStore, Shrunk } from "../../values/reports/upkeep.js";

const PROGRESS_MS = 200;

export class StoreUpkeep {
  constructor(
    private readonly catalog: CatalogReader,
    private readonly storage: Upkeep,
  ) {}

  async measure(name: string, user: Actor, signal: Signal): Promise<MeasuredStore> {
    const store = await readableStore(this.catalog, user, name);
    const { lobs, ...sizes } = await this.storage.measure(store.id, signal);
    return { store: store.name, lobCount: lobs, ...sizes };
  }

  async shrink(name: string, user: Actor, signal: Signal): Promise<Shrunk> {
    const store = await findStore(this.catalog, name);
    (await user.rights()).requireToChange("ALTER", "TABLE", store.owner ?? ADMIN);
    return { store: store.name, ...(await this.storage.shrink(store.id, signal)) };
  }

  /** An empty name stands for every store. */
  async *check(name: string, signal: Signal): AsyncIterable<CheckProgress> {
    const stores: StoreObject[] = [];
    if (name !== "") stores.push(await findStore(this.catalog, name));
    else for await (const store of this.catalog.list(STORES)) stores.push(store);
    const progress = { lobCount: 0, checkedBytes: 0, totalBytes: 0 };
    for (const { id } of stores) progress.totalBytes += (await this.storage.space(id)).logicalBytes;
    let reportedAt = performance.now();
    for (const store of stores) {
      for await (const { lobs, bytes, finding } of this.storage.check(store.id, signal)) {
        progress.lobCount += lobs;
        progress.checkedBytes += bytes;
        if (finding === undefined && performance.now() - reportedAt < PROGRESS_MS) continue;
        yield { ...progress, finding: finding && { ...finding, store: store.name } };
        reportedAt = performance.now();
      }
    }
    yield progress;
  }
}
