import { Errors, ExtgateError } from "../errors/index.js";
import {
  type Cipher,
  type Compression,
  isBfile,
  isLocator,
  type LobInfo,
  type LobKind,
  type LobRef,
  type StoreInfo,
  type StoreKind,
} from "../values/lob.js";
import { fromLong, pb, toLong } from "./pb.js";
import { bulky, method } from "./service.js";

/** The most data in one message of a LOB stream. Streams buffer by the message, so this bounds their memory. */
export const PIECE_BYTES = 512 << 10;

export const lobMethods = {
  putLob: bulky(method("LobService/PutLob", "upload", pb.PutLobRequest, pb.PutLobResponse)),
  putWholeLob: method("LobService/PutWholeLob", "unary", pb.PutWholeLobRequest, pb.PutWholeLobResponse),
  getLob: bulky(method("LobService/GetLob", "download", pb.GetLobRequest, pb.GetLobResponse)),
  statLob: method("LobService/StatLob", "unary", pb.StatLobRequest, pb.StatLobResponse),
  listLobs: method("LobService/ListLobs", "unary", pb.ListLobsRequest, pb.ListLobsResponse),
  removeLob: method("LobService/RemoveLob", "unary", pb.RemoveLobRequest, pb.RemoveLobResponse),
  listStores: method("LobService/ListStores", "unary", pb.ListStoresRequest, pb.ListStoresResponse),
  getSpace: method("LobService/GetSpace", "unary", pb.GetSpaceRequest, pb.GetSpaceResponse),
};

/** Each name stands at its number on the wire. */
export const KINDS: readonly (LobKind | undefined)[] = [undefined, "BLOB", "CLOB", "NCLOB", "BFILE"];
const COMPRESSIONS: readonly (Compression | undefined)[] = [undefined, "NONE", "LOW", "MEDIUM", "HIGH"];

function nameOf<Name>(names: readonly (Name | undefined)[], number: number, what: string): Name {
  const name = names[number];
  if (name !== undefined) return name;
  throw new ExtgateError(Errors.unsupported, `the daemon sent ${what} ${number}, which this client does not know`, {
    remedy: "Upgrade the client.",
  });
}

/** Cuts `bytes` into pieces that fit a message, without copying. */
export function* piecesOf(bytes: Uint8Array): Iterable<Uint8Array> {
  for (let start = 0; start < bytes.length; start += PIECE_BYTES) yield bytes.subarray(start, start + PIECE_BYTES);
}

export function encodeLobRef(lob: LobRef): pb.LobRef.$Properties {
  if (isLocator(lob)) return { locator: lob.locator };
  return isBfile(lob) ? { bfile: lob } : { stored: lob };
}

export function decodeLobRef(message: pb.LobRef.$Properties | null | undefined): LobRef {
  const { stored, bfile, locator } = message ?? {};
  if (typeof locator === "string") return { locator };
  if (stored) return { store: stored.store ?? "", key: stored.key ?? "" };
  if (bfile) return { directory: bfile.directory ?? "", filename: bfile.filename ?? "" };
  throw new ExtgateError(Errors.badRequest, "the request names no LOB", {
    remedy: "Set `lob.stored` to a store and a key, `lob.bfile` to a directory and a file name, or `lob.locator`.",
  });
}

export function encodeLobInfo(info: LobInfo): pb.LobInfo.$Properties {
  return {
    store: info.store,
    key: info.key,
    kind: KINDS.indexOf(info.kind),
    length: toLong(info.length),
    byteLength: toLong(info.byteLength),
    modifiedUnixMs: toLong(info.modified.getTime()),
    contentType: info.contentType,
  };
}

export function decodeLobInfo(message: pb.LobInfo.$Properties | null | undefined): LobInfo {
  const { store, key, kind, length, byteLength, modifiedUnixMs, contentType } = new pb.LobInfo(message ?? {});
  return {
    store,
    key,
    kind: nameOf(KINDS, kind, "LOB kind"),
    length: fromLong(length),
    byteLength: fromLong(byteLength),
    modified: new Date(fromLong(modifiedUnixMs)),
    ...(contentType === "" ? {} : { contentType }),
  };
}

export function encodeStoreInfo(store: StoreInfo): pb.StoreInfo.$Properties {
  const { name, kind, deduplicate, compression, secureFile, encryption } = store;
  const encryptionBits = encryption === "NONE" ? 0 : Number(encryption.slice("AES".length));
  return {
    secureFile,
    encryptionBits,
    name,
    kind: KINDS.indexOf(kind),
    deduplicate,
    compression: COMPRESSIONS.indexOf(compression),
  };
}

export function decodeStoreInfo(message: pb.StoreInfo.$Properties): StoreInfo {
  const { name, kind, deduplicate, compression, secureFile, encryptionBits } = new pb.StoreInfo(message);
  return {
    name,
    kind: nameOf(KINDS, kind, "LOB kind") as StoreKind,
    secureFile,
    encryption: encryptionBits === 0 ? "NONE" : (`AES${encryptionBits}` as Cipher),
    deduplicate,
    compression: nameOf(COMPRESSIONS, compression, "compression"),
  };
}
