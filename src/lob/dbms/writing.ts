/** WRITE, WRITEAPPEND, APPEND, COPY, ERASE and TRIM. */
import { Errors, ExtgateError } from "../../errors/index.js";
import type { LobBuffer, LobNumber } from "../../values/dbms-lob.js";
import { LOBMAXSIZE, type LobRef } from "../../values/lob.js";
import { lobOf } from "../../values/supplied/signature.js";
import type { OpenLob } from "../content/open-lob.js";
import { overwrite, type Part, slice, unitsOf } from "../content/parts.js";
import type { LobScope } from "../workspace/scope.js";
import { checkSameKind, counting, dataOf, type NullableLob, notNull, positive, unitOf } from "./arguments.js";

export async function write(
  scope: LobScope,
  lob: LobRef,
  amount: LobNumber,
  offset: LobNumber,
  buffer: LobBuffer,
): Promise<void> {
  await scope.edit(lob, (latest) => {
    const { kind } = latest.info;
    return overwrite(latest, positive(kind, "offset", offset) - 1, dataOf(kind, "amount", amount, buffer));
  });
}

export async function writeAppend(scope: LobScope, lob: LobRef, amount: LobNumber, buffer: LobBuffer): Promise<void> {
  await scope.edit(lob, (latest) => [slice(latest), dataOf(latest.info.kind, "amount", amount, buffer)]);
}

/** The source is read once the destination is locked, so a LOB that is named twice is seen in one state. */
async function editFrom(
  scope: LobScope,
  destLob: NullableLob,
  srcLob: LobRef,
  edit: (latest: OpenLob, source: OpenLob) => Part[] | undefined,
): Promise<void> {
  let source: OpenLob | undefined;
  try {
    await scope.edit(lobOf("dest_lob", destLob), async (latest) => {
      source = await scope.open(srcLob);
      checkSameKind(latest, source);
      return edit(latest, source);
    });
  } finally {
    await source?.close();
  }
}

export function append(scope: LobScope, destLob: NullableLob, srcLob: LobRef): Promise<void> {
  return editFrom(scope, destLob, srcLob, (latest, source) => [slice(latest), slice(source)]);
}

export function copy(
  scope: LobScope,
  destLob: NullableLob,
  srcLob: LobRef,
  amount: LobNumber,
  destOffset: LobNumber,
  srcOffset: LobNumber,
): Promise<void> {
  return editFrom(scope, destLob, srcLob, (latest, source) => {
    const { kind } = latest.info;
    const most = positive(kind, "amount", amount);
    const to = positive(kind, "dest_offset", destOffset) - 1;
    const from = positive(kind, "src_offset", srcOffset) - 1;
    const copied = slice(source, from, from + most);
    return unitsOf(copied) === 0 ? undefined : overwrite(latest, to, copied);
  });
}

/** Resolves with the amount erased or, past the end, the amount given. */
export async function erase(scope: LobScope, lob: NullableLob, amount: LobNumber, offset: LobNumber): Promise<bigint> {
  let erased = notNull("amount", amount);
  await scope.edit(lobOf("lob_loc", lob), (latest) => {
    const { kind, length } = latest.info;
    const most = positive(kind, "amount", amount);
    const start = positive(kind, "offset", offset) - 1;
    if (start >= length) return undefined;
    const hole = Math.min(most, length - start);
    erased = BigInt(hole);
    return overwrite(latest, start, { hole });
  });
  return erased;
}

export async function trim(scope: LobScope, lob: LobRef, newlen: LobNumber): Promise<void> {
  await scope.edit(lob, (latest) => {
    const { kind, length } = latest.info;
    const end = positive(kind, "newlen", newlen, LOBMAXSIZE, 0n);
    if (end <= length) return [slice(latest, 0, end)];
    throw new ExtgateError(Errors.trimTooLong, `newlen is ${newlen}, but the LOB has only ${length} ${unitOf(kind)}`, {
      remedy: `TRIM only shortens; WRITE beyond the end lengthens. ${counting(kind)}`,
    });
  });
}
