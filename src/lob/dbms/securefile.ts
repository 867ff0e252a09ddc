/** The calls that only a SecureFile has: FRAGMENT_*, options and content types. */
import { ownOptionsOf, type StoreObject, valueOptionsOf } from "../../catalog/stores.js";
import { Errors, ExtgateError } from "../../errors/index.js";
import { DBMS_LOB, type LobBuffer, type LobNumber } from "../../values/dbms-lob.js";
import type { LobKind, LobRef } from "../../values/lob.js";
import { lobOf } from "../../values/supplied/signature.js";
import { contentTypeOf } from "../content/content-type.js";
import type { OpenLob } from "../content/open-lob.js";
import { type Part, slice } from "../content/parts.js";
import { Snapshot } from "../content/snapshot.js";
import type { LobScope } from "../workspace/scope.js";
import { counting, dataOf, type NullableLob, notNull, positive, unitOf } from "./arguments.js";

const { OPT_COMPRESS, OPT_ENCRYPT, OPT_DEDUPLICATE } = DBMS_LOB;
const ALL_OPTIONS = OPT_COMPRESS | OPT_ENCRYPT | OPT_DEDUPLICATE;

/** The LOB's store as it is now, if that is a SecureFile. */
export async function secureStoreOf(scope: LobScope, lob: OpenLob): Promise<StoreObject | undefined> {
  const row = lob instanceof Snapshot ? lob.attributes.row : undefined;
  const store = row && (await scope.workspace.host.values.storeOf(row));
  return store?.secureFile ? store : undefined;
}

async function requireSecureFile(scope: LobScope, lob: OpenLob): Promise<StoreObject> {
  const store = await secureStoreOf(scope, lob);
  if (store !== undefined) return store;
  const what = lob.info.kind === "BFILE" ? "a BFILE" : lob.info.store === "" ? "temporary" : "a BasicFile";
  throw new ExtgateError(Errors.needsSecureFile, `the call is for SecureFiles, and this LOB is ${what}`, {
    remedy: "Copy it into a SecureFile store, or change its store with ALTER LOB STORE ... STORE AS SECUREFILE.",
  });
}

async function editFragment(
  scope: LobScope,
  lob: LobRef,
  edit: (latest: OpenLob, kind: LobKind) => Part[],
): Promise<void> {
  await scope.edit(lob, async (latest) => {
    await requireSecureFile(scope, latest);
    return edit(latest, latest.info.kind);
  });
}

/** The start, from 0, of `amount` units at `offset`, all of which the LOB must have. */
function startWithin({ info: { kind, length } }: OpenLob, name: string, offset: LobNumber, amount: number): number {
  const start = positive(kind, name, offset) - 1;
  if (start + amount <= length) return start;
  const what = amount === 0 ? `${name} ${offset} is` : `the range at ${name} ${offset} reaches`;
  throw new ExtgateError(Errors.outOfBounds, `${what} past the end of the LOB, which has ${length} ${unitOf(kind)}`, {
    remedy: `FRAGMENT calls fill no gaps. ${counting(kind)}`,
  });
}

function splice(latest: OpenLob, offset: LobNumber, removed: number, inserted: Part[]): Part[] {
  const start = startWithin(latest, "offset", offset, removed);
  return [slice(latest, 0, start), ...inserted, slice(latest, start + removed)];
}

export function fragmentInsert(
  scope: LobScope,
  lob: LobRef,
  amount: LobNumber,
  offset: LobNumber,
  buffer: LobBuffer,
): Promise<void> {
  return editFragment(scope, lob, (latest, kind) =>
    splice(latest, offset, 0, [dataOf(kind, "amount", amount, buffer)]),
  );
}

export function fragmentDelete(scope: LobScope, lob: LobRef, amount: LobNumber, offset: LobNumber): Promise<void> {
  return editFragment(scope, lob, (latest, kind) => splice(latest, offset, positive(kind, "amount", amount), []));
}

export function fragmentReplace(
  scope: LobScope,
  lob: LobRef,
  oldAmount: LobNumber,
  newAmount: LobNumber,
  offset: LobNumber,
  buffer: LobBuffer,
): Promise<void> {
  return editFragment(scope, lob, (latest, kind) =>
    splice(latest, offset, positive(kind, "old_amount", oldAmount), [dataOf(kind, "new_amount", newAmount, buffer)]),
  );
}

