/** Frames, outcomes and the journal's layout: docs/agent-protocol.md. */
import { ExtgateError, kindOfCode } from "../../errors/index.js";
import { type DatumMap, DatumWriter } from "../../values/datum.js";

export const PROTOCOL_VERSION = 1;

export const FrameType = {
  hello: 1,
  prepare: 2,
  run: 3,
  rows: 4,
  failed: 5,
  request: 6,
  reply: 7,
  ask: 8,
  answer: 9,
  fatal: 10,
} as const;

export const Outcome = { ok: 0, error: 1 } as const;

export const Journal = {
  bytes: 1 << 20,
  serialAt: 0,
  sentAt: 4,
  sizeAt: 8,
  turnAt: 12,
  heldPositionAt: 16,
  heldSizeAt: 20,
  heldAt: 32,
  heldBytes: 16 << 10,
  outcomesAt: 32 + (16 << 10),
  sendAfter: 256 << 10,
} as const;

export const FRAME_HEADER_BYTES = 5;
const MAX_FRAME_BYTES = 1 << 30;

export interface AgentFrame {
  readonly type: number;
  readonly payload: Buffer;
}

/** Begins a frame at the start of `writer`; `endFrame` completes it. */
export function beginFrame(type: number, writer = new DatumWriter()): DatumWriter {
  writer.length = 0;
  return writer.u32(0).u8(type);
}

/** `following` counts payload bytes that will be sent after these. */
export function endFrame(writer: DatumWriter, following = 0): Buffer {
  writer.setU32(0, writer.length - 4 + following);
  return writer.bytes();
}

/** Gathers a byte stream into frames, copying each byte at most once. */
export class FrameSplitter {
  private chunks: Buffer[] = [];
  private size = 0;
  private needed = FRAME_HEADER_BYTES;

  /** The frames that `chunk` completes. They share its memory. */
  push(chunk: Buffer): AgentFrame[] {
    this.chunks.push(chunk);
    this.size += chunk.length;
    if (this.size < this.needed) return [];
    let rest = this.chunks.length === 1 ? chunk : Buffer.concat(this.chunks);
    const frames: AgentFrame[] = [];
    for (;;) {
      this.needed = rest.length < FRAME_HEADER_BYTES ? FRAME_HEADER_BYTES : 4 + rest.readUInt32LE(0);
      if (this.needed < FRAME_HEADER_BYTES || this.needed > MAX_FRAME_BYTES)
        throw new RangeError("a frame's length is wrong");
      if (rest.length < this.needed) break;
      frames.push({ type: rest.readUInt8(4), payload: rest.subarray(FRAME_HEADER_BYTES, this.needed) });
      rest = rest.subarray(this.needed);
    }
    this.chunks = rest.length === 0 ? [] : [rest];
    this.size = rest.length;
    return frames;
  }
}

/** An error in the routine's own words. Programs match on them, so they reach the caller as Oracle would give them. */
export class RaisedError extends ExtgateError {}

export function errorToMap(error: ExtgateError): DatumMap {
  const { code, reason, remedy, details } = error;
  const sqlState = "sqlState" in error ? String(error.sqlState) : undefined;
  return { code, reason, remedy, details, sqlState, raised: error instanceof RaisedError || undefined };
}

/** `subject`, such as the routine's name, goes in front of the reason; for a raised error, at the head of the details. */
export function errorFromMap({ code, reason, remedy, details, raised }: DatumMap, subject?: string): ExtgateError {
  const prefix = subject === undefined || raised ? "" : `${subject}: `;
  const lines = [subject !== undefined && raised && `ORA-06512: at ${subject}`, details].filter((line) => line);
  return new ExtgateError(kindOfCode(String(code)), prefix + reason, {
    remedy: String(remedy),
    details: lines.join("\n") || undefined,
  });
}
