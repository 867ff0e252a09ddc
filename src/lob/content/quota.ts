/**
 * A store's quota is on the sum of its LOBs' lengths in bytes, before deduplication and compression.
 * The commit enforces it exactly. An upload is also watched, so that one which cannot fit is refused early.
 */
import type { StoreObject } from "../../catalog/stores.js";
import { Errors, ExtgateError } from "../../errors/index.js";
import type { Quota, Storage } from "../../storage/types.js";
import type { LobAddress } from "./address.js";

/** `defaultBytes` is 0 for none. */
export function quotaOf({ name, quota = "DEFAULT" }: StoreObject, defaultBytes: number): Quota | undefined {
  const bytes = quota === "DEFAULT" ? defaultBytes || "UNLIMITED" : quota;
  if (bytes === "UNLIMITED") return undefined;
  const setting = quota === "DEFAULT" ? ", or for all stores with the setting lobs.storeQuotaMiB" : "";
  const refusal = (): ExtgateError =>
    new ExtgateError(Errors.quotaExceeded, `the store ${name} would pass its quota of ${bytes} bytes`, {
      remedy: `Nothing was committed. Remove LOBs, or raise the quota with ALTER LOB STORE ${name} QUOTA size${setting}.`,
    });
  return { bytes, refusal };
}

/** Passes `source` on for as long as it could replace what is committed under `row`. */
export async function* withinQuota(
  source: AsyncIterable<Uint8Array> | Iterable<Uint8Array>,
  { store, key }: LobAddress,
  quota: Quota,
  storage: Pick<Storage, "space" | "stat">,
): AsyncIterable<Uint8Array> {
  let room = 0;
  let size = 0;
  for await (const piece of source) {
    size += piece.length;
    if (size > room) {
      const [{ logicalBytes }, old] = await Promise.all([storage.space(store.id), storage.stat(store.id, key)]);
      room = (old?.bytes ?? 0) + Math.max(quota.bytes - logicalBytes, 0);
      if (size > room) throw quota.refusal();
    }
    yield piece;
  }
}
