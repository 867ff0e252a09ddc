/**
 * Turns a stream of bytes into a value. The stream is gathered into slabs, and each slab is cut, hashed, looked up,
 * compressed and appended. Slabs overlap in the middle steps, and are appended in order.
 * Invariant: a write holds one slab of its own, and any other only under a permit that all writes compete for.
 */

import { setImmediate } from "node:timers/promises";
import { type Cancellation, untilAborted } from "../../base/cancellation.js";
import type { Semaphore } from "../../base/semaphore.js";
import type { Chunk, SlabRange } from "../blocks/codec-jobs.js";
import { type BlockId, blockIdOf, Encoding, NO_SALT } from "../blocks/frame.js";
import type { NewBlock } from "../blocks/open-pack.js";
import type { BlockParts } from "../blocks/parts.js";
import { SLAB_BYTES } from "../blocks/slabs.js";
import { BlockWrite, type BlockWriter } from "../blocks/writer.js";
import type { StoreKey } from "../keys.js";
import { checkText, countUnits } from "../text.js";
import { type Tree, TreeBuilder } from "../tree/builder.js";
import { TreeJoiner } from "../tree/joiner.js";
import type { Slice, TreeEntry } from "../tree/node.js";
import type { LoadNode } from "../tree/search.js";
import type { ValueOptions } from "../types.js";
import { cutChunks } from "./chunker.js";
import { type Content, type Inline, MAX_INLINE_BYTES } from "./content.js";

export interface WriteParts extends Pick<BlockParts, "codec" | "slabs" | "keys"> {
  readonly blocks: BlockWriter;
  readonly permits: Semaphore;
  readonly cancellation: Cancellation;
  /** Given if the source may yield entries of the store's other trees. */
  readonly loadNode?: LoadNode;
}

/** Data, the length of a hole, or an entry of an existing tree. */
export type WriteItem = Uint8Array | number | TreeEntry;

/** A slab that is ready to be appended. */
interface Prepared {
  readonly slab: ArrayBuffer;
  readonly chunks: readonly Chunk[];
  /** The chunks that the store lacks. Their payloads lie in the slab. */
  readonly blocks: readonly NewBlock[];
}

export class ValueWrite {
  private readonly parts: WriteParts;
  private readonly options: ValueOptions;
  private readonly blockWrite = new BlockWrite();
  private readonly tree: Tree;
  /** Starts just large enough for an inline value, and is a slab after that. */
  private buffer: Buffer<ArrayBuffer> = Buffer.allocUnsafe(MAX_INLINE_BYTES);
  private filled = 0;
  /** Where `buffer` starts in the value. */
  private offset = 0;
  /** Resolves when the slabs sent so far are appended. Never rejects: a failure aborts the cancellation. */
  private appended: Promise<void> = Promise.resolve();

  constructor(parts: WriteParts, options: ValueOptions) {
    this.parts = parts;
    this.options = options;
    const saveNode = (node: Buffer): Promise<BlockId> => this.saveNode(node);
    this.tree = parts.loadNode ? new TreeJoiner(saveNode, parts.loadNode) : new TreeBuilder(saveNode);
  }

  /**
   * Resolves once the content is durable. However it ends, no work of this write is still running.
   */
  async run(source: AsyncIterable<WriteItem> | Iterable<WriteItem>): Promise<Content> {
    const { blocks, cancellation } = this.parts;
    try {
      await this.key();
      for await (const piece of untilAborted(source, cancellation)) {
        if (piece instanceof Uint8Array) await this.gather(piece);
        else await this.place(typeof piece === "number" ? { kind: "hole", bytes: piece, units: piece } : piece);
      }
      cancellation.throwIfAborted();
      if (this.isInline) return this.inline();
      if (this.filled > 0) await this.send(true);
      else this.parts.slabs.give(this.buffer.buffer);
      await this.appended;
      cancellation.throwIfAborted();
      const root = await this.tree.finish();
      await blocks.flush(this.blockWrite);
      cancellation.throwIfAborted();
      return root;
    } catch (caught) {
      cancellation.abort(caught);
      await this.appended;
      await blocks.abandon(this.blockWrite);
      throw caught;
    }
  }

  private get isInline(): boolean {
    return this.buffer.length === MAX_INLINE_BYTES;
  }

  private inline(): Inline {
    const data = this.buffer.subarray(0, this.filled);
    if (this.options.text) checkText(data, 0);
    return { kind: "inline", data, bytes: data.length, units: this.options.text ? countUnits(data) : data.length };
  }

  private async gather(piece: Uint8Array): Promise<void> {
    for (let done = 0; done < piece.length; ) {
      if (this.filled === this.buffer.length) {
        if (this.isInline) this.moveToNewSlab(0);
        else await this.send(false);
      }
      const part = piece.subarray(done, done + this.buffer.length - this.filled);
      this.buffer.set(part, this.filled);
      this.filled += part.length;
      done += part.length;
    }
  }

