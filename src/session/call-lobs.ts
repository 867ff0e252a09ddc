/**
 * The LOBs of one call: its arguments, its callbacks and its results, in the caller's own transaction.
 * Invariant: when the call ends no callback is under way, and every locator made for it is freed or the caller's.
 */

import type { Origin } from "../agents/runtime.js";
import { Cancellation } from "../base/cancellation.js";
import { Mutex } from "../base/semaphore.js";
import type { Parameter } from "../catalog/model/routine-spec.js";
import { findType } from "../catalog/types.js";
import { holderOfType } from "../catalog/used-code.js";
import { Errors, ExtgateError } from "../errors/index.js";
import { LobHandles } from "../lob/callbacks/handles.js";
import { bytesIn, LobOperations } from "../lob/callbacks/operations.js";
import { isText } from "../lob/dbms/arguments.js";
import { isFileLocator } from "../lob/workspace/locators.js";
import type { LobScope } from "../lob/workspace/scope.js";
import { needsSession } from "../lob/workspace/write-faults.js";
import type { Callbacks, CallLobs, CallSql } from "../routines/callbacks.js";
import type { Routine } from "../routines/language.js";
import { isBfile, isLocator, type LobKind, type StoreKind } from "../values/lob.js";
import { lobOfWord } from "../values/lob-words.js";
import { converterFor } from "../values/types/convert.js";
import type { SqlType } from "../values/types/sql-type.js";
import { isLobRef, type SqlValue, type TypedValue, typedLob } from "../values/value.js";
import { CallTransaction } from "./transaction/call.js";
import { actingIn, sqlOfQuery } from "./transaction/sql.js";
import type { Transactions, TransactionUser } from "./transaction/transaction.js";

/** What one call may return as content. With its other outputs, that fits the 4 MiB that gRPC clients take. */
const MOST_CONTENT_BYTES = 3 << 20;

function naming(subject: string, caught: unknown): unknown {
  if (!(caught instanceof ExtgateError) || caught.reason.startsWith(subject)) return caught;
  return caught.amend({ reason: `${subject}: ${caught.reason}` });
}

/** "content" is for scripts, which print their variables: a temporary LOB is a locator only if it is too large. */
export type ResultForm = "locator" | "content";

class SessionCallLobs implements CallLobs {
  private readonly handles: LobHandles;
  private readonly answering = new Mutex();
  private contentBytes = 0;

  private constructor(
    private readonly transaction: CallTransaction,
    private readonly scope: LobScope,
    private readonly ending: Cancellation,
    private readonly form: ResultForm,
  ) {
    this.handles = new LobHandles(scope);
  }

  static async begin(transactions: Transactions, requester: TransactionUser, form: ResultForm): Promise<CallLobs> {
    const transaction = new CallTransaction(transactions, requester);
    // A callback may be waiting for a lock when its agent dies.
    const ending = new Cancellation();
    ending.follow(requester.signal);
    try {
      const scope = await transaction.beginLobs(ending, (isKept) => lobs.release(isKept));
      const lobs: SessionCallLobs = new SessionCallLobs(transaction, scope, ending, form);
      return lobs;
    } catch (caught) {
      ending.abort();
      await transaction.undo();
      throw caught;
    }
  }

  async admit({ kind, value }: TypedValue, parameter: Parameter, subject: string): Promise<number | null> {
    try {
      const given = kind === "untyped" ? lobOfWord(String(value), parameter.type) : value;
      const lob = converterFor(parameter.type, subject)(given);
      if (lob === null) return null;
      const handle = await this.locate(lob, parameter);
      this.checkKind(handle, parameter.type);
      return handle;
    } catch (caught) {
      throw naming(subject, caught);
    }
  }

  use<Result>(routine: Routine, work: (lobs: LobOperations) => Result | Promise<Result>): Promise<Result> {
    return this.answering.run(() => {
      this.scope.signal.throwIfAborted();
      return work(this.operationsFor(routine));
    });
  }

  async deliver(handle: number, type: SqlType, subject: string, passed?: number | null): Promise<TypedValue> {
    try {
      this.checkKind(handle, type);
      return typedLob(
        await (this.transaction.isOwn || (this.form === "content" && this.fitsAsContent(handle))
          ? this.valueOf(handle)
          : this.locatorOf(handle, handle === passed)),
      );
    } catch (caught) {
      throw naming(subject, caught);
    }
  }

  sql(): CallSql {
    return this.transaction;
  }

  async keep(): Promise<void> {
    await this.answering.idle();
    await this.transaction.keep();
  }

  undo(): Promise<void> {
    this.ending.abort();
    return this.transaction.undo();
  }

