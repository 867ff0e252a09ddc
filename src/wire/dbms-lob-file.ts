import type { TransferResult } from "../values/lob.js";
import { fromLong, pb, toLong } from "./pb.js";
import { method } from "./service.js";

export const dbmsLobFileMethods = {
  bfileName: method("DbmsLobFileService/BfileName", "unary", pb.BfileNameRequest, pb.BfileNameResponse),
  fileOpen: method("DbmsLobFileService/FileOpen", "unary", pb.FileOpenRequest, pb.FileOpenResponse),
  fileClose: method("DbmsLobFileService/FileClose", "unary", pb.FileCloseRequest, pb.FileCloseResponse),
  fileCloseAll: method("DbmsLobFileService/FileCloseAll", "unary", pb.FileCloseAllRequest, pb.FileCloseAllResponse),
  fileExists: method("DbmsLobFileService/FileExists", "unary", pb.FileExistsRequest, pb.FileExistsResponse),
  fileIsOpen: method("DbmsLobFileService/FileIsOpen", "unary", pb.FileIsOpenRequest, pb.FileIsOpenResponse),
  fileGetName: method("DbmsLobFileService/FileGetName", "unary", pb.FileGetNameRequest, pb.FileGetNameResponse),
  loadBlobFromFile: method(
    "DbmsLobFileService/LoadBlobFromFile",
    "unary",
    pb.LoadBlobFromFileRequest,
    pb.LoadBlobFromFileResponse,
  ),
  loadClobFromFile: method(
    "DbmsLobFileService/LoadClobFromFile",
    "unary",
    pb.LoadClobFromFileRequest,
    pb.LoadClobFromFileResponse,
  ),
  loadFromFile: method("DbmsLobFileService/LoadFromFile", "unary", pb.LoadFromFileRequest, pb.LoadFromFileResponse),
  convertToBlob: method("DbmsLobFileService/ConvertToBlob", "unary", pb.ConvertToBlobRequest, pb.ConvertToBlobResponse),
  convertToClob: method("DbmsLobFileService/ConvertToClob", "unary", pb.ConvertToClobRequest, pb.ConvertToClobResponse),
  clob2File: method("DbmsLobFileService/Clob2File", "unary", pb.Clob2FileRequest, pb.Clob2FileResponse),
};

export function encodeTransfer(result: TransferResult): pb.LobTransfer.$Properties {
  return { ...result, destOffset: toLong(result.destOffset), srcOffset: toLong(result.srcOffset) };
}

export function decodeTransfer(message: pb.LobTransfer.$Properties | null | undefined): TransferResult {
  const { destOffset, srcOffset, langContext, warning } = new pb.LobTransfer(message ?? {});
  return { destOffset: fromLong(destOffset), srcOffset: fromLong(srcOffset), langContext, warning };
}
