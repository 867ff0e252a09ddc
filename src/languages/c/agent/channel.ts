/**
 * The C agent's end of the socket. It blocks: the agent has no event loop and nothing else to do.
 * Invariant: a frame's memory is not used again before the next `receiveFrame`, and nothing is held while it waits.
 */
import { readSync, writeSync } from "node:fs";
import {
  type AgentFrame,
  beginFrame,
  endFrame,
  FRAME_HEADER_BYTES,
  FrameType,
  Journal,
} from "../../../agents/protocol/frames.js";
import { systemErrorCode } from "../../../errors/index.js";
import { channelFd, journal } from "./native.js";

/** Holds the rows of a batch's longest run. */
const SLAB_BYTES = 1200 << 10;

/** After working for this long, the agent sends what it holds. */
const LONGEST_HOLD_MS = 0.5;

const words = new Uint32Array(journal.buffer);
/** Bytes written to the socket, and bytes held in the journal. */
let [written, held] = [0, 0];
let busySince = 0;
const setAside: AgentFrame[] = [];
let slab = Buffer.allocUnsafeSlow(SLAB_BYTES);
/** The bytes of `slab` that are read and not yet taken. */
let [start, end] = [0, 0];

/** A routine's timer or signal handler may interrupt a system call. */
function uninterrupted(transfer: () => number): number {
  for (;;) {
    try {
      return transfer();
    } catch (caught) {
      if (systemErrorCode(caught) !== "EINTR") throw caught;
    }
  }
}

const nextFrameBytes = (): number =>
  end - start < FRAME_HEADER_BYTES ? FRAME_HEADER_BYTES : 4 + slab.readUInt32LE(start);

/** Undefined once the daemon has closed the socket. `isSlabFree` says that no earlier frame is in use. */
function readFrame(isSlabFree: boolean): AgentFrame | undefined {
  for (let needed = nextFrameBytes(); end - start < needed; needed = nextFrameBytes()) {
    if (start + needed > slab.length || (isSlabFree && start > 0)) {
      const size = Math.max(SLAB_BYTES, needed);
      const fresh = isSlabFree && slab.length === size ? slab : Buffer.allocUnsafeSlow(size);
      if (end > start) slab.copy(fresh, 0, start, end);
      [slab, start, end] = [fresh, 0, end - start];
    }
    sendHeld();
    const count = uninterrupted(() => readSync(channelFd, slab, end, slab.length - end, null));
    busySince = performance.now();
    if (count === 0) return undefined;
    end += count;
  }
  const at = start;
  start += nextFrameBytes();
  return { type: slab[at + 4] as number, payload: slab.subarray(at + FRAME_HEADER_BYTES, start) };
}

/** Undefined once the daemon has closed the socket. */
export function receiveFrame(): AgentFrame | undefined {
  return setAside.shift() ?? readFrame(true);
}

/** The payload of the ANSWER, or undefined as above. Frames that arrive before it keep their places. */
export function ask(question: Buffer): Buffer | undefined {
  sendFrame(endFrame(beginFrame(FrameType.ask).append(question)));
  for (let frame = readFrame(false); frame !== undefined; frame = readFrame(false)) {
    if (frame.type === FrameType.answer) return frame.payload;
    setAside.push(frame);
  }
  return undefined;
}

function write(bytes: Buffer, from: number, size: number): void {
  for (let sent = 0; sent < size; ) sent += uninterrupted(() => writeSync(channelFd, bytes, from + sent, size - sent));
  [written, held] = [(written + size) >>> 0, 0];
  Atomics.store(words, Journal.heldSizeAt / 4, 0);
  Atomics.store(words, Journal.heldPositionAt / 4, written);
}

function sendHeld(): void {
  if (held > 0) write(journal, Journal.heldAt, held);
}

export function sendFrame(frame: Buffer): void {
  sendHeld();
  write(frame, 0, frame.length);
}

/** For a run's last frame. A write costs more than a short call, so those of runs that came together leave together. */
export function sendSoon(frame: Buffer): void {
  const now = performance.now();
  const isAlone = held === 0 && start === end && setAside.length === 0;
  if (isAlone || held + frame.length > Journal.heldBytes) sendFrame(frame);
  else {
    journal.set(frame, Journal.heldAt + held);
    held += frame.length;
    Atomics.store(words, Journal.heldSizeAt / 4, held);
  }
  if (now - busySince < LONGEST_HOLD_MS) return;
  sendHeld();
  busySince = now;
}
