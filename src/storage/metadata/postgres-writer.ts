/**
 * Sends commits, one batch at a time; those that arrive meanwhile share the next transaction and its fsync.
 * Invariant: the server records each batch's number and outcome with its effects. So a batch that is sent again is not
 * applied again, and one that was given up is applied before the next or never.
 */
import { randomUUID } from "node:crypto";
import { setTimeout } from "node:timers/promises";
import { Errors, isError } from "../../errors/index.js";
import { sqlStateOf } from "../postgres-client.js";
import type { Commit } from "./port.js";
import { CommitBatch } from "./postgres-batch.js";
import { isPassing, outcomeUnknown, postgresFault } from "./postgres-faults.js";
import { leftSessionAlive, type PostgresLink } from "./postgres-link.js";

interface Queued {
  readonly commit: Commit;
  resolve(applied: boolean): void;
  reject(error: unknown): void;
}

const RETRY_MS = 100;
const CALL = `CALL extgate.apply(${Array.from({ length: 17 }, (_, index) => `$${index + 1}`).join(", ")}, NULL)`;

/** Whether the server's error proves that the procedure did not reach its COMMIT. */
function isRolledBack(caught: unknown): boolean {
  const state = sqlStateOf(caught) ?? "";
  // A full disk can also stop the server halfway through a commit, which it reports as a PANIC.
  if (state === "53100") return leftSessionAlive(caught);
  return /^(2[23]|25006|26000|3F|40001|40P01|42|54|55P03)/.test(state);
}

export class Writer {
  private readonly id = randomUUID();
  private readonly queue: Queued[] = [];
  private number = 0;
  private draining: Promise<void> | undefined;
  /** A copy of some batch may still be on its way to the server. */
  private hasStrays = false;

  /** `patienceMs` is how long to go on asking for the outcome of a batch whose answer was lost. */
  constructor(
    private readonly link: PostgresLink,
    private readonly place: string,
    private readonly patienceMs: number,
  ) {}

  commit(commit: Commit): Promise<boolean> {
    return new Promise((resolve, reject) => {
      this.queue.push({ commit, resolve, reject });
      this.draining ??= this.drain();
    });
  }

  async close(): Promise<void> {
    await this.draining;
    if (this.link.isConnected && !this.hasStrays) {
      // A row that stays does no harm.
      await this.link.query({ text: "DELETE FROM extgate.writers WHERE id = $1", values: [this.id] }).catch(() => {});
    }
    this.link.close();
  }

  private async drain(): Promise<void> {
    while (this.queue.length > 0) {
      const batch = new CommitBatch();
      const end = this.queue.findIndex(({ commit }) => !batch.take(commit));
      const taken = this.queue.splice(0, end < 0 ? this.queue.length : end);
      try {
        const refused = new Set(await this.send(batch));
        for (const [index, { resolve }] of taken.entries()) resolve(!refused.has(index));
      } catch (caught) {
        const fault = postgresFault("write", this.place, caught);
        for (const { reject } of taken) reject(fault);
      }
    }
    this.draining = undefined;
  }

  /** Answers with the places in the batch of the commits whose conditions failed. */
  private async send(batch: CommitBatch): Promise<number[]> {
    const number = ++this.number;
    let mustSeed = false;
    let isInDoubt = false;
    let deadline: number | undefined;
    for (;;) {
      let isSent = false;
      try {
        const values = [this.id, number, ...batch.argumentsFor(mustSeed)];
        await this.link.connect();
        isSent = true;
        const [[refused] = []] = await this.link.query<[number[] | null]>({ name: "apply", text: CALL, values });
        if (refused) return refused;
        mustSeed = true;
      } catch (caught) {
        isInDoubt ||= isSent && !isRolledBack(caught);
        this.hasStrays ||= isInDoubt;
        const mayPass = isPassing(caught) || isError(caught, Errors.metadataUnavailable);
        // Those who wait behind this batch have not been sent, and need not wait out the same outage in turn.
        if (!isSent) for (const { reject } of this.queue.splice(0)) reject(postgresFault("write", this.place, caught));
        deadline ??= performance.now() + this.patienceMs;
        if (!isInDoubt) throw caught;
        if (!mayPass || performance.now() > deadline) throw outcomeUnknown(this.place, caught);
        await setTimeout(RETRY_MS);
      }
    }
  }
}
