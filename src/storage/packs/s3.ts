/**
 * The packs port on S3, or any store that speaks its protocol. Import it only when it is configured: it loads the SDK.
 * At 16 MiB a multipart upload would gain nothing, and leave parts to clean up. The checksum is Content-MD5, since older
 * stores do not know the newer ones.
 * Invariant: a pack is one object, sent in one request that the store verifies, so it is whole or absent.
 */
import { tmpdir } from "node:os";
import { Readable } from "node:stream";
import {
  DeleteObjectCommand,
  GetObjectCommand,
  ListObjectsV2Command,
  type ListObjectsV2CommandInput,
  PutObjectCommand,
  type S3Client,
} from "@aws-sdk/client-s3";
import { Errors, ExtgateError } from "../../errors/index.js";
import { fileFault } from "../faults.js";
import type { PackName, Packs, PackWriter } from "./port.js";
import { S3Address } from "./s3-address.js";
import { createClient, type Environment } from "./s3-client.js";
import { failureOf, isAbsent } from "./s3-faults.js";
import { mergeTargets, type RangeRequest, type ReadTarget, receiveRange, stretchOf } from "./s3-range.js";
import { S3Requests } from "./s3-requests.js";
import { Spool, type SpoolRoom } from "./s3-spool.js";

const MAX_MARKER_BYTES = 64 * 1024;

interface WaitingRead extends ReadTarget {
  /** With the size of the pack, or undefined if it is absent. */
  resolve(size: Promise<number | undefined>): void;
}

export interface S3Options {
  /** Holds the AWS variables. The process's by default. */
  readonly env?: Environment;
  /** Where unsealed packs wait when they do not fit in `spoolBytes` of memory. */
  readonly spoolDirectory?: string;
  readonly spoolBytes?: number;
  /** How long a request is tried again. */
  readonly patienceMs?: number;
  /** How long a connection may be silent during a request. */
  readonly silenceMs?: number;
}

/** Fails, saying why, unless the bucket can be listed. Writes nothing. */
export async function openS3Packs(url: string, options: S3Options = {}): Promise<S3Packs> {
  const packs = new S3Packs(new S3Address(url), options);
  try {
    await packs.probe();
    return packs;
  } catch (caught) {
    await packs.close();
    throw caught;
  }
}

class S3Packs implements Packs {
  readonly isRemote = true;
  private readonly waiting = new Map<string, WaitingRead[]>();
  private readonly address: S3Address;
  private readonly client: S3Client;
  private readonly requests: S3Requests;
  private readonly room: SpoolRoom;

  constructor(address: S3Address, options: S3Options) {
    this.address = address;
    this.client = createClient(address, options.env ?? process.env, options.silenceMs ?? 10_000);
    this.requests = new S3Requests(options.patienceMs ?? 10_000);
    this.room = { freeBytes: options.spoolBytes ?? 64 * 1024 * 1024, directory: options.spoolDirectory ?? tmpdir() };
  }

  /** Without the right to list, S3 would answer 403 for an absent pack too. */
  async probe(): Promise<void> {
    await this.listPage({ MaxKeys: 1 });
  }

  async readMarker(): Promise<string | undefined> {
    const into = Buffer.alloc(MAX_MARKER_BYTES);
    const size = await this.get(this.address.markerKey, stretchOf({ offset: 0, into }));
    return size === undefined ? undefined : into.toString("utf8", 0, size);
  }

  async claimMarker(text: string): Promise<string> {
    const key = this.address.markerKey;
    const known = await this.readMarker();
    if (known !== undefined) return known;
    const spool = await this.spoolMarker(text);
    await this.requests.run(`write ${this.address.urlOf(key)}`, (signal) =>
      this.put(key, spool, signal, "*").catch(async (caught: unknown) => {
        const { status } = failureOf(caught);
        // Some stores have no conditional writes.
        if (status === 501) await this.put(key, spool, signal);
        else if (status !== 412) throw caught;
      }),
    );
    const standing = await this.readMarker();
    if (standing !== undefined) return standing;
    throw new ExtgateError(Errors.bucketRefused, `${this.address.urlOf(key)} cannot be read after it was written`, {
      remedy: "Use a store with read-after-write consistency, with no cache in front of it.",
    });
  }

  async writeMarker(text: string): Promise<void> {
    const key = this.address.markerKey;
    const spool = await this.spoolMarker(text);
    await this.requests.run(`write ${this.address.urlOf(key)}`, (signal) => this.put(key, spool, signal));
  }

  async create(name: PackName): Promise<PackWriter> {
    const key = this.address.keyOf(name);
    const spool = new Spool(this.room);
    const send = () => this.requests.run(`write ${this.address.urlOf(key)}`, (signal) => this.put(key, spool, signal));
    return {
      append: (parts) => spool.append(parts),
      seal: () => send().finally(() => spool.release()),
      discard: () => spool.release(),
    };
  }

