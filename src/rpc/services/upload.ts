import { Errors, ExtgateError } from "../../errors/index.js";
import type { LobStores } from "../../lob/stores/lob-stores.js";
import type { Store, Upload, Uploads } from "../../lob/stores/uploads.js";
import type { Transactions } from "../../session/transaction/transaction.js";
import { decodeLobRef } from "../../wire/lob.js";
import { fromLong, pb } from "../../wire/pb.js";
import { encodeUpload, uploadMethods } from "../../wire/upload.js";
import { implement, type Service } from "../handlers.js";
import { inPieces } from "../messages/large-data.js";

function outOfOrder(fault: string): ExtgateError {
  return new ExtgateError(Errors.badRequest, `the stream ${fault}`, {
    remedy: "Set `upload_id` and `offset` in the first message only, and `finish` in the last.",
  });
}

export function uploadService(lobs: LobStores, uploads: Uploads, transactions: Transactions): Service {
  return implement(uploadMethods, {
    async startUpload({ header }, { user, session }) {
      if (session !== undefined) {
        throw new ExtgateError(Errors.unsupported, "an upload that resumes cannot be part of a session", {
          remedy: "Start it outside the session, or use PutLob.",
        });
      }
      const { lob, charset, contentType } = new pb.PutLobHeader(header ?? {});
      const [target, details] = [decodeLobRef(lob), { charset, contentType }];
      await transactions.run({ user, signal: user.ended }, (scope) => lobs.checkPut(scope, target, details));
      const store: Store = (data, signal) =>
        transactions.run({ user, signal }, (scope) => lobs.put(scope, target, data, details));
      return new pb.StartUploadResponse({ upload: encodeUpload(await uploads.start(user.name, store).state()) });
    },

    async writeUpload(requests, { user, signal }) {
      let upload: Upload | undefined;
      let position = 0;
      for await (const { uploadId, offset, data, finish } of requests) {
        if (upload === undefined) {
          await uploads.refuseIfElsewhere(uploadId);
          upload = uploads.get(user.name, uploadId);
          position = fromLong(offset) - 1;
        } else if (uploadId !== "" || !offset.isZero()) throw outOfOrder("names an upload or an offset twice");
        for await (const piece of inPieces(data, signal)) {
          await upload.write(position, piece, signal);
          position += piece.length;
        }
        if (finish) upload.finish(position);
      }
      if (upload === undefined) throw outOfOrder("has no message");
      return new pb.WriteUploadResponse({ upload: encodeUpload(await upload.state()) });
    },

    async getUpload({ uploadId }, { user }) {
      await uploads.refuseIfElsewhere(uploadId);
      return new pb.GetUploadResponse({ upload: encodeUpload(await uploads.get(user.name, uploadId).state()) });
    },

    async cancelUpload({ uploadId }, { user }) {
      await uploads.refuseIfElsewhere(uploadId);
      await uploads.cancel(user.name, uploadId);
      return new pb.CancelUploadResponse();
    },
  });
}
