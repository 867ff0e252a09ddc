/**
 * Brings committed values under their store's policy.
 * Invariant: a rewrite commits only over the version that it read, and changes nothing that a reader can see.
 */

import { Errors, isError } from "../errors/index.js";
import type { HeldChange } from "./lobs/plan.js";
import type { Metadata } from "./metadata/port.js";
import { conform, meets, readPolicy, sameOptions } from "./policy.js";
import type { Lob, LobValue, RecodeWork, ValueOptions } from "./types.js";
import type { HeldValue } from "./values/value.js";

export interface RewriteHost {
  readonly metadata: Metadata;
  get(store: string, key: string): Promise<Lob | undefined>;
  recode(value: LobValue, options: ValueOptions, work?: RecodeWork): Promise<HeldValue>;
  commit(changes: readonly HeldChange[]): Promise<unknown>;
}

export async function rewriteLob(host: RewriteHost, store: string, key: string, work: RecodeWork): Promise<void> {
  for (;;) {
    const { policy } = await readPolicy(host.metadata, store);
    const lob = await host.get(store, key);
    if (lob === undefined) return;
    let value: HeldValue | undefined;
    try {
      const options = conform(lob.value.options, policy);
      if (sameOptions(lob.value.options, options)) return;
      value = await host.recode(lob.value, options, work);
      await host.commit([{ store, key, value, ifVersion: lob.info.version, isRewrite: true }]);
      return;
    } catch (caught) {
      if (!isError(caught, Errors.writeConflict)) throw caught;
    } finally {
      value?.release();
      lob.value.release();
    }
  }
}

/** Whether a LOB with `options` is due for `rewriteLob`, as the store's policy stands now. */
export async function stalenessTest(metadata: Metadata, store: string): Promise<(options: ValueOptions) => boolean> {
  const { policy } = await readPolicy(metadata, store);
  return (options) => !meets(options, policy);
}
