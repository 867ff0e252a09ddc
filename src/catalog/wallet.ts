/**
 * The wallet: the stores' keys under a master key, and that under a key made from a password.
 * Invariant: it is one catalog record, so every change to it, a rekey included, happens whole or not at all. The record
 * holds no password and no bare key; being open is only this daemon's memory of the password's key.
 */

import { randomBytes } from "node:crypto";
import { Mutex } from "../base/semaphore.js";
import { Errors, ExtgateError } from "../errors/index.js";
import { KEY_ID_BYTES, type Key, type Keyring, SECRET_BYTES, type StoreKey, walletClosed } from "../storage/keys.js";
import type { Cipher, WalletStatus } from "../values/lob.js";
import type { Catalog, CatalogDraft, CatalogReader } from "./catalog.js";
import { keyOfPassword, lock, newScrypt, secretOf, unlock, WALLET, type WalletRecord } from "./wallet-record.js";

const MASTER = "master";
const BITS = { AES128: 128, AES192: 192, AES256: 256 } as const;

export class Wallet implements Keyring {
  private readonly known = new Map<string, StoreKey>();
  private readonly listeners = { open: [] as (() => void)[], close: [] as (() => void)[] };
  /** Set by `shareThrough`: the closings that have been obeyed. */
  private closings: number | undefined;
  /** The key of a password that this daemon is just setting. */
  private nextKey: Key | undefined;
  /** One operation at a time, which also bounds the memory that wrong passwords can take. */
  private readonly mutex = new Mutex();

  constructor(
    private readonly catalog: Pick<Catalog, "change">,
    /** Removes earlier forms of the record from the disk, where an old password would still open them. */
    private readonly eraseOld: () => Promise<void>,
    private passwordKey?: Key,
  ) {}

  get isOpen(): boolean {
    return this.passwordKey !== undefined;
  }

  /** A wallet in the same state for a dry run, whose changes go to `target`. */
  copyFor(target: Pick<Catalog, "change">): Wallet {
    return new Wallet(target, async () => {}, this.passwordKey);
  }

  /** From now on it closes on all daemons at once, and here when another daemon changes the password. */
  async shareThrough(catalog: CatalogReader & Pick<Catalog, "onChange">): Promise<void> {
    const follow = async (): Promise<void> => {
      const keys = [this.passwordKey, this.nextKey];
      const record = await catalog.get(WALLET, []);
      const { closings = 0 } = record ?? {};
      const isClosed = closings > (this.closings ?? closings);
      this.closings = Math.max(closings, this.closings ?? 0);
      const fits = keys.some((key) => key && record && unlock(key, MASTER, record.master));
      if (this.isOpen && (isClosed || (!fits && keys[0] === this.passwordKey))) this.forget();
    };
    catalog.onChange(follow);
    await follow();
  }

  async status(): Promise<WalletStatus> {
    const record = await this.read();
    if (record === undefined) return { state: "NOT_AVAILABLE", storeKeys: 0 };
    const masterKeySet = record.masterSetAt === undefined ? undefined : new Date(record.masterSetAt);
    const openState = masterKeySet === undefined ? "OPEN_NO_MASTER_KEY" : "OPEN";
    return { state: this.isOpen ? openState : "CLOSED", masterKeySet, storeKeys: Object.keys(record.keys).length };
  }

  /** Leaves it closed and with no master key, unless it is to be `ready`. */
  create(password: string, { ready = false } = {}): Promise<void> {
    return this.mutex.run(async () => {
      const scrypt = newScrypt();
      const key = await keyOfPassword(password, scrypt);
      const master = lock(key, MASTER, randomBytes(ready ? SECRET_BYTES : 0));
      await this.catalog.change(async (draft) => {
        if ((await draft.get(WALLET, [])) !== undefined) {
          throw new ExtgateError(Errors.walletExists, "there is a wallet already", {
            remedy: "Open it with `extgate wallet open`. It is never replaced, since its keys would be lost.",
          });
        }
        draft.put(WALLET, [], { scrypt, master, masterSetAt: ready ? Date.now() : undefined, keys: {} });
      });
      if (ready) this.opened(key);
    });
  }

  open(password: string): Promise<void> {
    return this.mutex.run(async () => {
      if (this.isOpen) {
        throw new ExtgateError(Errors.walletAlreadyOpen, "the wallet is open already", {
          remedy: "Nothing needs doing; `extgate wallet status` shows its state.",
        });
      }
      this.opened(await this.verify(password));
    });
  }

  close(password: string): Promise<void> {
    return this.mutex.run(async () => {
      await this.verify(password);
      if (this.closings === undefined) this.checkOpen();
      this.forget();
      if (this.closings === undefined) return;
      await this.catalog.change(async (draft) => {
        const record = (await draft.get(WALLET, [])) as WalletRecord;
        draft.put(WALLET, [], { ...record, closings: (record.closings ?? 0) + 1 });
      });
    });
  }

