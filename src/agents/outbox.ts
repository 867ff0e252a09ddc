/** Frames on their way to an agent. Invariant: they leave in order, and none waits past the present turn of the event loop. */
import type { Socket } from "node:net";
import { DatumWriter } from "../values/datum.js";

/** Bytes beyond this are not worth copying to save a write. */
const MOST_COPIED_BYTES = 8 << 10;
/** So many runs go out without waiting for more, and the agent works on them while the daemon reads further requests. */
const MOST_GATHERED = 64;

export class Outbox {
  private readonly writer = new DatumWriter(2 * MOST_COPIED_BYTES);
  private gathered = 0;
  private isDue = false;

  constructor(private readonly socket: Socket) {}

  /** `write` gives the start of the payload, and `rest` follows it. Call `send` or `sendSoon` next. */
  add(type: number, write: (payload: DatumWriter) => unknown, rest?: Buffer): this {
    const { writer } = this;
    const start = writer.length;
    try {
      write(writer.u32(0).u8(type));
    } catch (error) {
      writer.length = start;
      throw error;
    }
    writer.setU32(start, writer.length - start - 4 + (rest?.length ?? 0));
    if (rest === undefined) return this;
    if (rest.length <= MOST_COPIED_BYTES) writer.append(rest);
    else {
      this.socket.cork();
      this.send();
      this.socket.write(rest);
      this.socket.uncork();
    }
    return this;
  }

  send(): void {
    this.gathered = 0;
    if (this.writer.length > 0) this.socket.write(this.writer.take());
  }

  /** For a frame that others may soon follow: a write costs more than a short call, so several frames share one. */
  sendSoon(): void {
    if (++this.gathered >= MOST_GATHERED) this.send();
    else if (!this.isDue) {
      this.isDue = true;
      setImmediate(this.sendDue);
    }
  }

  private readonly sendDue = (): void => {
    this.isDue = false;
    this.send();
  };
}
