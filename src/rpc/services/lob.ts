import type { Signal } from "../../base/cancellation.js";
import { Errors, ExtgateError } from "../../errors/index.js";
import { spanOf } from "../../lob/content/range.js";
import { toWholeCharacter } from "../../lob/dbms/scan.js";
import type { LobStores } from "../../lob/stores/lob-stores.js";
import { charsetFor, outgoing } from "../../lob/text/streams.js";
import { decodeLobRef, encodeLobInfo, encodeStoreInfo, lobMethods, piecesOf } from "../../wire/lob.js";
import { fromLong, pb, toLong } from "../../wire/pb.js";
import { implement, type Service } from "../handlers.js";
import { inPieces, PIECE_BYTES } from "../large-data.js";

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

export function lobService(lobs: LobStores): Service {
  return implement(lobMethods, {
    async putLob(requests, context) {
      const messages = requests[Symbol.asyncIterator]();
      const first = await messages.next();
      if (first.done || !first.value.header) throw malformedUpload("does not start with `header`");
      const header = new pb.PutLobHeader(first.value.header);
      const info = await lobs.put(
        decodeLobRef(header.lob),
        dataOf(first.value, messages, context.signal),
        context,
        header,
      );
      return new pb.PutLobResponse({ info: encodeLobInfo(info) });
    },

    async putWholeLob(request, context) {
      const header = new pb.PutLobHeader(request.header ?? {});
      const data = request.data.length > PIECE_BYTES ? inPieces(request.data, context.signal) : request.data;
      return { info: encodeLobInfo(await lobs.put(decodeLobRef(header.lob), data, context, header)) };
    },

    async *getLob({ lob, offset, amount, charset }, context) {
      const opened = await lobs.open(decodeLobRef(lob), context);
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
      return new pb.StatLobResponse({ info: encodeLobInfo(await lobs.stat(decodeLobRef(lob), context)) });
    },

    async listLobs(request, { user }) {
      const page = await lobs.list(request, user);
      return new pb.ListLobsResponse({ lobs: page.lobs.map(encodeLobInfo), nextPageToken: page.nextPageToken });
    },

    async removeLob({ lob, missingOk }, context) {
      return new pb.RemoveLobResponse({ removed: await lobs.remove(decodeLobRef(lob), missingOk, context) });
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
