/**
 * Makes values visible under keys.
 * Invariant: a commit is one metadata transaction, conditional on every row that it replaces, so the totals stay exact
 * however many writers there are.
 */

import { randomBytes } from "node:crypto";
import { Errors, ExtgateError } from "../../errors/index.js";
import type { BlockParts } from "../blocks/parts.js";
import { pinCells, readTurn } from "../collect/rounds.js";
import { unlessDamaged } from "../faults.js";
import type { Key } from "../keys.js";
import { cellAt } from "../metadata/pages.js";
import { type Cell, counterValue, type Increment, type Metadata } from "../metadata/port.js";
import { Spaces } from "../spaces.js";
import { incrementsOf, totalPlace } from "../totals.js";
import type { Entry } from "../tree/node.js";
import type { Change, ChangeResult, Fence, Quota } from "../types.js";
import type { Content } from "../values/content.js";
import type { HeldValue } from "../values/value.js";
import { dropMarker } from "./dropped.js";
import { decodeRow, encodeRow, type LobRow, VERSION_BYTES } from "./row.js";
import { describeRow, infoOf, rowKey } from "./table.js";

export interface HeldChange extends Change {
  readonly value: HeldValue | undefined;
  /** The key that the value's options name. */
  readonly storeKey?: Key;
  /** The value has the same bytes as the one that it replaces, so the version, times and content type stay. */
  readonly isRewrite?: boolean;
}

interface Plan {
  readonly store: string;
  readonly quota: Quota | undefined;
  /** In logical bytes. */
  readonly growth: number;
  /** The root of the value that the key had. */
  readonly replaced: Entry | undefined;
  readonly condition: Cell;
  readonly write: Cell;
  readonly increments: readonly Increment[];
  readonly result: ChangeResult;
}

export async function commitChanges(
  { metadata, lease }: Pick<BlockParts, "metadata" | "lease">,
  changes: readonly HeldChange[],
  decide?: () => Promise<void>,
  fence?: Fence,
): Promise<ChangeResult[]> {
  const frees = changes.every(({ value }) => value === undefined);
  const leaseId = lease.id;
  const leased = frees ? [] : lease.conditions;
  const names = changes.map(({ store, key }) => rowKey(store, key));
  if (new Set(names.map((name) => name.toString("latin1"))).size < names.length) {
    throw new ExtgateError(Errors.badRequest, "a commit names one LOB twice", { remedy: "Give only its last value." });
  }
  // A round fails only because another commit succeeded, so the writers as a whole always make progress.
  for (;;) {
    // The turn is read because a collector that is marking may have yet to see the rows that this replaces.
    const [stored, undropped, { cell: turn, round }] = await Promise.all([
      metadata.get(Spaces.lobs, names),
      checkNotDropped(metadata, changes),
      readTurn(metadata),
    ]);
    const plans = changes.map((change, index) => plan(change, names[index] as Buffer, stored[index]));
    const withinQuota = await checkQuotas(metadata, plans);
    const roots = plans.flatMap(({ store, replaced }) => (store === round?.store && replaced) || []);
    if (decide !== undefined) {
      await fence?.verify();
      if (!frees) await lease.verify(leaseId);
      await decide();
    }
    const isApplied = await metadata.commit({
      conditions: [
        ...plans.map(({ condition }) => condition),
        ...undropped,
        ...withinQuota,
        ...leased,
        turn,
        ...(fence?.conditions ?? []),
      ],
      writes: [
        ...plans.map(({ write }) => write),
        ...(round ? pinCells(round, { roots, packs: [] }) : []),
        ...(fence?.writes ?? []),
      ],
      increments: plans.flatMap(({ increments }) => increments),
      frees,
    });
    if (isApplied) {
      fence?.passed();
      return plans.map(({ result }) => result);
    }
    await fence?.verify();
    if (!frees) await lease.verify(leaseId);
  }
}

/** Gives the conditions that the stores which grow under a quota still hold what they did when they were checked. */
async function checkQuotas(metadata: Metadata, plans: readonly Plan[]): Promise<Cell[]> {
  const conditions: Cell[] = [];
  for (const [store, quota] of new Map(plans.flatMap(({ store, quota }) => (quota ? [[store, quota]] : [])))) {
    const growth = plans.reduce((sum, plan) => sum + (plan.store === store ? plan.growth : 0), 0);
    if (growth <= 0) continue;
    const cell = await cellAt(metadata, totalPlace(store, "logical"));
    if (counterValue(cell.value) + growth > quota.bytes) throw quota.refusal();
    conditions.push(cell);
  }
  return conditions;
}

/** Gives the conditions that the stores are still there. */
async function checkNotDropped(metadata: Metadata, changes: readonly Change[]): Promise<Cell[]> {
  const stores = [...new Set(changes.map(({ store }) => store))];
  const cells = await Promise.all(stores.map((store) => cellAt(metadata, dropMarker(store))));
  if (cells.every(({ value }) => value === undefined)) return cells;
  throw new ExtgateError(Errors.noSuchStore, "the LOB's store has been dropped, so nothing was committed", {
    remedy: "Roll back, and write to a store that exists.",
  });
}

function plan(change: HeldChange, name: Buffer, stored: Uint8Array | undefined): Plan {
  const existed = stored !== undefined;
  // A damaged LOB can still be replaced or removed. Its size stays in the totals until a shrink recounts them.
  const old = existed ? unlessDamaged(() => decodeRow(name, stored, describeRow(change.key))) : undefined;
  checkVersion(change, existed, old);
  const row = newRow(change, old);
  const [before, after] = [sizesOf(old?.content), sizesOf(row?.content)];
  return {
    store: change.store,
    quota: change.quota,
    growth: after.logical - before.logical,
    replaced: old?.content.kind === "inline" ? undefined : old?.content,
    condition: { space: Spaces.lobs, key: name, value: stored },
    write: { space: Spaces.lobs, key: name, value: row && encodeRow(name, row, change.storeKey) },
    increments: incrementsOf(change.store, {
      lobs: Number(row !== undefined) - Number(existed),
      logical: after.logical - before.logical,
      inline: after.inline - before.inline,
      // What a new value displaces was counted as it was written, so a small edit of a large LOB adds little.
      churn: Math.max(before.logical - after.logical, Number(before.logical > before.inline)),
      changes: 1,
    }),
    result: { existed, info: row && infoOf(change.key, row) },
  };
}

function checkVersion({ key, ifVersion }: Change, existed: boolean, old: LobRow | undefined): void {
  if (ifVersion === undefined || (ifVersion === null ? !existed : ifVersion === old?.version)) return;
  const fault = ifVersion === null ? "already exists" : "has changed since it was read";
  throw new ExtgateError(Errors.writeConflict, `LOB ${JSON.stringify(key)} ${fault}`, {
    remedy: "Read it again, and repeat the change if it is still wanted.",
  });
}

function newRow(
  { value, contentType = "", modifiedAt, isRewrite }: HeldChange,
  old: LobRow | undefined,
): LobRow | undefined {
  if (value === undefined) return undefined;
  if (isRewrite && old !== undefined) return { ...old, options: value.options, content: value.content };
  const now = modifiedAt?.getTime() ?? Date.now();
  return {
    version: randomBytes(VERSION_BYTES).toString("hex"),
    createdAt: old?.createdAt ?? now,
    modifiedAt: now,
    contentType,
    options: value.options,
    content: value.content,
  };
}

function sizesOf(content: Content | undefined): { logical: number; inline: number } {
  return { logical: content?.bytes ?? 0, inline: content?.kind === "inline" ? content.bytes : 0 };
}