  async read(name: PackName, offset: number, into: Uint8Array): Promise<void> {
    if (into.length === 0) return;
    const key = this.address.keyOf(name);
    const size = await new Promise<number | undefined>((resolve) => {
      if (this.waiting.size === 0) setImmediate(() => this.sendReads());
      if (!this.waiting.has(key)) this.waiting.set(key, []);
      this.waiting.get(key)?.push({ offset, into, resolve });
    });
    if (size === undefined) throw this.damaged(name, "is missing");
    if (size < offset + into.length) throw this.damaged(name, `ends before byte ${offset + into.length}`);
  }

  /** Not by HEAD, whose 404 has no body to tell a missing pack from a missing bucket. */
  async size(name: PackName): Promise<number> {
    const size = await this.get(this.address.keyOf(name), stretchOf({ offset: 0, into: new Uint8Array(1) }));
    if (size === undefined) throw this.damaged(name, "is missing");
    return size;
  }

  async *list(): AsyncIterable<PackName> {
    let token: string | undefined;
    do {
      const page = await this.listPage({ ContinuationToken: token });
      for (const { Key = "" } of page.Contents ?? []) {
        const name = this.address.packAt(Key);
        if (name !== undefined) yield name;
      }
      token = page.IsTruncated ? page.NextContinuationToken : undefined;
    } while (token !== undefined);
  }

  async remove(name: PackName): Promise<void> {
    const Key = this.address.keyOf(name);
    await this.requests.run(`remove ${this.address.urlOf(Key)}`, async (abortSignal) => {
      try {
        await this.client.send(new DeleteObjectCommand({ Bucket: this.address.bucket, Key }), { abortSignal });
      } catch (caught) {
        if (!isAbsent(caught)) throw caught;
      }
    });
  }

  async close(): Promise<void> {
    this.requests.close();
    this.client.destroy();
  }

  private async spoolMarker(text: string): Promise<Spool> {
    const spool = new Spool({ ...this.room, freeBytes: MAX_MARKER_BYTES });
    await spool.append([Buffer.from(text)]);
    return spool;
  }

  private sendReads(): void {
    for (const [key, reads] of this.waiting) {
      for (const stretch of mergeTargets(reads)) {
        const size = this.get(key, stretch);
        for (const read of stretch.targets) read.resolve(size);
      }
    }
    this.waiting.clear();
  }

  /** Fills as much of the targets as the object has, and returns its size; undefined if there is no such object. */
  private get(Key: string, stretch: RangeRequest): Promise<number | undefined> {
    const input = { Bucket: this.address.bucket, Key, Range: `bytes=${stretch.start}-${stretch.end - 1}` };
    return this.requests.run(`read ${this.address.urlOf(Key)}`, async (abortSignal) => {
      try {
        return await receiveRange(await this.client.send(new GetObjectCommand(input), { abortSignal }), stretch);
      } catch (caught) {
        if (isAbsent(caught)) return undefined;
        // The object ends at or before the offset.
        if (failureOf(caught).status === 416) return 0;
        throw caught;
      }
    });
  }

  private async put(Key: string, spool: Spool, signal: AbortSignal, IfNoneMatch?: string): Promise<void> {
    const Body = Readable.from(spool.pieces(), { objectMode: false });
    const input = { Bucket: this.address.bucket, Key, ContentLength: spool.size, ContentMD5: spool.md5(), IfNoneMatch };
    // The SDK neither notices a body that fails, nor hangs up when it is refused before the body has been sent.
    const hangUp = new AbortController();
    const abort = () => hangUp.abort();
    let unreadable: unknown;
    Body.on("error", (caught) => {
      unreadable = caught;
      abort();
    });
    signal.addEventListener("abort", abort);
    try {
      await this.client.send(new PutObjectCommand({ ...input, Body }), { abortSignal: hangUp.signal });
    } catch (caught) {
      abort();
      throw unreadable === undefined ? caught : fileFault(`read a pack back from ${this.room.directory}`, unreadable);
    } finally {
      signal.removeEventListener("abort", abort);
      Body.destroy();
    }
  }

  private listPage(input: Pick<ListObjectsV2CommandInput, "MaxKeys" | "ContinuationToken">) {
    const { bucket: Bucket, packsPrefix: Prefix } = this.address;
    const action = `list ${this.address.urlOf(Prefix)}`;
    return this.requests.run(action, async (abortSignal) => {
      const page = await this.client.send(new ListObjectsV2Command({ Bucket, Prefix, ...input }), { abortSignal });
      // Taking such a reply for the last page would hide packs.
      if (page.IsTruncated === false || (page.IsTruncated && page.NextContinuationToken)) return page;
      throw new ExtgateError(Errors.bucketRefused, `cannot ${action}: the reply is not a ListObjectsV2 listing`, {
        remedy: "Check that AWS_ENDPOINT_URL names an S3 service that has ListObjectsV2.",
      });
    });
  }

  private damaged(name: PackName, fault: string): ExtgateError {
    return new ExtgateError(Errors.dataDamaged, `${this.address.urlOf(this.address.keyOf(name))} ${fault}`, {
      remedy:
        "Check that no lifecycle rule or other program changes objects under the prefix, and run `extgate check`. Store again each LOB that it names, or restore from a backup.",
    });
  }
}
