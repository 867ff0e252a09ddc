import type { UploadState } from "../values/lob.js";
import { decodeLobInfo, encodeLobInfo } from "./lob.js";
import { fromLong, pb, toLong } from "./pb.js";
import { bulky, method } from "./service.js";

export const uploadMethods = {
  startUpload: method("UploadService/StartUpload", "unary", pb.StartUploadRequest, pb.StartUploadResponse),
  writeUpload: bulky(method("UploadService/WriteUpload", "upload", pb.WriteUploadRequest, pb.WriteUploadResponse)),
  getUpload: method("UploadService/GetUpload", "unary", pb.GetUploadRequest, pb.GetUploadResponse),
  cancelUpload: method("UploadService/CancelUpload", "unary", pb.CancelUploadRequest, pb.CancelUploadResponse),
};

export function encodeUpload({ id, committedSize, info }: UploadState): pb.Upload.$Properties {
  return { id, committedSize: toLong(committedSize), info: info && encodeLobInfo(info) };
}

export function decodeUpload(message: pb.Upload.$Properties | null | undefined): UploadState {
  const { id, committedSize, info } = new pb.Upload(message ?? {});
  return { id, committedSize: fromLong(committedSize), info: info ? decodeLobInfo(info) : undefined };
}
