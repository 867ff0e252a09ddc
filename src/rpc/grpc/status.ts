import { Metadata, type StatusObject } from "@grpc/grpc-js";
import type { ExtgateError } from "../../errors/index.js";
import { asBuffer } from "../../values/bytes.js";
import { CODE_TRAILER, ERROR_TRAILER, encodeError } from "../../wire/error.js";
import { pb } from "../../wire/pb.js";

/** Cuts `text` to about `bytes` of UTF-8. */
function clip(text: string, bytes: number): string {
  if (Buffer.byteLength(text) <= bytes) return text;
  return `${new TextDecoder().decode(Buffer.from(text).subarray(0, bytes), { stream: true })}…`;
}

/** Most gRPC clients drop a call whose trailers pass 8 KiB, and with it the error, so each part has a share. */
export function statusOf(error: ExtgateError): StatusObject {
  const fields = encodeError(error);
  const position = error.position && { ...error.position, file: clip(error.position.file ?? "", 300) };
  const clipped = {
    ...fields,
    reason: clip(error.reason, 1200),
    remedy: clip(error.remedy, 600),
    details: clip(error.details ?? "", 2200),
    position,
  };
  const metadata = new Metadata();
  metadata.set(CODE_TRAILER, error.code);
  metadata.set(ERROR_TRAILER, asBuffer(pb.Error.encode(clipped).finish()));
  // The status message is percent-encoded, which can triple it and cannot take half a surrogate pair.
  return { code: fields.status ?? 0, details: Buffer.from(clip(error.message, 500)).toString(), metadata };
}
