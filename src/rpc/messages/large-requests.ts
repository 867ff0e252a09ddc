/**
 * Decodes a large request a little at a time, with the generated decoders. Protobuf lets a message be cut between any
 * two fields, and the pieces be merged.
 * Invariant: nothing is built before the limits are checked and its memory is counted, and no arguments before the
 * caller's right to their routine is.
 */
import protobuf from "protobufjs/minimal.js";
import type { Signal } from "../../base/cancellation.js";
import { endsStep, isTurnOver, pause, runSteps, type Steps } from "../../base/steps.js";
import { Errors, ExtgateError, messageOf } from "../../errors/index.js";
import type { pb } from "../../wire/pb.js";
import { noteGarbage } from "../../wire/service.js";
import { compactValue } from "../../wire/value.js";
import { measureMessage } from "./limits.js";
import { type Field, LENGTH_DELIMITED, type MessageShape, requestShapeOf } from "./shapes.js";

/** A message within both is decoded at once. */
const AT_ONCE = { fields: 4096, bytes: 2 << 20 };
const PIECE_BYTES = 8 << 10;
/** About what a decoded entry of a list takes, beside its bytes. */
const ENTRY_BYTES = 100;

/** An instance of a generated class. */
type Message = Record<string, unknown>;

interface Generated {
  decode(bytes: Uint8Array, length: undefined, end: undefined, depth: number, into: Message): unknown;
}

export interface RequestDecoding {
  readonly signal: Signal;
  /** The generated decoder of the whole request. */
  decode(bytes: Buffer): unknown;
  /** Throws if the request may not take this much more memory. */
  reserve(bytes: number): void;
  /** Rejects if the caller may not call the routine. */
  authorize?(routine: string): Promise<unknown>;
}

/** The calls of a pipeline that were refused before they were decoded. They have no fields. */
export const refusedCalls = new WeakMap<object, ExtgateError>();

export function malformed(cause: unknown): ExtgateError {
  if (cause instanceof ExtgateError) return cause;
  return new ExtgateError(Errors.badRequest, `the request is not a valid message: ${messageOf(cause)}`, {
    remedy: "Encode it with the .proto files of extgate. Text must be UTF-8.",
    cause,
  });
}

function merge(message: Message, bytes: Uint8Array): void {
  (message.constructor as unknown as Generated).decode(bytes, undefined, undefined, 0, message);
}

/** Reads past a field's value, and gives the offset of its content if it has a length. */
function skip(reader: protobuf.Reader, tag: number): number | undefined {
  if ((tag & 7) !== LENGTH_DELIMITED) return void reader.skipType(tag & 7);
  const size = reader.uint32();
  reader.pos += size;
  return reader.pos - size;
}

/** The content of the last field of that name, which is the one that counts. */
function* contentOf(bytes: Buffer, shape: MessageShape, property: string): Steps<Buffer> {
  let [from, to] = [0, 0];
  for (const reader = protobuf.Reader.create(bytes); reader.pos < reader.len; ) {
    const tag = reader.uint32();
    const start = skip(reader, tag);
    if (start !== undefined && shape.fields.get(tag >>> 3)?.property === property) [from, to] = [start, reader.pos];
    if (endsStep()) yield;
  }
  return bytes.subarray(from, to);
}

/** The same message, with its values in their compact form. */
function compact(message: Message, shape: MessageShape): unknown {
  if (shape.name === "Value") return compactValue(message as pb.Value.$Properties);
  for (const { property, shape: inner, isRepeated } of shape.fields.values()) {
    const member = inner && (message[property] as Message | Message[] | null);
    if (!member) continue;
    if (Array.isArray(member)) message[property] = member.map((entry) => compact(entry, inner));
    else if (!isRepeated) message[property] = compact(member, inner);
  }
  return message;
}

/** Fills one message, whose lists it compacts as they grow. */
class Filler {
  private readonly lists: { readonly field: Field; compacted: number }[];

  constructor(
    private readonly message: Message,
    private readonly shape: MessageShape,
    private readonly decoding: RequestDecoding,
  ) {
    const lists = [...shape.fields.values()].filter((field) => field.shape && Array.isArray(message[field.property]));
    this.lists = lists.map((field) => ({ field, compacted: this.entriesOf(field).length }));
  }