  /** A callback opens files with its routine's rights. A stored LOB stays the caller's, who located it. */
  private operationsFor(routine?: Routine): LobOperations {
    const { scope } = this;
    return new LobOperations(routine ? scope.withFilesOf(actingIn(routine, scope.user)) : scope, this.handles);
  }

  private async release(isKept: boolean): Promise<void> {
    this.ending.abort();
    await this.answering.idle();
    await this.handles.end(isKept);
  }

  private async locate(lob: Exclude<SqlValue, null>, { type, mode }: Parameter): Promise<number> {
    const { scope } = this;
    if (!isLobRef(lob)) {
      const held = { locator: await scope.createTemporary(type.name as StoreKind) };
      const handle = this.handles.own(held);
      const data = typeof lob === "string" ? Buffer.from(lob) : (lob as Uint8Array);
      if (data.length > 0) await scope.edit(held, () => [{ data, units: (lob as string | Uint8Array).length }]);
      return handle;
    }
    if (isBfile(lob)) return this.operationsFor().locateFile(lob);
    if (isLocator(lob)) {
      if (this.transaction.isOwn) throw needsSession("a locator");
      return this.handles.borrow(lob.locator);
    }
    const forUpdate = mode !== "IN";
    return this.handles.own({ locator: await scope.locate(lob, { forUpdate }), unlocked: forUpdate ? undefined : lob });
  }

  private checkKind(handle: number, type: SqlType): void {
    const found = this.scope.locator(this.handles.find(handle).locator);
    const kind = isFileLocator(found) ? "BFILE" : found.snapshot.attributes.kind;
    if (kind === type.name || (isText(kind) && isText(type.name as LobKind))) return;
    throw new ExtgateError(Errors.badLocator, `a ${kind} stands where a ${type.name} is declared`, {
      remedy: `Use a ${type.name}, or publish the routine with the type ${kind}.`,
    });
  }

  /** Each output gets a locator of its own, except that an IN OUT argument keeps the caller's. */
  private locatorOf(handle: number, isPassed: boolean): SqlValue {
    const { handles } = this;
    const held = handles.find(handle);
    const found = this.scope.locator(held.locator);
    const isCallers = !handles.wasMade(held);
    if (isPassed && isCallers) return { locator: held.locator };
    if (isFileLocator(found)) return found.bfile;
    const { locator } = handles.handOver(held) ? held : handles.find(this.operationsFor().copyOf(held));
    handles.handOver({ locator });
    return { locator };
  }

  private fitsAsContent(handle: number): boolean {
    const found = this.scope.locator(this.handles.find(handle).locator);
    if (isFileLocator(found) || found.snapshot.attributes.row !== undefined) return false;
    return this.contentBytes + found.snapshot.info.byteLength <= MOST_CONTENT_BYTES;
  }

  /** Without a session no locator outlives the call, so a LOB is its name or else its content. */
  private async valueOf(handle: number): Promise<SqlValue> {
    const { scope } = this;
    const found = scope.locator(this.handles.find(handle).locator);
    if (isFileLocator(found)) return found.bfile;
    const { store, key, kind, length, byteLength } = found.snapshot.info;
    if (found.snapshot.attributes.row !== undefined) return { store, key };
    this.contentBytes += byteLength;
    if (this.contentBytes > MOST_CONTENT_BYTES) {
      const reason = `a temporary LOB of ${byteLength} bytes is too large to return, as a call's limit is ${MOST_CONTENT_BYTES}`;
      throw new ExtgateError(Errors.limitExceeded, reason, {
        remedy:
          "Call in a session and read the locator that comes back, or give `extgate call` --save-file or --save-lob.",
      });
    }
    const bytes = await bytesIn(found.snapshot, { start: 0, end: length }, scope.signal);
    return isText(kind) ? bytes.toString() : bytes;
  }
}

export function callbacksFor(
  transactions: Transactions,
  requester: TransactionUser,
  form: ResultForm,
  origin: Origin,
): Callbacks {
  const { user, signal } = requester;
  return {
    origin,
    inTransaction: () => SessionCallLobs.begin(transactions, requester, form),
    apart: () => SessionCallLobs.begin(transactions, { user, signal }, form),
    sqlOfCall: () => new CallTransaction(transactions, requester),
    sqlOfQuery: () => sqlOfQuery(transactions, requester),
    async admitType(routine, name) {
      const { catalog } = transactions.workspaces.host;
      const type = await findType(catalog, routine.schema, name);
      if (type === undefined || routine.types?.[type] !== undefined) return;
      const rights = await actingIn(routine, user).rights();
      for (const holder of await holderOfType(catalog, type)) rights.requireOn("EXECUTE", holder);
    },
  };
}
