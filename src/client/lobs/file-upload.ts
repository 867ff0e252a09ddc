/**
 * Sends a file through an upload that resumes.
 * Invariant: `finish` is sent only if the file's size and times are still those from before its first byte was read.
 */
import type { BigIntStats } from "node:fs";
import { type FileHandle, open } from "node:fs/promises";
import { setTimeout as delay } from "node:timers/promises";
import { Errors, ExtgateError, isError } from "../../errors/index.js";
import type { LobInfo, UploadState } from "../../values/lob.js";
import { PIECE_BYTES } from "../../wire/lob.js";
import { type pb, toLong } from "../../wire/pb.js";
import { decodeUpload, uploadMethods } from "../../wire/upload.js";
import type { RequestOptions, Transport } from "../transport/transport.js";
import type { LobSource } from "./lob-upload.js";

export interface ResumeOptions extends RequestOptions {
  /** Told how many bytes have been handed to the connection so far. It steps back after a lost connection. */
  readonly onProgress?: (bytes: number) => void;
  /** For how long to try again while no byte gets through: 60 by default, and 0 for never. */
  readonly resumeSeconds?: number;
  /** Called when the connection is lost, before the first try to resume. */
  readonly onInterrupted?: (error: ExtgateError) => void;
}

interface OpenFile {
  readonly path: string;
  readonly handle: FileHandle;
  readonly stats: BigIntStats;
}

const FIRST_PAUSE_MS = 25;
const LONGEST_PAUSE_MS = 1000;
/** After this long without its daemon, an upload starts again on another, if there is one. */
const LOYALTY_MS = 5000;
const CANCEL_MS = 1000;
const PASSING_FAULTS = [Errors.unreachable, Errors.shuttingDown, Errors.noSuchUpload];

async function checkUnchanged({ path, handle, stats: then }: OpenFile): Promise<void> {
  const now = await handle.stat({ bigint: true });
  if (now.size === then.size && now.mtimeNs === then.mtimeNs && now.ctimeNs === then.ctimeNs) return;
  throw new ExtgateError(Errors.fileChanged, `${path} changed while it was being sent, so it was not stored`, {
    remedy: "Store it again once nothing writes to it, or store a copy.",
  });
}

/** The bytes from `start` on. It ends normally only if the file is as it was. */
async function* unchangedBytes(file: OpenFile, start: number): AsyncIterable<Uint8Array> {
  if (start > 0) await checkUnchanged(file);
  for (let position = start; position < file.stats.size; ) {
    const { buffer, bytesRead } = await file.handle.read(Buffer.allocUnsafe(PIECE_BYTES), 0, PIECE_BYTES, position);
    if (bytesRead === 0) break;
    position += bytesRead;
    yield buffer.subarray(0, bytesRead);
  }
  await checkUnchanged(file);
}

class FileUpload {
  private id: string | undefined;
  /** The daemon that has the upload. */
  private home: Transport | undefined;
  private furthest = -1;
  /** The tries that have failed since bytes last got through, and the pauses after them. Time spent sending is no part of it. */
  private outage: { pausedMs: number; tries: number } | undefined;

  constructor(
    private readonly transport: Transport,
    private readonly header: pb.PutLobHeader.$Properties,
    private readonly file: OpenFile,
    private readonly options: ResumeOptions,
  ) {}

  async run(): Promise<LobInfo> {
    for (;;) {
      try {
        return await this.attempt();
      } catch (caught) {
        if (isError(caught, Errors.noSuchUpload)) this.id = undefined;
        if (await this.pauseAfter(caught)) continue;
        await this.cancel();
        throw caught;
      }
    }
  }

  private async attempt(): Promise<LobInfo> {
    const { options } = this;
    const transport = await this.findHome();
    const { upload } = await (this.id === undefined
      ? transport.unary(uploadMethods.startUpload, { header: this.header }, options)
      : transport.unary(uploadMethods.getUpload, { uploadId: this.id }, options));
    const state = decodeUpload(upload);
    this.id = state.id;
    if (state.info !== undefined) return state.info;
    if (state.committedSize > this.furthest) this.outage = undefined;
    this.furthest = state.committedSize;
    const written = await transport.upload(uploadMethods.writeUpload, this.messages(state), options);
    return decodeUpload(written.upload).info as LobInfo;
  }

  private async findHome(): Promise<Transport> {
    const { home } = this;
    if (home !== undefined && this.id !== undefined && (this.outage?.pausedMs ?? 0) < LOYALTY_MS) return home;
    this.home = await this.transport.pinned(this.options);
    if (!home?.isPinnedLike(this.home)) this.id = undefined;
    return this.home;
  }

  private async *messages({ id, committedSize }: UploadState): AsyncIterable<pb.WriteUploadRequest.$Properties> {
    yield { uploadId: id, offset: toLong(committedSize + 1) };
    let sent = committedSize;
    for await (const data of unchangedBytes(this.file, committedSize)) {
      sent += data.length;
      this.options.onProgress?.(sent);
      yield { data };
    }
    yield { finish: true };
  }

  /** Resolves with whether to try again. A daemon that was never reached is not waited for. */
  private async pauseAfter(caught: unknown): Promise<boolean> {
    const { resumeSeconds = 60, onInterrupted, signal } = this.options;
    const isPassing = PASSING_FAULTS.some((kind) => isError(caught, kind));
    if (!isPassing || this.furthest < 0 || this.transport.closed.aborted) return false;
    this.outage ??= { pausedMs: 0, tries: 0 };
    if (this.outage.pausedMs >= resumeSeconds * 1000) return false;
    if (this.outage.tries === 0) onInterrupted?.(caught as ExtgateError);
    const pause = Math.min(FIRST_PAUSE_MS * 2 ** this.outage.tries++, LONGEST_PAUSE_MS);
    this.outage.pausedMs += pause;
    // An abort is reported by the request that comes next.
    await delay(pause, undefined, { signal }).catch(() => undefined);
    return !this.transport.closed.aborted;
  }

  /** If this fails too, the upload expires. */
  private async cancel(): Promise<void> {
    if (this.id === undefined) return;
    const options = { signal: AbortSignal.timeout(CANCEL_MS) };
    await this.home?.unary(uploadMethods.cancelUpload, { uploadId: this.id }, options).catch(() => undefined);
  }
}

/** `put` takes what cannot resume or has no need to. Faults of the file itself are Node's own errors. */
export async function sendFile(
  transport: Transport,
  header: pb.PutLobHeader.$Properties,
  path: string,
  options: ResumeOptions,
  put: (source: LobSource) => Promise<LobInfo>,
): Promise<LobInfo> {
  const handle = await open(path);
  try {
    const file = { path, handle, stats: await handle.stat({ bigint: true }) };
    // The files of /proc have a size of 0, whatever they hold.
    if (!file.stats.isFile() || file.stats.size === 0n) return await put(handle.createReadStream());
    if (file.stats.size <= PIECE_BYTES) {
      const bytes = await handle.readFile();
      await checkUnchanged(file);
      return await put(bytes);
    }
    return await new FileUpload(transport, header, file, options).run().catch((caught: unknown) => {
      if (!isError(caught, Errors.unsupported) && !isError(caught, Errors.tooManyUploads)) throw caught;
      return put(unchangedBytes(file, 0));
    });
  } finally {
    await handle.close();
  }
}