  /** Sets a new master key and puts every store's key under it. No LOB is rewritten. */
  rekey(password: string): Promise<void> {
    return this.mutex.run(async () => {
      const passwordKey = await this.verify(password);
      const master: Key = { bits: 256, secret: randomBytes(SECRET_BYTES) };
      await this.catalog.change(async (draft) => {
        const { record, master: old } = this.unlocked(await draft.get(WALLET, []));
        const keys = Object.entries(record.keys).map(([id, entry]) => {
          return [id, { ...entry, key: lock(master, id, secretOf(record, old, id)) }];
        });
        const changed = { master: lock(passwordKey, MASTER, master.secret), keys: Object.fromEntries(keys) };
        draft.put(WALLET, [], { ...record, ...changed, masterSetAt: Date.now() });
      });
      await this.eraseOld();
    });
  }

  changePassword(password: string, newPassword: string): Promise<void> {
    return this.mutex.run(async () => {
      await this.verify(password);
      const scrypt = newScrypt();
      const key = await keyOfPassword(newPassword, scrypt);
      this.nextKey = key;
      await this.catalog.change(async (draft) => {
        const { record, master } = this.unlocked(await draft.get(WALLET, []));
        draft.put(WALLET, [], { ...record, scrypt, master: lock(key, MASTER, master.secret) });
      });
      if (this.isOpen) this.passwordKey = key;
      this.nextKey = undefined;
      await this.eraseOld();
    });
  }

  /** Adds a new key for `store` to the draft, and gives its id. */
  async addKey(draft: CatalogDraft, store: string, cipher: Cipher): Promise<string> {
    const { record, master } = this.unlocked(await draft.get(WALLET, []));
    if (record.masterSetAt === undefined) {
      throw new ExtgateError(Errors.noMasterKey, "the wallet has no master key yet", {
        remedy: "Run `extgate wallet rekey`, or ADMINISTER KEY MANAGEMENT SET KEY.",
      });
    }
    const id = randomBytes(KEY_ID_BYTES).toString("hex");
    const entry = { store, bits: BITS[cipher], key: lock(master, id, randomBytes(SECRET_BYTES)) };
    draft.put(WALLET, [], { ...record, keys: { ...record.keys, [id]: entry } });
    return id;
  }

  async key(id: string): Promise<StoreKey> {
    this.checkOpen();
    return this.known.get(id) ?? this.mutex.run(() => this.load(id));
  }

  checkOpen(): void {
    if (!this.isOpen) throw walletClosed();
  }

  onOpen(listener: () => void): void {
    this.listeners.open.push(listener);
  }

  onClose(listener: () => void): void {
    this.listeners.close.push(listener);
  }

  private async load(id: string): Promise<StoreKey> {
    const { record, master } = this.unlocked(await this.read());
    const entry = record.keys[id];
    if (entry === undefined) {
      throw new ExtgateError(Errors.keyNotInWallet, `the wallet has no key ${id}`, {
        remedy: "If the store was not dropped, the data is damaged: run `extgate check`.",
      });
    }
    const key = { id, bits: entry.bits, secret: secretOf(record, master, id) };
    this.known.set(id, key);
    return key;
  }

  private read(): Promise<WalletRecord | undefined> {
    return this.catalog.change((draft) => draft.get(WALLET, []));
  }

  private unlocked(record: WalletRecord | undefined): { record: WalletRecord; master: Key } {
    const secret = record && this.passwordKey && unlock(this.passwordKey, MASTER, record.master);
    if (record !== undefined && secret !== undefined) return { record, master: { bits: 256, secret } };
    // If it was open, another daemon has changed the password.
    if (this.isOpen) this.forget();
    throw walletClosed();
  }

  private async verify(password: string): Promise<Key> {
    const record = await this.read();
    if (record === undefined) {
      throw new ExtgateError(Errors.noWallet, "there is no wallet", { remedy: "Run `extgate wallet create`." });
    }
    const key = await keyOfPassword(password, record.scrypt);
    if (unlock(key, MASTER, record.master) !== undefined) return key;
    throw new ExtgateError(Errors.wrongWalletPassword, "the password does not open the wallet", {
      remedy: "Try again. Passwords are case-sensitive, in SQL too.",
    });
  }

  private opened(passwordKey: Key): void {
    this.passwordKey = passwordKey;
    for (const listener of this.listeners.open) listener();
  }

  private forget(): void {
    this.passwordKey = undefined;
    this.nextKey = undefined;
    this.known.clear();
    for (const listener of this.listeners.close) listener();
  }
}
