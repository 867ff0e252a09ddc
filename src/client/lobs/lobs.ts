/** `client.lobs`: large objects in stores, and BFILEs. */
import { PassThrough, Readable, Writable } from "node:stream";
import Long from "long";
import { Errors, ExtgateError } from "../../errors/index.js";
import { asBuffer } from "../../values/bytes.js";
import {
  isBfile,
  isLocator,
  LOBMAXSIZE,
  type LobInfo,
  type LobPage,
  type LobRef,
  type LocatorRef,
  parseLobName,
  type StoredLob,
  type StoreInfo,
  type StoreSpace,
} from "../../values/lob.js";
import { decodeLobInfo, decodeStoreInfo, encodeLobRef, lobMethods } from "../../wire/lob.js";
import { fromLong, type pb } from "../../wire/pb.js";
import type { RequestOptions, Transport } from "../transport/transport.js";
import { type ResumeOptions, sendFile } from "./file-upload.js";
import { isWellFormed, type LobSource, smallValue, uploadMessages } from "./lob-upload.js";

/** `"STORE/KEY"`, its two parts, or a locator. */
export type LobName = string | StoredLob | LocatorRef;

export interface PutOptions extends RequestOptions {
  /** For a CLOB or NCLOB: the character set of the source's bytes, by Oracle's name or id. UTF-8 by default. */
  readonly charset?: string | number;
  /** Up to 128 ASCII characters, such as `application/pdf`. */
  readonly contentType?: string;
  /** Told how many bytes have been handed to the connection so far. */
  readonly onProgress?: (bytes: number) => void;
}

export interface PutFileOptions extends PutOptions, ResumeOptions {}

export interface GetOptions extends RequestOptions {
  /** For a CLOB or NCLOB: the character set of the bytes to give, by Oracle's name or id. UTF-8 by default. */
  readonly charset?: string | number;
  /** Where to start. The first byte is 1, the default. */
  readonly offset?: number | bigint;
  /** How much to read at most. By default, all the rest. */
  readonly amount?: number | bigint;
  /** Called once, before any data, with the description of the very version that is read. */
  readonly onInfo?: (info: LobInfo) => void;
}

export interface ListOptions extends RequestOptions {
  /** Only keys that start with this text. */
  readonly prefix?: string;
  /** The most LOBs in one request: 1000 by default and at most. */
  readonly pageSize?: number;
  /** Start after the page that had this `nextPageToken`. */
  readonly pageToken?: string;
}

export interface RemoveOptions extends RequestOptions {
  /** Resolve with false, instead of failing, if there is no such LOB. */
  readonly missingOk?: boolean;
}

export function refOf(name: string | LobRef): pb.LobRef.$Properties {
  const lob = typeof name === "string" ? parseLobName(name) : name;
  if (isLocator(lob)) return encodeLobRef(lob);
  const key = isBfile(lob) ? lob.filename : lob.key;
  if (isWellFormed(key)) return encodeLobRef(lob);
  throw new ExtgateError(Errors.badLobName, `${JSON.stringify(key)} holds half a surrogate pair`, {
    remedy: "Use whole characters.",
  });
}

function positionOf(what: string, value: number | bigint | undefined): Long | undefined {
  if (value === undefined) return undefined;
  if ((typeof value === "bigint" || Number.isInteger(value)) && value >= 0 && value <= LOBMAXSIZE) {
    return Long.fromBigInt(BigInt(value), true);
  }
  throw new ExtgateError(Errors.badLobArgument, `the ${what} is ${value}`, {
    remedy: `Give a whole number of bytes from 1 to ${LOBMAXSIZE}. Offsets start at 1.`,
  });
}

function headerOf(name: LobName, { charset, contentType }: PutOptions): pb.PutLobHeader.$Properties {
  return { lob: refOf(name), charset: charset?.toString(), contentType };
}

export class Lobs {
  constructor(private readonly transport: Transport) {}

  /**
   * Stores `source` under `name`, replacing the old value all at once, and resolves when that is durable.
   * If the source fails or the signal aborts first, the old value stays. A Readable is destroyed either way.
   */
  async put(name: LobName, source: LobSource, options: PutOptions = {}): Promise<LobInfo> {
    // Its faults arrive through its iterator. One that came before the first read would end the process.
    if (source instanceof Readable) source.on("error", () => undefined);
    try {
      const header = headerOf(name, options);
      const data = smallValue(header, source);
      if (data !== undefined) {
        options.onProgress?.(data.length);
        return decodeLobInfo((await this.transport.unary(lobMethods.putWholeLob, { header, data }, options)).info);
      }
      const messages = uploadMessages(header, source, options.onProgress);
      return decodeLobInfo((await this.transport.upload(lobMethods.putLob, messages, options)).info);
    } finally {
      if (source instanceof Readable) source.destroy();
    }
  }

