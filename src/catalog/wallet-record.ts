/** The wallet as the catalog stores it, and the locking of what it holds. */
import { randomBytes, scrypt } from "node:crypto";
import { Errors, ExtgateError } from "../errors/index.js";
import { damaged } from "../storage/faults.js";
import { type Key, SECRET_BYTES, unwrap, wrap } from "../storage/keys.js";
import type { CatalogDraft, RecordKind } from "./catalog.js";

/** Bytes are in base64. */
export interface WalletRecord {
  readonly scrypt: { readonly N: number; readonly r: number; readonly p: number; readonly salt: string };
  /** Under the password's key. It wraps no bytes until a master key is set. */
  readonly master: string;
  readonly masterSetAt?: number;
  /** Counts the requests to close it on all daemons. */
  readonly closings?: number;
  /** By id, each under the master key. */
  readonly keys: Readonly<Record<string, { readonly store: string; readonly bits: Key["bits"]; readonly key: string }>>;
}

export const WALLET: RecordKind<WalletRecord> = { id: "wallet" };
/** 128 MiB for each guess at the password. */
const SCRYPT_COST = { N: 2 ** 17, r: 8, p: 1 };
const SCRYPT_MAX_MEMORY = 2 ** 30;
const SALT_BYTES = 16;

export function lock(key: Key, name: string, secret: Uint8Array): string {
  return wrap(key, Buffer.from(name), secret).toString("base64");
}

export function unlock(key: Key, name: string, locked: string): Buffer | undefined {
  return unwrap(key, Buffer.from(name), Buffer.from(locked, "base64"));
}

export function newScrypt(): WalletRecord["scrypt"] {
  return { ...SCRYPT_COST, salt: randomBytes(SALT_BYTES).toString("base64") };
}

export async function keyOfPassword(password: string, { salt, ...cost }: WalletRecord["scrypt"]): Promise<Key> {
  if (password === "") {
    throw new ExtgateError(Errors.noWalletPassword, "the wallet's password is empty", { remedy: "Give a password." });
  }
  const options = { ...cost, maxmem: SCRYPT_MAX_MEMORY };
  return new Promise((resolve, reject) => {
    scrypt(password.normalize("NFC"), Buffer.from(salt, "base64"), SECRET_BYTES, options, (error, secret) =>
      error ? reject(error) : resolve({ bits: 256, secret }),
    );
  });
}

export function secretOf(record: WalletRecord, master: Key, id: string): Buffer {
  const secret = unlock(master, id, record.keys[id]?.key ?? "");
  if (secret === undefined) throw damaged(`key ${id} in the wallet cannot be decrypted`);
  return secret;
}

/** Takes the keys of dropped stores out of the wallet, which need not be open. */
export async function forgetKeys(draft: CatalogDraft, stores: ReadonlySet<string>): Promise<void> {
  const record = await draft.get(WALLET, []);
  if (record === undefined) return;
  const keys = Object.fromEntries(Object.entries(record.keys).filter(([, key]) => !stores.has(key.store)));
  draft.put(WALLET, [], { ...record, keys });
}
