import Long from "long";
import { isTurnOver, pause } from "../../base/steps.js";
import { Errors, ExtgateError } from "../../errors/index.js";
import type { NullableLob } from "../../lob/dbms/arguments.js";
import * as reading from "../../lob/dbms/reading.js";
import * as securefile from "../../lob/dbms/securefile.js";
import * as state from "../../lob/dbms/state.js";
import * as writing from "../../lob/dbms/writing.js";
import type { LobScope } from "../../lob/workspace/scope.js";
import type { Transactions } from "../../session/transaction/transaction.js";
import type { Storage } from "../../storage/index.js";
import {
  decodeLobBuffer as bufferOf,
  dbmsLobMethods,
  encodeLobBuffer,
  encodeLobStatistics,
  decodeLobNumber as numberOf,
} from "../../wire/dbms-lob.js";
import { decodeLobRef, encodeLobInfo, KINDS } from "../../wire/lob.js";
import { type pb, toLong } from "../../wire/pb.js";
import { implement, type RequestContext, type Service } from "../handlers.js";
import { transactionOf } from "./session.js";

const LONGEST_WAIT_SECONDS = 2_000_000;

export function lobOf(message: pb.LobRef.$Properties | null | undefined): NullableLob {
  return message && (message.stored || message.bfile || typeof message.locator === "string")
    ? decodeLobRef(message)
    : null;
}

function waitOf(seconds: number | null | undefined): number | undefined {
  if (seconds === null || seconds === undefined) return undefined;
  if (seconds >= 0) return Math.min(seconds, LONGEST_WAIT_SECONDS);
  throw new ExtgateError(Errors.badRequest, `wait_seconds is ${seconds}`, { remedy: "Give 0 for NOWAIT, or more." });
}

function longOrNull(value: number | null): Long | null {
  return value === null ? null : toLong(value);
}

