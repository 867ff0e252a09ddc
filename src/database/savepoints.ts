/**
 * The savepoints by which a failed statement, or a failed call, is undone alone.
 * Each that covers a change is a subtransaction, and past 64 of them PostgreSQL slows down for all its sessions. So in
 * a long transaction, neighbouring changes share one: to undo the last, all are undone, and the others are run again.
 * Invariant: a statement is run again only if no rows were read between it and the end of what is kept.
 */
import type { ProtocolStep } from "./connection.js";

/** Half of what the server keeps in shared memory for one transaction. */
const UNSHARED_CHANGES = 32;
/** Bounds on what is kept to be run again. */
const MOST_BYTES = 8 << 20;
const MOST_MS = 2000;
const STEP_BYTES = 200;

/** A statement that has succeeded, with the server's answer to each step. */
export interface Done {
  readonly steps: readonly ProtocolStep[];
  readonly tags: readonly (string | undefined)[];
}

/** `rollback` undoes too much, and `redo` makes up for it. */
export interface Undoing {
  readonly rollback: string;
  readonly redo: readonly Done[];
}

interface Savepoint {
  readonly name: string;
  readonly done: Done[];
  bytes: number;
  ms: number;
}

function bytesOf(step: ProtocolStep): number {
  if (typeof step === "string" || "close" in step) return STEP_BYTES;
  return (step.parameters ?? []).reduce(
    (sum, { value }) => sum + STEP_BYTES + (value?.length ?? 0),
    STEP_BYTES + (step.text?.length ?? 0),
  );
}

export class Savepoints {
  /** The innermost one, while it covers nothing but its `done`. */
  private open: Savepoint | undefined;
  /** Where the running call began. That savepoint is kept until the call ends. */
  private call: { readonly savepoint: Savepoint; readonly kept: number } | "no statement yet" | undefined;
  private count = 0;
  private changes = 0;

  /** `queue` sends a statement in front of the next. */
  constructor(
    private readonly queue: (text: string) => void,
    private readonly mayShare: boolean,
  ) {}

  beforeStatement(isRepeatable: boolean): void {
    if (!isRepeatable) this.close();
    if (this.open === undefined) {
      this.open = { name: `undo_${++this.count}`, done: [], bytes: 0, ms: 0 };
      this.queue(`SAVEPOINT ${this.open.name}`);
    }
    if (this.call === "no statement yet") this.call = { savepoint: this.open, kept: this.open.done.length };
  }

  /** `done` is given if the statement could be run again. It took `ms`. */
  afterStatement(done: Done | undefined, ms: number): void {
    const { open } = this;
    if (open !== undefined && done !== undefined && ++this.changes > UNSHARED_CHANGES && this.mayShare) {
      open.bytes += done.steps.reduce((sum, step) => sum + bytesOf(step), 0);
      open.ms += ms;
      if (open.bytes < MOST_BYTES && open.ms < MOST_MS) return void open.done.push(done);
    }
    this.close();
  }

  /** Carry it out, and then call `close`. */
  undoStatement(): Undoing {
    const { name, done } = this.open as Savepoint;
    // A call that has done nothing yet can begin afresh, so that its own failure repeats nothing a second time.
    if (typeof this.call === "object" && this.call.savepoint === this.open && this.call.kept === done.length)
      this.call = "no statement yet";
    return { rollback: `ROLLBACK TO ${name}`, redo: done };
  }

  beginCall(): void {
    this.call = "no statement yet";
  }

  keepCall(): void {
    const { call } = this;
    if (typeof call === "object" && call.savepoint !== this.open) {
      this.open = undefined;
      this.queue(`RELEASE ${call.savepoint.name}`);
    }
    this.call = undefined;
  }

  /** Carry it out, and then call `close`. Undefined if the call has done nothing. */
  undoCall(): Undoing | undefined {
    const { call } = this;
    this.call = undefined;
    if (typeof call !== "object") return undefined;
    this.open = call.savepoint;
    return { rollback: `ROLLBACK TO ${call.savepoint.name}`, redo: call.savepoint.done.slice(0, call.kept) };
  }

  /** What has been done so far will not be run again, unless the running call fails. */
  close(): void {
    const { open, call } = this;
    this.open = undefined;
    if (open !== undefined && !(typeof call === "object" && call.savepoint === open))
      this.queue(`RELEASE ${open.name}`);
  }
}
