import Long from "long";
import { Errors, ExtgateError } from "../errors/index.js";
import { asBuffer } from "../values/bytes.js";
import { type LobBuffer, type LobNumber, truncateNumeral } from "../values/dbms-lob.js";
import type { LobStatistics } from "../values/lob.js";
import { fromLong, pb, toLong } from "./pb.js";
import { method } from "./service.js";

export const dbmsLobMethods = {
  locateLob: method("DbmsLobService/LocateLob", "unary", pb.LocateLobRequest, pb.LocateLobResponse),
  copyLocator: method("DbmsLobService/CopyLocator", "unary", pb.CopyLocatorRequest, pb.CopyLocatorResponse),
  freeLocators: method("DbmsLobService/FreeLocators", "unary", pb.FreeLocatorsRequest, pb.FreeLocatorsResponse),
  getLobStatistics: method(
    "DbmsLobService/GetLobStatistics",
    "unary",
    pb.GetLobStatisticsRequest,
    pb.GetLobStatisticsResponse,
  ),
  getLength: method("DbmsLobService/GetLength", "unary", pb.GetLengthRequest, pb.GetLengthResponse),
  read: method("DbmsLobService/Read", "unary", pb.ReadRequest, pb.ReadResponse),
  substr: method("DbmsLobService/Substr", "unary", pb.SubstrRequest, pb.SubstrResponse),
  instr: method("DbmsLobService/Instr", "unary", pb.InstrRequest, pb.InstrResponse),
  compare: method("DbmsLobService/Compare", "unary", pb.CompareRequest, pb.CompareResponse),
  write: method("DbmsLobService/Write", "unary", pb.WriteRequest, pb.WriteResponse),
  writeAppend: method("DbmsLobService/WriteAppend", "unary", pb.WriteAppendRequest, pb.WriteAppendResponse),
  append: method("DbmsLobService/Append", "unary", pb.AppendRequest, pb.AppendResponse),
  copy: method("DbmsLobService/Copy", "unary", pb.CopyRequest, pb.CopyResponse),
  erase: method("DbmsLobService/Erase", "unary", pb.EraseRequest, pb.EraseResponse),
  trim: method("DbmsLobService/Trim", "unary", pb.TrimRequest, pb.TrimResponse),
  fragmentInsert: method("DbmsLobService/FragmentInsert", "unary", pb.FragmentInsertRequest, pb.FragmentInsertResponse),
  fragmentDelete: method("DbmsLobService/FragmentDelete", "unary", pb.FragmentDeleteRequest, pb.FragmentDeleteResponse),
  fragmentReplace: method(
    "DbmsLobService/FragmentReplace",
    "unary",
    pb.FragmentReplaceRequest,
    pb.FragmentReplaceResponse,
  ),
  fragmentMove: method("DbmsLobService/FragmentMove", "unary", pb.FragmentMoveRequest, pb.FragmentMoveResponse),
  getOptions: method("DbmsLobService/GetOptions", "unary", pb.GetOptionsRequest, pb.GetOptionsResponse),
  setOptions: method("DbmsLobService/SetOptions", "unary", pb.SetOptionsRequest, pb.SetOptionsResponse),
  getContentType: method("DbmsLobService/GetContentType", "unary", pb.GetContentTypeRequest, pb.GetContentTypeResponse),
  setContentType: method("DbmsLobService/SetContentType", "unary", pb.SetContentTypeRequest, pb.SetContentTypeResponse),
  open: method("DbmsLobService/Open", "unary", pb.OpenRequest, pb.OpenResponse),
  close: method("DbmsLobService/Close", "unary", pb.CloseRequest, pb.CloseResponse),
  isOpen: method("DbmsLobService/IsOpen", "unary", pb.IsOpenRequest, pb.IsOpenResponse),
  createTemporary: method(
    "DbmsLobService/CreateTemporary",
    "unary",
    pb.CreateTemporaryRequest,
    pb.CreateTemporaryResponse,
  ),
  freeTemporary: method("DbmsLobService/FreeTemporary", "unary", pb.FreeTemporaryRequest, pb.FreeTemporaryResponse),
  isTemporary: method("DbmsLobService/IsTemporary", "unary", pb.IsTemporaryRequest, pb.IsTemporaryResponse),
  isSecureFile: method("DbmsLobService/IsSecureFile", "unary", pb.IsSecureFileRequest, pb.IsSecureFileResponse),
  getChunkSize: method("DbmsLobService/GetChunkSize", "unary", pb.GetChunkSizeRequest, pb.GetChunkSizeResponse),
  getStorageLimit: method(
    "DbmsLobService/GetStorageLimit",
    "unary",
    pb.GetStorageLimitRequest,
    pb.GetStorageLimitResponse,
  ),
};

/** An INTEGER argument as users give it: null is NULL, undefined takes the default, and text is a decimal numeral. */
export type NumberInput = number | bigint | string | null | undefined;

export function encodeLobNumber(value: NumberInput): pb.LobNumber.$Properties | undefined {
  if (value === undefined) return undefined;
  if (value === null) return {};
  return Number.isSafeInteger(value) ? { integer: Long.fromNumber(value as number) } : { decimal: String(value) };
}

export function decodeLobNumber(message: pb.LobNumber.$Properties | null | undefined): LobNumber {
  if (!message) return undefined;
  if (typeof message.decimal === "string") return truncateNumeral(message.decimal);
  return message.integer ? message.integer.toBigInt() : null;
}

export function encodeLobBuffer(value: LobBuffer | undefined): pb.LobBuffer.$Properties | undefined {
  if (value === null || value === undefined) return undefined;
  if (value instanceof Uint8Array) return { raw: value };
  // Encoding would put U+FFFD in place of half a surrogate pair.
  if (typeof value === "string" && !/\p{Cs}/u.test(value)) return { text: value };
  throw new ExtgateError(Errors.valueError, "the buffer is neither bytes nor text of whole characters", {
    remedy: "Give a Uint8Array, or a string that does not cut a surrogate pair in half.",
  });
}

export function decodeLobBuffer(message: pb.LobBuffer.$Properties | null | undefined): Buffer | string | null {
  if (message?.text) return message.text;
  return message?.raw?.length ? asBuffer(message.raw) : null;
}

export function encodeLobStatistics(statistics: LobStatistics): pb.LobStatistics.$Properties {
  return {
    locators: toLong(statistics.locators),
    temporaryLobs: toLong(statistics.temporaryLobs),
    temporaryBytes: toLong(statistics.temporaryBytes),
    locks: toLong(statistics.locks),
  };
}

export function decodeLobStatistics(message: pb.LobStatistics.$Properties | null | undefined): LobStatistics {
  const { locators, temporaryLobs, temporaryBytes, locks } = new pb.LobStatistics(message ?? {});
  return {
    locators: fromLong(locators),
    temporaryLobs: fromLong(temporaryLobs),
    temporaryBytes: fromLong(temporaryBytes),
    locks: fromLong(locks),
  };
}
