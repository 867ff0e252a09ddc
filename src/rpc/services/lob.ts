import type { Signal } from "../../base/cancellation.js";
import { Errors, ExtgateError } from "../../errors/index.js";
import { spanOf } from "../../lob/content/range.js";
import { toWholeCharacter } from "../../lob/dbms/scan.js";
import type { LobStores } from "../../lob/stores/lob-stores.js";
import { charsetFor, type Incoming, outgoing } from "../../lob/text/streams.js";
import type { Transactions } from "../../session/transaction/transaction.js";
import type { LobInfo } from "../../values/lob.js";
import { decodeLobRef, encodeLobInfo, encodeStoreInfo, lobMethods, piecesOf } from "../../wire/lob.js";
import { fromLong, pb, toLong } from "../../wire/pb.js";
import { implement, type RequestContext, type Service } from "../handlers.js";
import { inPieces, PIECE_BYTES } from "../messages/large-data.js";

function malformedUpload(fault: string): ExtgateError {
  return new ExtgateError(Errors.badRequest, `the upload ${fault}, so nothing was stored`, {
    remedy: "Set `header` in the first message only, and `finish` in the last.",
  });
}

/** Ends normally only if the upload is complete, which is what lets the value be committed. */
async function* dataOf(
  first: pb.PutLobRequest,
  rest: AsyncIterator<pb.PutLobRequest>,
  signal: Signal,
): AsyncIterable<Uint8Array> {
  for (let message = first; ; ) {
    if (message.data.length > PIECE_BYTES) yield* inPieces(message.data, signal);
    else if (message.data.length > 0) yield message.data;
    const next = await rest.next();
    if (next.done && message.finish) return;
    if (next.done) throw malformedUpload("ended without `finish`");
    if (message.finish) throw malformedUpload("went on after `finish`");
    if (next.value.header) throw malformedUpload("has a second `header`");
    message = next.value;
  }
}

export function lobService(lobs: LobStores, transactions: Transactions): Service {
  const put = (header: pb.PutLobHeader, data: Incoming, context: RequestContext): Promise<LobInfo> =>
    transactions.run(context, (scope) => lobs.put(scope, decodeLobRef(header.lob), data, header));

  return implement(lobMethods, {
    async putLob(requests, context) {
      const messages = requests[Symbol.asyncIterator]();
      const first = await messages.next();
      if (first.done || !first.value.header) throw malformedUpload("does not start with `header`");
      const header = new pb.PutLobHeader(first.value.header);
      const info = await put(header, dataOf(first.value, messages, context.signal), context);
      return new pb.PutLobResponse({ info: encodeLobInfo(info) });
    },

    async putWholeLob(request, context) {
      const header = new pb.PutLobHeader(request.header ?? {});
      const data = request.data.length > PIECE_BYTES ? inPieces(request.data, context.signal) : request.data;
      return { info: encodeLobInfo(await put(header, data, context)) };
    },

    async *getLob({ lob, offset, amount, charset }, context) {
      const opened = await transactions.run(context, (scope) => scope.open(decodeLobRef(lob)));
      try {
        const range = { offset: offset ? fromLong(offset) : undefined, amount: amount ? fromLong(amount) : undefined };
        // It shares a message with the first data, so that a small read costs what a unary call does.
        let info: pb.LobInfo.$Properties | undefined = encodeLobInfo(opened.info);
        const wanted = charsetFor(opened.info.kind, charset);
        const span = await toWholeCharacter(opened, spanOf(range, opened.info), context.signal);
        for await (const bytes of outgoing(wanted, opened.read(span, context.signal), span.start)) {
          for (const data of piecesOf(bytes)) {
            yield new pb.GetLobResponse({ info, data });
            info = undefined;
          }
        }
        if (info !== undefined) yield new pb.GetLobResponse({ info });
      } finally {
        await opened.close();
      }
    },

    async statLob({ lob }, context) {
      const info = await transactions.run(context, (scope) => scope.read(decodeLobRef(lob), async ({ info }) => info));
      return new pb.StatLobResponse({ info: encodeLobInfo(info) });
    },

    async listLobs(request, { user }) {
      const page = await lobs.list(request, user);
      return new pb.ListLobsResponse({ lobs: page.lobs.map(encodeLobInfo), nextPageToken: page.nextPageToken });
    },

    async removeLob({ lob, missingOk }, context) {
      const removed = await transactions.run(context, (scope) => lobs.remove(scope, decodeLobRef(lob), missingOk));
      return new pb.RemoveLobResponse({ removed });
    },

    async listStores(_, { user }) {
      return new pb.ListStoresResponse({ stores: (await lobs.stores(user)).map(encodeStoreInfo) });
    },

    async getSpace(request, { user }) {
      const { store, lobCount, logicalBytes, storedBytes } = await lobs.space(request.store, user);
      return new pb.GetSpaceResponse({
        store,
        lobCount: toLong(lobCount),
        logicalBytes: toLong(logicalBytes),
        storedBytes: toLong(storedBytes),
      });
    },
  });
}