export function dbmsLobService(transactions: Transactions, storage: Pick<Storage, "temporaryUsage">): Service {
  /** A handler that runs in the request's session, or else commits by itself. */
  const scoped =
    <Request, Response>(work: (request: Request, scope: LobScope) => Promise<Response>) =>
    (request: Request, context: RequestContext): Promise<Response> =>
      transactions.run(context, (scope) => work(request, scope));
  const procedure = <Request>(work: (request: Request, scope: LobScope) => Promise<void>) =>
    scoped((request: Request, scope) => work(request, scope).then(() => ({})));

  return implement(dbmsLobMethods, {
    async locateLob({ lob, forUpdate, waitSeconds, create }, context) {
      const scope = transactionOf(context, "a locator").scope(context.signal, context.user);
      const name = { store: lob?.store ?? "", key: lob?.key ?? "" };
      const locator = await scope.locate(name, { forUpdate, create, waitSeconds: waitOf(waitSeconds) });
      return { locator, info: await scope.read({ locator }, async ({ info }) => encodeLobInfo(info)) };
    },
    copyLocator: scoped(async ({ locator }, scope) => ({ locator: scope.copyLocator(locator) })),
    freeLocators: procedure(async ({ locators }, scope) => {
      for (const locator of locators) {
        await scope.free(locator);
        if (isTurnOver()) await pause(scope.signal);
      }
    }),
    getLobStatistics: async (_, { session }) => ({
      daemon: encodeLobStatistics(transactions.workspaces.statistics()),
      session: session && encodeLobStatistics(session.transaction.lobs.statistics()),
      temporaryMemoryBytes: toLong(storage.temporaryUsage().memoryBytes),
      temporaryFileBytes: toLong(storage.temporaryUsage().spilledBytes),
    }),

    getLength: scoped(async (r, scope) => ({ result: longOrNull(await reading.getLength(scope, lobOf(r.lobLoc))) })),
    read: scoped(async (r, scope) => {
      const { amount, buffer } = await reading.read(scope, lobOf(r.lobLoc), numberOf(r.amount), numberOf(r.offset));
      return { amount, buffer: encodeLobBuffer(buffer) };
    }),
    substr: scoped(async (r, scope) => ({
      result: encodeLobBuffer(await reading.substr(scope, lobOf(r.lobLoc), numberOf(r.amount), numberOf(r.offset))),
    })),
    instr: scoped(async (r, scope) => ({
      result: longOrNull(
        await reading.instr(scope, lobOf(r.lobLoc), bufferOf(r.pattern), numberOf(r.offset), numberOf(r.nth)),
      ),
    })),
    compare: scoped(async ({ lob1, lob2, amount, offset1, offset2 }, scope) => ({
      result: await reading.compare(
        scope,
        lobOf(lob1),
        lobOf(lob2),
        numberOf(amount),
        numberOf(offset1),
        numberOf(offset2),
      ),
    })),

    write: procedure((r, scope) =>
      writing.write(scope, lobOf(r.lobLoc), numberOf(r.amount), numberOf(r.offset), bufferOf(r.buffer)),
    ),
    writeAppend: procedure((r, scope) =>
      writing.writeAppend(scope, lobOf(r.lobLoc), numberOf(r.amount), bufferOf(r.buffer)),
    ),
    append: procedure((r, scope) => writing.append(scope, lobOf(r.destLob), lobOf(r.srcLob))),
    copy: procedure(({ destLob, srcLob, amount, destOffset, srcOffset }, scope) =>
      writing.copy(scope, lobOf(destLob), lobOf(srcLob), numberOf(amount), numberOf(destOffset), numberOf(srcOffset)),
    ),
    erase: scoped(async (r, scope) => ({
      amount: Long.fromBigInt(
        await writing.erase(scope, lobOf(r.lobLoc), numberOf(r.amount), numberOf(r.offset)),
        true,
      ),
    })),
    trim: procedure((r, scope) => writing.trim(scope, lobOf(r.lobLoc), numberOf(r.newlen))),

    fragmentInsert: procedure((r, scope) =>
      securefile.fragmentInsert(scope, lobOf(r.lobLoc), numberOf(r.amount), numberOf(r.offset), bufferOf(r.buffer)),
    ),
    fragmentDelete: procedure((r, scope) =>
      securefile.fragmentDelete(scope, lobOf(r.lobLoc), numberOf(r.amount), numberOf(r.offset)),
    ),
    fragmentReplace: procedure((r, scope) => {
      const amounts = [numberOf(r.oldAmount), numberOf(r.newAmount)] as const;
      return securefile.fragmentReplace(scope, lobOf(r.lobLoc), ...amounts, numberOf(r.offset), bufferOf(r.buffer));
    }),
    fragmentMove: procedure((r, scope) =>
      securefile.fragmentMove(
        scope,
        lobOf(r.lobLoc),
        numberOf(r.amount),
        numberOf(r.srcOffset),
        numberOf(r.destOffset),
      ),
    ),
    getOptions: scoped(async (r, scope) => ({
      result: await securefile.getOptions(scope, lobOf(r.lobLoc), numberOf(r.optionTypes)),
    })),
    setOptions: procedure((r, scope) =>
      securefile.setOptions(scope, lobOf(r.lobLoc), numberOf(r.optionTypes), numberOf(r.options)),
    ),
    getContentType: scoped(async (r, scope) => ({ result: await securefile.getContentType(scope, lobOf(r.lobLoc)) })),
    setContentType: procedure((r, scope) => securefile.setContentType(scope, lobOf(r.lobLoc), r.contenttype)),

    open: procedure((r, scope) => state.open(scope, lobOf(r.lobLoc), numberOf(r.openMode))),
    close: procedure((r, scope) => state.close(scope, lobOf(r.lobLoc))),
    isOpen: scoped(async (r, scope) => ({ result: Number(await state.isOpen(scope, lobOf(r.lobLoc))) })),
    createTemporary: scoped(async (r, scope) => ({
      locator: await state.createTemporary(scope, KINDS[r.kind], r.cache ?? null, numberOf(r.dur)),
    })),
    freeTemporary: procedure((r, scope) => state.freeTemporary(scope, lobOf(r.lobLoc))),
    isTemporary: scoped(async (r, scope) => {
      const temporary = await state.isTemporary(scope, lobOf(r.lobLoc));
      return { result: temporary === null ? null : Number(temporary) };
    }),
    isSecureFile: scoped(async (r, scope) => ({ result: await state.isSecureFile(scope, lobOf(r.lobLoc)) })),
    getChunkSize: scoped(async (r, scope) => ({ result: await state.getChunkSize(scope, lobOf(r.lobLoc)) })),
    getStorageLimit: scoped(async (r, scope) => ({
      result: toLong(await state.getStorageLimit(scope, lobOf(r.lobLoc))),
    })),
  });
}
