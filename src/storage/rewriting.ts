/**
 * Brings values under their store's policy: each as it is committed, and those already committed on request.
 * Invariant: a rewrite commits only over the version that it read, and changes nothing that a reader can see.
 */
import { Errors, isError, type Signal } from "../errors/index.js";
import { asBuffer } from "./binary.js";
import type { Keyring } from "./keys.js";
import type { HeldChange } from "./lobs/commit.js";
import type { Cell, Metadata } from "./metadata/port.js";
import { conform, readPolicy, storedAlike } from "./policy.js";
import type { Lob, ValueOptions } from "./types.js";
import type { HeldValue } from "./values/value.js";

export interface RewriteHost {
  readonly metadata: Metadata;
  readonly keys: Keyring;
  get(store: string, key: string): Promise<Lob | undefined>;
  recode(value: HeldValue, options: ValueOptions, work?: RecodeWork): Promise<HeldValue>;
  commit(changes: readonly HeldChange[]): Promise<unknown>;
}

export interface RecodeWork {
  readonly signal?: Signal;
  /** Told of each further count of bytes that has been read. */
  readonly onBytes?: (count: number) => void;
}

class PolicyChanged extends Error {}

function isSame(one: Uint8Array | undefined, other: Uint8Array | undefined): boolean {
  return one === undefined || other === undefined ? one === other : asBuffer(one).equals(other);
}

/** `metadata`, but its commits also need `policies` to stand, and throw if one does not. */
function guarded(metadata: Metadata, policies: readonly Cell[]): Metadata {
  const commit: Metadata["commit"] = async (request) => {
    if (await metadata.commit({ ...request, conditions: [...request.conditions, ...policies] })) return true;
    for (const { space, key, value } of policies) {
      if (!isSame((await metadata.get(space, [key]))[0], value)) throw new PolicyChanged();
    }
    return false;
  };
  return {
    commit,
    get: (space, keys) => metadata.get(space, keys),
    scan: (space, range, limit) => metadata.scan(space, range, limit),
    snapshot: () => metadata.snapshot(),
    compact: (goal) => metadata.compact(goal),
    close: () => metadata.close(),
  };
}

function isAsWanted(options: ValueOptions, wanted: ValueOptions): boolean {
  const sameOwn =
    !options.ownCompression === !wanted.ownCompression && !options.ownDeduplication === !wanted.ownDeduplication;
  return sameOwn && storedAlike(options, wanted);
}

/** Calls `commit` with values that meet their stores' policies, writing anew those that do not. */
export async function commitUnderPolicy<Result>(
  host: RewriteHost,
  changes: readonly HeldChange[],
  commit: (metadata: Metadata, changes: readonly HeldChange[]) => Promise<Result>,
): Promise<Result> {
  const stores = [...new Set(changes.filter(({ value }) => value !== undefined).map(({ store }) => store))];
  for (;;) {
    const policies = await Promise.all(stores.map((store) => readPolicy(host.metadata, store)));
    const recoded = new Map<HeldValue, HeldValue>();
    const conformed = async (change: HeldChange): Promise<HeldChange> => {
      const { value } = change;
      if (value === undefined) return change;
      const options = conform(value.options, policies[stores.indexOf(change.store)]?.policy);
      const storeKey = options.keyId === undefined ? undefined : await host.keys.key(options.keyId);
      if (!isAsWanted(value.options, options) && !recoded.has(value))
        recoded.set(value, await host.recode(value, options));
      return { ...change, value: recoded.get(value) ?? value, storeKey };
    };
    try {
      const ready: HeldChange[] = [];
      for (const change of changes) ready.push(await conformed(change));
      const conditions = policies.map(({ condition }) => condition);
      return await commit(guarded(host.metadata, conditions), ready);
    } catch (caught) {
      if (!(caught instanceof PolicyChanged)) throw caught;
    } finally {
      for (const value of recoded.values()) value.release();
    }
  }
}

export async function rewriteLob(host: RewriteHost, store: string, key: string, work: RecodeWork): Promise<void> {
  for (;;) {
    const { policy } = await readPolicy(host.metadata, store);
    const lob = await host.get(store, key);
    if (lob === undefined) return;
    let value: HeldValue | undefined;
    try {
      const options = conform(lob.value.options, policy);
      if (isAsWanted(lob.value.options, options)) return;
      value = await host.recode(lob.value as HeldValue, options, work);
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
  return (options) => !isAsWanted(options, conform(options, policy));
}
