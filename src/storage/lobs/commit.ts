/**
 * Makes values visible under keys, writing anew any that do not meet their store's policy.
 * Invariant: a commit is one metadata transaction, conditional on every row that it replaces and on its stores'
 * preconditions, so the totals stay exact however many writers there are.
 */

import { Errors, ExtgateError } from "../../errors/index.js";
import type { BlockParts } from "../blocks/parts.js";
import { pinCells } from "../collect/rounds.js";
import type { Key } from "../keys.js";
import { cellAt } from "../metadata/pages.js";
import { type Cell, type Commit, counterValue, type Increment, type Metadata } from "../metadata/port.js";
import { conform, meets, sameOptions } from "../policy.js";
import { Spaces } from "../spaces.js";
import { totalPlace } from "../totals.js";
import type { ChangeResult, Fence, ValueOptions } from "../types.js";
import type { HeldValue } from "../values/value.js";
import { type HeldChange, type Plan, plan } from "./plan.js";
import type { PreconditionCache, Preconditions } from "./preconditions.js";
import { rowKey } from "./table.js";

export interface CommitHost extends Pick<BlockParts, "metadata" | "lease" | "keys"> {
  readonly preconditions: PreconditionCache;
  recode(value: HeldValue, options: ValueOptions): Promise<HeldValue>;
}

/** After so many commits that only added LOBs to a store, the next one presumes that its keys are new too. */
const ADDITIONS_TO_PRESUME = 16;

/** By store. */
type AllPreconditions = ReadonlyMap<string, Preconditions>;

export async function commitChanges(
  host: CommitHost,
  given: readonly HeldChange[],
  decide?: () => Promise<void>,
  fence?: Fence,
): Promise<ChangeResult[]> {
  const { metadata, lease } = host;
  const frees = given.every(({ value }) => value === undefined);
  const leaseId = lease.id;
  const leased = frees ? [] : lease.conditions;
  const names = namesOf(given);
  const recoded: HeldValue[] = [];
  let changes = given;
  try {
    // What `decide` does cannot be taken back, so it is not asked on preconditions that may be stale.
    let remembered = decide === undefined ? rememberedPreconditions(host, changes) : undefined;
    // A try on fresh preconditions fails only because another commit succeeded, so the writers as a whole always make progress.
    for (; ; remembered = undefined) {
      const [preconditions, stored] = remembered
        ? [remembered, arePresumedNew(changes, remembered) ? [] : await metadata.get(Spaces.lobs, names)]
        : await Promise.all([readPreconditions(host, changes), metadata.get(Spaces.lobs, names)]);
      if (remembered === undefined && !changes.every((change) => isReady(change, preconditions.get(change.store)))) {
        changes = await conformed(host, changes, preconditions, recoded);
        continue;
      }
      let keys: (Key | undefined)[] = [];
      try {
        if (changes.some(({ value }) => value?.options.keyId !== undefined)) keys = await keysOf(host, changes);
      } catch (caught) {
        if (remembered === undefined) throw caught;
        continue;
      }
      const plans = changes.map((change, index) => plan(change, names[index] as Buffer, stored[index], keys[index]));
      const withinQuota = changes.some(({ quota }) => quota) ? await checkQuotas(metadata, plans) : [];
      if (decide !== undefined) {
        await fence?.verify();
        if (!frees) await lease.verify(leaseId);
        await decide();
      }
      const conditions = [...withinQuota, ...leased, ...(fence?.conditions ?? [])];
      if (await metadata.commit(commitOf(plans, preconditions, conditions, [...(fence?.writes ?? [])], frees))) {
        fence?.passed();
        const onlyAdded = plans.every(({ result }) => !result.existed);
        for (const each of preconditions.values()) each.additions = onlyAdded ? each.additions + 1 : 0;
        return plans.map(({ result }) => result);
      }
      await fence?.verify();
      if (!frees) await lease.verify(leaseId);
    }
  } finally {
    for (const value of recoded) value.release();
  }
}

function namesOf(changes: readonly HeldChange[]): Buffer[] {
  const names = changes.map(({ store, key }) => rowKey(store, key));
  if (names.length === 1 || new Set(names.map((name) => name.toString("latin1"))).size === names.length) return names;
  throw new ExtgateError(Errors.badRequest, "a commit names one LOB twice", { remedy: "Give only its last value." });
}

