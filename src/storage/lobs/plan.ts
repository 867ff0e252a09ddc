/** What one change does to its row and to its store's totals, given what the row holds now. */
import { randomFillSync } from "node:crypto";
import { Errors, ExtgateError } from "../../errors/index.js";
import { unlessDamaged } from "../faults.js";
import type { Key } from "../keys.js";
import type { Cell, Increment } from "../metadata/port.js";
import { Spaces } from "../spaces.js";
import { incrementsOf } from "../totals.js";
import type { TreeEntry } from "../tree/node.js";
import type { Change, ChangeResult } from "../types.js";
import type { Inline } from "../values/content.js";
import type { HeldValue } from "../values/value.js";
import { decodeRow, encodeRow, type LobRow, sizesOf, VERSION_BYTES } from "./row.js";
import { describeRow, infoOf } from "./table.js";

export interface HeldChange extends Change {
  readonly value: HeldValue | undefined;
  /** What follows the value, which is then a tree. */
  readonly tail?: Inline;
  /** The value has the same bytes as the one that it replaces, so the version, times and content type stay. */
  readonly isRewrite?: boolean;
}

export interface Plan {
  readonly change: HeldChange;
  /** In logical bytes. */
  readonly growth: number;
  /** The root of the value that the key had. */
  readonly replaced: TreeEntry | undefined;
  readonly condition: Cell;
  readonly write: Cell;
  readonly increments: readonly Increment[];
  readonly result: ChangeResult;
}

/** Drawn many at a time, since each call for random bytes costs more than the rest of a plan. */
const versions = Buffer.alloc(512 * VERSION_BYTES);
let unusedBytes = 0;

function newVersion(): string {
  if (unusedBytes === 0) unusedBytes = randomFillSync(versions).length;
  unusedBytes -= VERSION_BYTES;
  return versions.toString("hex", unusedBytes, unusedBytes + VERSION_BYTES);
}

/** `storeKey` is the one that the value's options name. */
export function plan(change: HeldChange, name: Buffer, stored: Uint8Array | undefined, storeKey?: Key): Plan {
  const existed = stored !== undefined;
  // A damaged LOB can still be replaced or removed. Its size stays in the totals until a shrink recounts them.
  const old = existed ? unlessDamaged(() => decodeRow(name, stored, describeRow(change.key))) : undefined;
  checkVersion(change, existed, old);
  const row = newRow(change, old);
  const before = sizesOf(old);
  const after = sizesOf(row);
  return {
    change,
    growth: after.logical - before.logical,
    replaced: old?.content.kind === "inline" ? undefined : old?.content,
    condition: { space: Spaces.lobs, key: name, value: stored },
    write: { space: Spaces.lobs, key: name, value: row && encodeRow(name, row, storeKey) },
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

function newRow(change: HeldChange, old: LobRow | undefined): LobRow | undefined {
  const { value, tail, contentType = "", modifiedAt, isRewrite } = change;
  if (value === undefined) return undefined;
  const { options, content } = value;
  if (isRewrite && old !== undefined) return { ...old, options, content, tail };
  const now = modifiedAt?.getTime() ?? Date.now();
  const createdAt = old?.createdAt ?? now;
  return { version: newVersion(), createdAt, modifiedAt: now, contentType, options, content, tail };
}
