/** The C agent's end of the socket. It blocks: the agent has no event loop and nothing else to do. */
import { readSync, writeSync } from "node:fs";
import { systemErrorCode } from "../../errors/index.js";
import { beginFrame, endFrame, type Frame, FrameSplitter, FrameType } from "../protocol/frames.js";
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

/** False once the daemon has closed the socket. */
function readMore(): boolean {
  const size = uninterrupted(() => readSync(channelFd, scratch, 0, READ_BYTES, null));
  if (size > 0) received.push(...splitter.push(Buffer.from(scratch.subarray(0, size))));
  return size > 0;
}

/** Undefined once the daemon has closed the socket. */
export function receiveFrame(): Frame | undefined {
  while (received.length === 0) if (!readMore()) return undefined;
  return received.shift();
}

/** The payload of the ANSWER, or undefined as above. Frames that arrive before it keep their places. */
export function ask(question: Buffer): Buffer | undefined {
  sendFrame(endFrame(beginFrame(FrameType.ask).append(question)));
  for (;;) {
    const at = received.findIndex(({ type }) => type === FrameType.answer);
    if (at >= 0) return received.splice(at, 1)[0]?.payload;
    if (!readMore()) return undefined;
  }
}

export function sendFrame(frame: Buffer): void {
  for (let sent = 0; sent < frame.length; ) sent += uninterrupted(() => writeSync(channelFd, frame, sent));
}