function isReady({ value }: HeldChange, preconditions: Preconditions | undefined): preconditions is Preconditions {
  return preconditions !== undefined && (value === undefined || meets(value.options, preconditions.policy));
}

/** Undefined unless every value meets them: none is written anew for a policy that may be gone. */
function rememberedPreconditions(host: CommitHost, changes: readonly HeldChange[]): AllPreconditions | undefined {
  const all = new Map<string, Preconditions>();
  for (const change of changes) {
    const preconditions = host.preconditions.remembered(change.store);
    if (!isReady(change, preconditions)) return undefined;
    all.set(change.store, preconditions);
  }
  return all;
}

/** Saves reading the rows. Their absence is a condition, so a wrong guess costs a second try, and ends the guessing. */
function arePresumedNew(changes: readonly HeldChange[], preconditions: AllPreconditions): boolean {
  return changes.every(
    ({ store, value, ifVersion, quota }) =>
      value &&
      ifVersion === undefined &&
      !quota &&
      (preconditions.get(store) as Preconditions).additions >= ADDITIONS_TO_PRESUME,
  );
}

async function readPreconditions(
  { preconditions }: CommitHost,
  changes: readonly HeldChange[],
): Promise<AllPreconditions> {
  const written = new Set(changes.flatMap(({ store, value }) => (value === undefined ? [] : store)));
  const stores = [...new Set(changes.map(({ store }) => store))];
  const read = async (store: string): Promise<[string, Preconditions]> => [
    store,
    await preconditions.read(store, written.has(store)),
  ];
  return new Map(await Promise.all(stores.map(read)));
}

/** The same changes, with values that meet the policies. Those that it has to make are added to `made`. */
async function conformed(
  host: CommitHost,
  changes: readonly HeldChange[],
  preconditions: AllPreconditions,
  made: HeldValue[],
): Promise<HeldChange[]> {
  const recoded = new Map<HeldValue | undefined, HeldValue>();
  for (const { store, value } of changes) {
    if (value === undefined || recoded.has(value)) continue;
    const options = conform(value.options, preconditions.get(store)?.policy);
    if (sameOptions(value.options, options)) continue;
    const next = await host.recode(value, options);
    made.push(next);
    recoded.set(value, next);
  }
  return changes.map((change) => ({ ...change, value: recoded.get(change.value) ?? change.value }));
}

function keysOf({ keys }: CommitHost, changes: readonly HeldChange[]): Promise<(Key | undefined)[]> {
  const ids = changes.map(({ value }) => value?.options.keyId);
  return Promise.all(ids.map((id) => (id === undefined ? undefined : keys.key(id))));
}

/** Adds to `conditions` and `writes`. */
function commitOf(
  plans: readonly Plan[],
  preconditions: AllPreconditions,
  conditions: Cell[],
  writes: Cell[],
  frees: boolean,
): Commit {
  const increments: Increment[] = [];
  for (const each of plans) {
    conditions.push(each.condition);
    writes.push(each.write);
    increments.push(...each.increments);
  }
  for (const [store, { round, conditions: standing }] of preconditions) {
    conditions.push(...standing);
    if (round === undefined) continue;
    // A collector that is marking may have yet to see the rows that this replaces.
    const roots = plans.flatMap(({ change, replaced }) => (change.store === store && replaced) || []);
    writes.push(...pinCells(round, { roots, packs: [] }));
  }
  return { conditions, writes, increments, frees };
}

/** Gives the conditions that the stores which grow under a quota still hold what they did when they were checked. */
async function checkQuotas(metadata: Metadata, plans: readonly Plan[]): Promise<Cell[]> {
  const conditions: Cell[] = [];
  const quotas = new Map(plans.flatMap(({ change: { store, quota } }) => (quota ? [[store, quota]] : [])));
  for (const [store, quota] of quotas) {
    const growth = plans.reduce((sum, { change, growth }) => sum + (change.store === store ? growth : 0), 0);
    if (growth <= 0) continue;
    const cell = await cellAt(metadata, totalPlace(store, "logical"));
    if (counterValue(cell.value) + growth > quota.bytes) throw quota.refusal();
    conditions.push(cell);
  }
  return conditions;
}
