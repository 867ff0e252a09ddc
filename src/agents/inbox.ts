/**
 * Frames on their way from an agent: through its socket, or out of its journal while it still holds them.
 * Invariant: each byte of the agent's stream is taken once, in order, from whichever has it first.
 */
import type { JournalFile } from "./journal.js";
import { type AgentFrame, FrameSplitter } from "./protocol/frames.js";

export class Inbox {
  private readonly splitter = new FrameSplitter();
  private taken = 0;
  /** Taken from the journal, and still to come through the socket. */
  private ahead = 0;

  constructor(private readonly journal: JournalFile) {}

  fromSocket(bytes: Buffer): AgentFrame[] {
    const known = Math.min(this.ahead, bytes.length);
    this.ahead -= known;
    return this.take(known === 0 ? bytes : bytes.subarray(known));
  }

  fromJournal(): AgentFrame[] {
    const held = this.journal.heldFrom(this.taken);
    this.ahead += held.length;
    return this.take(held);
  }

  private take(bytes: Buffer): AgentFrame[] {
    this.taken = (this.taken + bytes.length) >>> 0;
    return bytes.length === 0 ? [] : this.splitter.push(bytes);
  }
}