export function fragmentMove(
  scope: LobScope,
  lob: LobRef,
  amount: LobNumber,
  srcOffset: LobNumber,
  destOffset: LobNumber,
): Promise<void> {
  return editFragment(scope, lob, (latest, kind) => {
    const size = positive(kind, "amount", amount);
    const start = startWithin(latest, "src_offset", srcOffset, size);
    const to = startWithin(latest, "dest_offset", destOffset, 0);
    const end = start + size;
    const moved = slice(latest, start, end);
    if (to <= start) return [slice(latest, 0, to), moved, slice(latest, to, start), slice(latest, end)];
    if (to >= end) return [slice(latest, 0, start), slice(latest, end, to), moved, slice(latest, to)];
    throw new ExtgateError(Errors.badLobArgument, `dest_offset ${destOffset} is inside the range that is moved`, {
      remedy: `Give an offset, as it is before the move, outside ${start + 2} to ${end}. ${counting(kind)}`,
    });
  });
}

function badOption(reason: string, remedy: string): ExtgateError {
  return new ExtgateError(Errors.badSecureFileOption, reason, { remedy });
}

function optionBits(name: string, value: LobNumber): number {
  const bits = notNull(name, value);
  if (bits >= 0n && bits <= ALL_OPTIONS) return Number(bits);
  throw badOption(`${name} is ${bits}`, "Give a sum of 1 (compress), 2 (encrypt) and 4 (deduplicate).");
}

export async function getOptions(scope: LobScope, lob: NullableLob, optionTypes: LobNumber): Promise<number> {
  const asked = optionBits("option_types", optionTypes);
  return scope.read(lobOf("lob_loc", lob), async (opened) => {
    const store = await requireSecureFile(scope, opened);
    const options = valueOptionsOf(store, ownOptionsOf((opened as Snapshot).value.options));
    const compress = options.compressionLevel > 0 ? OPT_COMPRESS : 0;
    const encrypt = options.keyId === undefined ? 0 : OPT_ENCRYPT;
    return asked & (compress | encrypt | (options.deduplicate ? OPT_DEDUPLICATE : 0));
  });
}

export async function setOptions(
  scope: LobScope,
  lob: NullableLob,
  optionTypes: LobNumber,
  options: LobNumber,
): Promise<void> {
  const asked = optionBits("option_types", optionTypes);
  const on = optionBits("options", options);
  await scope.revise(lobOf("lob_loc", lob), async (latest) => {
    const store = await requireSecureFile(scope, latest);
    const choice = (bit: number, feature: string, storeHasIt: boolean): boolean => {
      if (storeHasIt) return (on & bit) !== 0;
      throw badOption(
        `the store ${store.name} does not have ${feature}`,
        `Give it ${feature} with ALTER LOB STORE first.`,
      );
    };
    if ((asked & OPT_ENCRYPT) !== 0 && ((on & OPT_ENCRYPT) !== 0) !== (store.keyId !== undefined)) {
      throw badOption("encryption cannot be switched for one LOB", "Use ALTER LOB STORE with ENCRYPT or DECRYPT.");
    }
    const own = { ...ownOptionsOf(latest.value.options) };
    if (asked & OPT_COMPRESS) own.compress = choice(OPT_COMPRESS, "COMPRESS", store.compression !== "NONE");
    if (asked & OPT_DEDUPLICATE) own.deduplicate = choice(OPT_DEDUPLICATE, "DEDUPLICATE", store.deduplicate);
    return scope.workspace.host.values.compose(latest, [slice(latest)], scope.signal, own);
  });
}

export async function getContentType(scope: LobScope, lob: LobRef): Promise<string | null> {
  return scope.read(lob, async (opened) => {
    await requireSecureFile(scope, opened);
    return (opened as Snapshot).attributes.contentType ?? null;
  });
}

export async function setContentType(scope: LobScope, lob: LobRef, contentType: string): Promise<void> {
  await scope.revise(lob, async (latest) => {
    await requireSecureFile(scope, latest);
    return latest.share({ contentType: contentTypeOf(contentType), modified: new Date() });
  });
}
