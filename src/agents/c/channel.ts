/** The C agent's end of the socket. It blocks: the agent has no event loop and nothing else to do. */
import { readSync, writeSync } from "node:fs";
import { systemErrorCode } from "../../errors/index.js";
import { type Frame, FrameSplitter } from "../protocol/frames.js";
import { channelFd } from "./native.js";

const READ_BYTES = 256 << 10;

const splitter = new FrameSplitter();
const received: Frame[] = [];
const scratch = Buffer.allocUnsafe(READ_BYTES);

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

/** Undefined once the daemon has closed the socket. */
export function receiveFrame(): Frame | undefined {
  while (received.length === 0) {
    const size = uninterrupted(() => readSync(channelFd, scratch, 0, READ_BYTES, null));
    if (size === 0) return undefined;
    received.push(...splitter.push(Buffer.from(scratch.subarray(0, size))));
  }
  return received.shift();
}

export function sendFrame(frame: Buffer): void {
  for (let sent = 0; sent < frame.length; ) sent += uninterrupted(() => writeSync(channelFd, frame, sent));
}