  private async place(entry: TreeEntry): Promise<void> {
    if (this.isInline) this.moveToNewSlab(0);
    if (this.filled > 0) {
      await this.send(true);
      this.buffer = Buffer.from(this.parts.slabs.take(SLAB_BYTES));
    }
    this.offset += this.filled + entry.bytes;
    this.filled = 0;
    await this.appended;
    this.parts.cancellation.throwIfAborted();
    await this.tree.add([entry]);
  }

  /** Asked for each slab, so that closing the wallet ends a write in flight. */
  private async key(): Promise<StoreKey | undefined> {
    const { keyId } = this.options;
    return keyId === undefined ? undefined : this.parts.keys.key(keyId);
  }

  /** Carries the bytes from `start` on into a fresh slab. */
  private moveToNewSlab(start: number): void {
    const next = Buffer.from(this.parts.slabs.take(SLAB_BYTES));
    this.filled = this.buffer.copy(next, 0, start, this.filled);
    this.offset += start;
    this.buffer = next;
  }

  /** Starts the buffer's whole chunks on their way, waiting for a permit first. */
  private async send(isLast: boolean): Promise<void> {
    const { permits, cancellation } = this.parts;
    const { buffer, offset } = this;
    await permits.acquire();
    let spans: SlabRange[];
    try {
      cancellation.throwIfAborted();
      spans = await cutChunks(buffer.subarray(0, this.filled), this.options, isLast);
      if (!isLast) this.moveToNewSlab(spans.at(-1)?.end ?? 0);
    } catch (caught) {
      permits.release();
      throw caught;
    }
    const prepared = this.prepare(buffer.buffer, spans, offset);
    // Failures are taken in slab order, so that of two faults in a text the earlier is reported.
    this.appended = Promise.allSettled([this.appended, prepared])
      .then(async () => this.append(await prepared))
      .catch((caught) => cancellation.abort(caught))
      .finally(() => permits.release());
    // A source with a whole window of data ready would otherwise keep other requests waiting for all of it.
    if (!isLast) await setImmediate();
  }

  private async prepare(input: ArrayBuffer, spans: readonly SlabRange[], offset: number): Promise<Prepared> {
    const { codec, blocks } = this.parts;
    const { text, deduplicate, compressionLevel: level } = this.options;
    const key = await this.key();
    const identified = await codec.run("identify", { slab: input, spans, text, salted: !deduplicate, key, offset });
    const { chunks } = identified;
    const missing = deduplicate ? await blocks.selectMissing(this.blockWrite, chunks) : chunks;
    const { slab, sizes } =
      level === 0 || missing.length === 0
        ? { slab: identified.slab, sizes: [] }
        : await codec.run("compress", {
            slab: identified.slab,
            spans: missing.map(({ start, end }) => ({ start, end })),
            level,
          });
    if (key === undefined || missing.length === 0) {
      return { slab, chunks, blocks: missing.map((chunk, index) => blockOf(slab, chunk, sizes[index])) };
    }
    const payloads = missing.map(({ id, start, end }, index) => ({
      id,
      start,
      end: start + (sizes[index] ?? end - start),
    }));
    const sealed = await codec.run("seal", { slab, payloads, key });
    const encrypted = missing.map((chunk, index) => ({
      ...blockOf(sealed.slab, chunk, sizes[index]),
      encryption: { keyId: key.id, seal: sealed.seals[index] as Uint8Array },
    }));
    return { slab: sealed.slab, chunks, blocks: encrypted };
  }

  private async append({ slab, chunks, blocks }: Prepared): Promise<void> {
    this.parts.cancellation.throwIfAborted();
    await this.parts.blocks.add(this.blockWrite, blocks);
    this.parts.slabs.give(slab);
    await this.tree.add(chunks.map(sliceOf));
  }

  /** Nodes are mostly hashes, so they are not worth compressing. They hold no content, so they are not encrypted. */
  private async saveNode(node: Buffer): Promise<BlockId> {
    const { blocks } = this.parts;
    const id = blockIdOf(node, NO_SALT);
    const block = { id, encoding: Encoding.plain, size: node.length, salt: NO_SALT, payload: node };
    await blocks.add(this.blockWrite, await blocks.selectMissing(this.blockWrite, [block]));
    return id;
  }
}

function blockOf(slab: ArrayBuffer, { id, salt, start, end }: Chunk, compressedSize: number | undefined): NewBlock {
  const size = end - start;
  const encoding = compressedSize === undefined ? Encoding.plain : Encoding.zstd;
  return { id, encoding, size, salt, payload: new Uint8Array(slab, start, compressedSize ?? size) };
}

function sliceOf({ id, start, end, units }: Chunk): Slice {
  return { kind: "slice", id, start: 0, bytes: end - start, units };
}
