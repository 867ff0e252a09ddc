/** The RPCs of locators, and one for each signature of DBMS_LOB. */
import { isTurnOver, pause } from "../../base/steps.js";
import { Errors, ExtgateError } from "../../errors/index.js";
import { bfileName } from "../../lob/dbms/files.js";
import { dbmsLob } from "../../lob/dbms/package.js";
import type { LobScope } from "../../lob/workspace/scope.js";
import type { Transactions } from "../../session/transaction/transaction.js";
import type { Storage } from "../../storage/index.js";
import type { DbmsLobName } from "../../values/supplied/dbms-lob.js";
import { dbmsLobMethods, encodeLobStatistics } from "../../wire/dbms-lob.js";
import { codecOf, type MessageFields } from "../../wire/dbms-lob-codec.js";
import { encodeLobInfo } from "../../wire/lob.js";
import { pb, toLong } from "../../wire/pb.js";
import { type Handler, implement, type RequestContext, type Service } from "../handlers.js";
import { transactionOf } from "./session.js";

const LONGEST_WAIT_SECONDS = 2_000_000;

function waitOf(seconds: number | null | undefined): number | undefined {
  if (seconds === null || seconds === undefined) return undefined;
  if (seconds >= 0) return Math.min(seconds, LONGEST_WAIT_SECONDS);
  throw new ExtgateError(Errors.badRequest, `wait_seconds is ${seconds}`, { remedy: "Give 0 for NOWAIT, or more." });
}

export function dbmsLobService(transactions: Transactions, storage: Pick<Storage, "temporaryUsage">): Service {
  /** A handler that runs in the request's session, or else commits by itself. */
  const scoped =
    <Request, Response>(work: (request: Request, scope: LobScope) => Promise<Response>) =>
    (request: Request, context: RequestContext): Promise<Response> =>
      transactions.run(context, (scope) => work(request, scope));
  const subprograms = (Object.keys(dbmsLob) as DbmsLobName[]).map((name) => {
    const [run, codec] = [dbmsLob[name], codecOf(name)];
    return [
      name,
      scoped(async (request: MessageFields, scope) =>
        codec.encodeResponse(await run(scope, codec.decodeRequest(request))),
      ),
    ];
  });

  return implement(dbmsLobMethods, {
    ...(Object.fromEntries(subprograms) as Record<DbmsLobName, Handler<(typeof dbmsLobMethods)[DbmsLobName]>>),
    async locateLob({ lob, forUpdate, waitSeconds, create }, context) {
      const scope = transactionOf(context, "a locator").scope(context.signal, context.user);
      const name = { store: lob?.store ?? "", key: lob?.key ?? "" };
      const locator = await scope.locate(name, { forUpdate, create, waitSeconds: waitOf(waitSeconds) });
      return { locator, info: await scope.read({ locator }, async ({ info }) => encodeLobInfo(info)) };
    },
    copyLocator: scoped(async ({ locator }, scope) => ({ locator: scope.copyLocator(locator) })),
    freeLocators: scoped(async ({ locators }, scope) => {
      for (const locator of locators) {
        await scope.free(locator);
        if (isTurnOver()) await pause(scope.signal);
      }
      return {};
    }),
    getLobStatistics: async (_, { session }) => ({
      daemon: encodeLobStatistics(transactions.workspaces.statistics()),
      session: session && encodeLobStatistics(session.transaction.lobs.statistics()),
      temporaryMemoryBytes: toLong(storage.temporaryUsage().memoryBytes),
      temporaryFileBytes: toLong(storage.temporaryUsage().spilledBytes),
    }),
    bfileName: scoped(async ({ bfile }, scope) => {
      const { directory, filename } = new pb.Bfile(bfile ?? {});
      return { locator: bfileName(scope, { directory, filename }) };
    }),
  });
}