  async fill(bytes: Buffer): Promise<void> {
    const reader = protobuf.Reader.create(bytes);
    let merged = 0;
    while (reader.pos < reader.len) {
      const start = reader.pos;
      const tag = reader.uint32();
      const content = skip(reader, tag) ?? reader.pos;
      const field = this.shape.fields.get(tag >>> 3);
      const isLarge = reader.pos - content > PIECE_BYTES && (field?.type === "message" || field?.type === "scalar");
      if (!isLarge && reader.pos - merged < PIECE_BYTES) continue;
      this.add(bytes.subarray(merged, isLarge ? start : reader.pos));
      merged = reader.pos;
      if (isTurnOver()) await pause(this.decoding.signal);
      if (isLarge) await this.addLarge(tag, field, bytes.subarray(content, reader.pos));
    }
    this.add(bytes.subarray(merged));
  }

  private entriesOf({ property }: Field): Message[] {
    return this.message[property] as Message[];
  }

  private add(fields: Uint8Array): void {
    merge(this.message, fields);
    for (const list of this.lists) {
      const entries = this.entriesOf(list.field);
      for (; list.compacted < entries.length; list.compacted++)
        entries[list.compacted] = compact(
          entries[list.compacted] as Message,
          list.field.shape as MessageShape,
        ) as Message;
    }
  }

  private async addLarge(tag: number, field: Field, content: Buffer): Promise<void> {
    const { message, decoding } = this;
    const put = (bytes: Uint8Array): void => merge(message, protobuf.Writer.create().uint32(tag).bytes(bytes).finish());
    if (field.shape === undefined) return runSteps(inPieces(content, put), decoding.signal);
    const list = this.lists.find((each) => each.field === field);
    if (field.isRepeated && list === undefined) return this.addToMap(field, content, put);
    put(new Uint8Array());
    const member = (list === undefined ? message[field.property] : this.entriesOf(field)[list.compacted++]) as Message;
    try {
      await authorize(content, field.shape, decoding);
    } catch (refusal) {
      if (this.shape.name !== "PipelineRequest" || !(refusal instanceof ExtgateError)) throw refusal;
      return void refusedCalls.set(member, refusal);
    }
    await new Filler(member, field.shape, decoding).fill(content);
  }

  /** The entry goes in with its key alone, and its value is then filled. */
  private async addToMap(field: Field, entry: Buffer, put: (entry: Uint8Array) => void): Promise<void> {
    const { signal } = this.decoding;
    const shape = field.shape as MessageShape;
    const valueShape = shape.fields.get(2)?.shape;
    if (valueShape === undefined) return put(entry);
    const key = await runSteps(contentOf(entry, shape, "key"), signal);
    const tagOf = (number: number): number => (number << 3) | LENGTH_DELIMITED;
    put(protobuf.Writer.create().uint32(tagOf(1)).bytes(key).uint32(tagOf(2)).uint32(0).finish());
    const value = Object.getOwnPropertyDescriptor(this.message[field.property], key.toString())?.value as Message;
    await new Filler(value, valueShape, this.decoding).fill(await runSteps(contentOf(entry, shape, "value"), signal));
  }
}

/** Cuts a packed list of varints between its numbers. */
function* inPieces(packed: Buffer, put: (piece: Uint8Array) => void): Steps<void> {
  for (let start = 0, end = 0; start < packed.length; start = end) {
    end = Math.min(packed.length, start + PIECE_BYTES);
    while (end < packed.length && (packed[end - 1] as number) > 0x7f) end++;
    put(packed.subarray(start, end));
    yield;
  }
}

async function authorize(bytes: Buffer, shape: MessageShape, { signal, authorize }: RequestDecoding): Promise<void> {
  if (authorize === undefined || shape.fields.get(1)?.property !== "routine") return;
  const routine = (await runSteps(contentOf(bytes, shape, "routine"), signal)).toString();
  if (routine !== "") await authorize(routine);
}

/** `path` is the RPC's. */
export async function decodeLarge(bytes: Buffer, path: string, decoding: RequestDecoding): Promise<unknown> {
  try {
    const shape = requestShapeOf(path);
    const { fields, entries } = await runSteps(measureMessage(bytes, shape), decoding.signal);
    const isAtOnce = fields + entries <= AT_ONCE.fields && bytes.length <= AT_ONCE.bytes;
    if (isAtOnce) return decoding.decode(bytes);
    await authorize(bytes, shape, decoding);
    if (entries > AT_ONCE.fields) decoding.reserve(entries * ENTRY_BYTES);
    noteGarbage(bytes.length);
    const message = decoding.decode(Buffer.alloc(0)) as Message;
    await new Filler(message, shape, decoding).fill(bytes);
    return message;
  } catch (caught) {
    throw malformed(caught);
  }
}
