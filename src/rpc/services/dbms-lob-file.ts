import * as files from "../../lob/dbms/files.js";
import { clobToFile, type TransferName, transfer } from "../../lob/dbms/loading.js";
import type { Transactions } from "../../session/transaction/transaction.js";
import { decodeLobNumber } from "../../wire/dbms-lob.js";
import { dbmsLobFileMethods, encodeTransfer } from "../../wire/dbms-lob-file.js";
import { pb } from "../../wire/pb.js";
import { implement, type RequestContext, type Service } from "../handlers.js";
import { lobOf } from "./dbms-lob.js";

type Ref = pb.LobRef.$Properties | null | undefined;
type TransferFields = Pick<
  pb.ConvertToBlobRequest.$Properties,
  "destLob" | "amount" | "destOffset" | "srcOffset" | "langContext"
>;

export function dbmsLobFileService(transactions: Transactions): Service {
  async function run(
    call: TransferName,
    request: TransferFields,
    context: RequestContext,
    source: Ref,
    csid = "",
  ): Promise<{ result: pb.LobTransfer.$Properties }> {
    const given = {
      dest: lobOf(request.destLob),
      source: lobOf(source),
      amount: decodeLobNumber(request.amount),
      destOffset: decodeLobNumber(request.destOffset),
      srcOffset: decodeLobNumber(request.srcOffset),
      csid,
      langContext: decodeLobNumber(request.langContext),
    };
    return { result: encodeTransfer(await transactions.run(context, (scope) => transfer(scope, call, given))) };
  }

  return implement(dbmsLobFileMethods, {
    async bfileName({ bfile }, context) {
      const { directory, filename } = new pb.Bfile(bfile ?? {});
      const locator = await transactions.run(context, async (scope) => files.bfileName(scope, { directory, filename }));
      return new pb.BfileNameResponse({ locator });
    },

    async fileOpen({ fileLoc, openMode }, context) {
      await transactions.run(context, (scope) => files.fileOpen(scope, lobOf(fileLoc), decodeLobNumber(openMode)));
      return new pb.FileOpenResponse();
    },

    async fileClose({ fileLoc }, context) {
      await transactions.run(context, (scope) => files.fileClose(scope, lobOf(fileLoc)));
      return new pb.FileCloseResponse();
    },

    async fileCloseAll(_request, context) {
      await transactions.run(context, files.fileCloseAll);
      return new pb.FileCloseAllResponse();
    },

    async fileExists({ fileLoc }, context) {
      const exists = await transactions.run(context, (scope) => files.fileExists(scope, lobOf(fileLoc)));
      return new pb.FileExistsResponse({ result: Number(exists) });
    },

    async fileIsOpen({ fileLoc }, context) {
      const isOpen = await transactions.run(context, async (scope) => files.fileIsOpen(scope, lobOf(fileLoc)));
      return new pb.FileIsOpenResponse({ result: Number(isOpen) });
    },

    async fileGetName({ fileLoc }, context) {
      const bfile = await transactions.run(context, async (scope) => files.fileGetName(scope, lobOf(fileLoc)));
      return new pb.FileGetNameResponse({ dirAlias: bfile.directory, filename: bfile.filename });
    },

    async loadBlobFromFile(request, context) {
      return new pb.LoadBlobFromFileResponse(await run("LOADBLOBFROMFILE", request, context, request.srcBfile));
    },

    async loadClobFromFile(request, context) {
      const { srcBfile, bfileCsid } = request;
      return new pb.LoadClobFromFileResponse(await run("LOADCLOBFROMFILE", request, context, srcBfile, bfileCsid));
    },

    async loadFromFile(request, context) {
      await run("LOADFROMFILE", request, context, request.srcLob);
      return new pb.LoadFromFileResponse();
    },

    async convertToBlob(request, context) {
      const { srcClob, blobCsid } = request;
      return new pb.ConvertToBlobResponse(await run("CONVERTTOBLOB", request, context, srcClob, blobCsid));
    },

    async convertToClob(request, context) {
      const { srcBlob, blobCsid } = request;
      return new pb.ConvertToClobResponse(await run("CONVERTTOCLOB", request, context, srcBlob, blobCsid));
    },

    async clob2File({ srcCl, fileLoc, fileName, csid, openMode }, context) {
      const file = { directory: fileLoc, filename: fileName };
      await transactions.run(context, (scope) => clobToFile(scope, lobOf(srcCl), file, csid, openMode));
      return new pb.Clob2FileResponse();
    },
  });
}
