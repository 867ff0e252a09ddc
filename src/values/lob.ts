/** How large objects are named and described, in daemon and client alike. */
import { Errors, ExtgateError } from "../errors/index.js";

export type StoreKind = "BLOB" | "CLOB" | "NCLOB";
export type LobKind = StoreKind | "BFILE";
export type Compression = "NONE" | "LOW" | "MEDIUM" | "HIGH";
export const CIPHERS = ["AES128", "AES192", "AES256"] as const;
export type Cipher = (typeof CIPHERS)[number];

/** DBMS_LOB.LOBMAXSIZE: the highest offset or amount. */
export const LOBMAXSIZE = 2n ** 64n - 1n;

export interface StoredLob {
  /** A SQL name, so `files` and `FILES` are the same store. */
  readonly store: string;
  /** Case-sensitive. A slash is an ordinary character. */
  readonly key: string;
}

/** A file in a DIRECTORY object, named as by BFILENAME. */
export interface Bfile {
  /** As stored: upper case, unless the DIRECTORY was created in quotes. */
  readonly directory: string;
  readonly filename: string;
}

/** A locator, by its id. It means something only in the session that made it. */
export interface LocatorRef {
  readonly locator: string;
}

export type LobRef = StoredLob | Bfile | LocatorRef;

/** What sessions hold at this moment. */
export interface LobStatistics {
  /** Of every kind, those of temporary LOBs included. */
  readonly locators: number;
  readonly temporaryLobs: number;
  /** The sum of their byte lengths. */
  readonly temporaryBytes: number;
  /** Stored LOBs that are locked. */
  readonly locks: number;
}

export interface LobInfo {
  /** The store's name as SQL writes it, or a BFILE's DIRECTORY. Empty for a temporary LOB. */
  readonly store: string;
  /** The key, or a BFILE's file name. */
  readonly key: string;
  readonly kind: LobKind;
  /** In the unit that offsets count: bytes for a BLOB or BFILE, UTF-16 units for a CLOB or NCLOB. */
  readonly length: number;
  /** The bytes that a read of the whole value gives. */
  readonly byteLength: number;
  readonly modified: Date;
  /** Absent if it has none. */
  readonly contentType?: string;
}

/** The OUT and IN OUT parameters of a LOAD or CONVERT call. */
export interface TransferResult {
  /** Just after what was written. */
  readonly destOffset: number;
  /** Just after what was read. */
  readonly srcOffset: number;
  /** To pass to the call that goes on from here. */
  readonly langContext: number;
  /** 1 if a character became `?`, and otherwise 0. */
  readonly warning: number;
}

/** How far an upload that can resume has come. */
export interface UploadState {
  readonly id: string;
  /** How many bytes need not be sent again. */
  readonly committedSize: number;
  /** Set once the value is stored. */
  readonly info: LobInfo | undefined;
}

export interface LobPage {
  readonly lobs: readonly LobInfo[];
  /** Undefined on the last page. */
  readonly nextPageToken: string | undefined;
}

/** In bytes. DEFAULT is the daemon's setting. */
export type StoreQuota = number | "UNLIMITED" | "DEFAULT";

export interface StoreInfo {
  /** As SQL writes it. */
  readonly name: string;
  readonly kind: StoreKind;
  readonly deduplicate: boolean;
  readonly compression: Compression;
  /** False for a BasicFile, which has none of the three options. */
  readonly secureFile: boolean;
  readonly encryption: Cipher | "NONE";
}

/** A store whose LOBs are being brought under its new options. securefile.proto explains the states. */
export interface RewriteStatus {
  readonly store: string;
  readonly state: "REWRITING" | "ERASING" | "WAITING_FOR_WALLET" | "WAITING_FOR_READERS" | "FAILED";
  readonly doneBytes: number;
  readonly totalBytes: number;
  readonly error?: ExtgateError;
}

export interface WalletStatus {
  /** NOT_AVAILABLE: none has been created. */
  readonly state: "NOT_AVAILABLE" | "CLOSED" | "OPEN_NO_MASTER_KEY" | "OPEN";
  readonly masterKeySet?: Date;
  readonly storeKeys: number;
}

export interface StoreSpace {
  readonly store: string;
  readonly lobCount: number;
  /** The sum of the LOBs' byte lengths. */
  readonly logicalBytes: number;
  /** What the data takes after deduplication and compression, that of removed and replaced values included. */
  readonly storedBytes: number;
}

export function isBfile(lob: LobRef): lob is Bfile {
  return "directory" in lob;
}

export function isLocator(lob: LobRef): lob is LocatorRef {
  return "locator" in lob;
}

/** Cuts `NAME/rest` at the first slash that is not inside a quoted SQL name. `rest` is undefined if there is none. */
export function splitAtSlash(text: string): { readonly name: string; readonly rest: string | undefined } {
  const name = /^(?:"[^"]*"|[^/])*/.exec(text)?.[0] ?? "";
  return { name, rest: name === text ? undefined : text.slice(name.length + 1) };
}

export function parseLobName(text: string): StoredLob {
  const { name, rest } = splitAtSlash(text);
  if (name !== "" && rest) return { store: name, key: rest };
  throw new ExtgateError(Errors.badLobName, `${JSON.stringify(text)} is not of the form STORE/KEY`, {
    remedy: "Write a store, a slash and a key, such as files/reports/2024.pdf.",
  });
}