  /**
   * `put` for a file on this machine. Outside a session it goes on by itself after a lost connection, from the byte
   * that the daemon has reached. It fails with EXT-04604 if the file changes meanwhile.
   */
  async putFile(name: LobName, path: string, options: PutFileOptions = {}): Promise<LobInfo> {
    const header = headerOf(name, options);
    return sendFile(this.transport, header, path, options, (source) => this.put(name, source, options));
  }

  /** `put` as a stream. Its `finish` event means that the value is durable; destroying it leaves the old value. */
  createWriteStream(name: LobName, options: PutOptions = {}): Writable {
    const cancel = new AbortController();
    const writes = new PassThrough({ objectMode: true });
    const stored = this.put(name, partsOf(writes), { ...options, signal: either(cancel, options) });
    const stream = new Writable({
      write: (part: Buffer, _encoding, done) => void writes.write({ part, done }),
      final: (done) => {
        writes.end();
        stored.then(() => done(), done);
      },
      destroy: (error, done) => {
        cancel.abort();
        writes.destroy();
        done(error);
      },
    });
    stored.catch((error: Error) => stream.destroy(error));
    return stream;
  }

  /** A LOB or a BFILE, or a range of it, in memory. */
  async get(name: string | LobRef, options: GetOptions = {}): Promise<Buffer> {
    const pieces: Buffer[] = [];
    for await (const piece of this.read(name, options)) pieces.push(piece);
    return Buffer.concat(pieces);
  }

  /** `get` as a stream. The daemon sends no faster than it is read, and stops when it is destroyed. */
  createReadStream(name: string | LobRef, options: GetOptions = {}): Readable {
    const cancel = new AbortController();
    const pieces = this.read(name, { ...options, signal: either(cancel, options) });
    const stream: Readable = new Readable({
      read: () => {
        pieces.next().then(
          ({ done, value }) => stream.push(done ? null : value),
          (error: Error) => stream.destroy(error),
        );
      },
      destroy: (error, done) => {
        cancel.abort();
        pieces.return().then(() => done(error), done);
      },
    });
    return stream;
  }

  async stat(name: string | LobRef, options: RequestOptions = {}): Promise<LobInfo> {
    return decodeLobInfo((await this.transport.unary(lobMethods.statLob, { lob: refOf(name) }, options)).info);
  }

  /** Every LOB of `store`, in the order of the keys' UTF-8 bytes, fetched a page at a time. */
  async *list(store: string, options: ListOptions = {}): AsyncGenerator<LobInfo, void> {
    let { pageToken } = options;
    do {
      const page = await this.listPage(store, { ...options, pageToken });
      yield* page.lobs;
      pageToken = page.nextPageToken;
    } while (pageToken !== undefined);
  }

  async listPage(store: string, options: ListOptions = {}): Promise<LobPage> {
    const { prefix, pageSize, pageToken } = options;
    const page = await this.transport.unary(lobMethods.listLobs, { store, prefix, pageSize, pageToken }, options);
    return { lobs: page.lobs.map(decodeLobInfo), nextPageToken: page.nextPageToken || undefined };
  }

  /** Resolves with whether there was a LOB to remove. */
  async remove(name: LobName, options: RemoveOptions = {}): Promise<boolean> {
    const request = { lob: refOf(name), missingOk: options.missingOk };
    return (await this.transport.unary(lobMethods.removeLob, request, options)).removed;
  }

  async stores(options: RequestOptions = {}): Promise<StoreInfo[]> {
    return (await this.transport.unary(lobMethods.listStores, {}, options)).stores.map(decodeStoreInfo);
  }

  async space(store: string, options: RequestOptions = {}): Promise<StoreSpace> {
    const space = await this.transport.unary(lobMethods.getSpace, { store }, options);
    return {
      store: space.store,
      lobCount: fromLong(space.lobCount),
      logicalBytes: fromLong(space.logicalBytes),
      storedBytes: fromLong(space.storedBytes),
    };
  }

  private async *read(name: string | LobRef, options: GetOptions): AsyncGenerator<Buffer, void> {
    const request = {
      lob: refOf(name),
      charset: options.charset?.toString(),
      offset: positionOf("offset", options.offset),
      amount: positionOf("amount", options.amount),
    };
    for await (const { info, data } of this.transport.download(lobMethods.getLob, request, options)) {
      if (info) options.onInfo?.(decodeLobInfo(info));
      if (data.length > 0) yield asBuffer(data);
    }
  }
}

/** Aborts with `own`, or with the caller's signal. The tie to the caller's ends when `own` aborts. */
function either(own: AbortController, { signal }: RequestOptions): AbortSignal {
  if (signal?.aborted) own.abort(signal.reason);
  signal?.addEventListener("abort", () => own.abort(signal.reason), { signal: own.signal });
  return own.signal;
}

/** A write is done only once its part has been taken, since the writer may then use the buffer again. */
async function* partsOf(writes: AsyncIterable<{ part: Buffer; done: () => void }>): AsyncIterable<Buffer> {
  for await (const { part, done } of writes) {
    yield part;
    done();
  }
}
