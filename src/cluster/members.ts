/**
 * The daemons that share a data set. Each has a number that is never given again, and a row that it keeps rewriting.
 * Invariant: a row is removed only by its daemon, or by one that has watched it stand still for its whole lease. No two
 * clocks are ever compared.
 */

import { hostname } from "node:os";
import type { Logger } from "pino";
import { Mutex } from "../base/semaphore.js";
import { Ticker } from "../base/ticker.js";
import { cellAt, rowsOf } from "../storage/metadata/pages.js";
import type { Cell, Metadata } from "../storage/metadata/port.js";
import { Spaces } from "../storage/spaces.js";
import { decodeRecord, encodeRecord } from "./records.js";

const BEATS_PER_LEASE = 5;
const LAST_NUMBER = { space: Spaces.members, key: Buffer.from("last") } as const;
const ALL_MEMBERS = { from: Buffer.from("m"), to: Buffer.from("n") };

export interface Member {
  readonly number: number;
  readonly host: string;
  readonly pid: number;
  readonly started: number;
  readonly leaseMs: number;
  /** Rises with each writing of the row. */
  readonly beat: number;
  /** The catalog's generation that it has caught up with. */
  readonly generation: number;
  /** Absent until it listens. */
  readonly address?: string;
  readonly walletOpen?: boolean;
}

/** As a condition: the daemon is not a member. */
export function absenceOf(number: number): Cell {
  return { space: Spaces.members, key: Buffer.from(`m${String(number).padStart(10, "0")}`), value: undefined };
}

function cellOf(member: Member): Cell {
  return { ...absenceOf(member.number), value: encodeRecord(member) };
}

export class Members {
  /** Until then, by `performance.now`, nobody can have removed this daemon's row. */
  presentUntil = 0;
  /** As last seen, each with the time for which its row has been watched standing still. */
  private watched = new Map<number, { readonly member: Member; readonly silentMs: number }>();
  private watchedAt = performance.now();
  private stored: Cell;
  private readonly reporting = new Mutex();
  private readonly listeners: (() => void)[] = [];
  private readonly ticker: Ticker;
  readonly beatMs: number;

  private constructor(
    readonly metadata: Metadata,
    private self: Member,
    private readonly log: Logger,
  ) {
    this.stored = cellOf(self);
    this.beatMs = self.leaseMs / BEATS_PER_LEASE;
    const beat = (): Promise<void> => this.report({}).then(() => this.watch());
    this.ticker = new Ticker(this.beatMs, beat, log, "cannot show the other daemons that this one is alive");
  }

  static async join(metadata: Metadata, leaseMs: number, log: Logger): Promise<Members> {
    const facts = { host: hostname(), pid: process.pid, started: Date.now(), leaseMs, beat: 0, generation: 0 };
    for (;;) {
      const last = await cellAt(metadata, LAST_NUMBER);
      const self = { number: (last.value === undefined ? 0 : decodeRecord<number>(last.value)) + 1, ...facts };
      const writes = [{ ...LAST_NUMBER, value: encodeRecord(self.number) }, cellOf(self)];
      if (await metadata.commit({ conditions: [last], writes })) return new Members(metadata, self, log);
    }
  }

  get number(): number {
    return this.self.number;
  }

  /** `listener` is told when this daemon has removed a silent one. */
  onEviction(listener: () => void): void {
    this.listeners.push(listener);
  }

  /** In the order of their numbers, this one among them. */
  async all(): Promise<Member[]> {
    const members: Member[] = [];
    for await (const { value } of rowsOf(this.metadata, Spaces.members, ALL_MEMBERS)) members.push(decodeRecord(value));
    return members;
  }

  async find(number: number): Promise<Member | undefined> {
    const { value } = await cellAt(this.metadata, absenceOf(number));
    return value && decodeRecord<Member>(value);
  }

  /** Writes this daemon's row, also if it was removed. What fails to be written goes with the next beat. */
  report(news: Partial<Pick<Member, "generation" | "address" | "walletOpen">>): Promise<void> {
    return this.reporting.run(async () => {
      for (;;) {
        this.self = { ...this.self, ...news, beat: this.self.beat + 1 };
        const cell = cellOf(this.self);
        const start = performance.now();
        // Conditional, so that a report which was given up cannot land after a later one.
        if (await this.metadata.commit({ conditions: [this.stored], writes: [cell] })) {
          this.stored = cell;
          this.presentUntil = start + this.self.leaseMs;
          return;
        }
        this.stored = await cellAt(this.metadata, cell);
        if (this.stored.value === undefined) this.log.warn("this daemon was silent past its lease, and joins again");
      }
    });
  }

  /** A row that stays is removed after its lease. */
  async leave(): Promise<void> {
    await this.ticker.stop();
    await this.reporting.idle();
    await this.metadata.commit({ conditions: [], writes: [absenceOf(this.number)] }).catch(() => {});
  }

  private async watch(): Promise<void> {
    // Time in which this daemon could not look, as in an outage, is held against nobody.
    const elapsed = Math.min(performance.now() - this.watchedAt, 1.5 * this.beatMs);
    const earlier = this.watched;
    const members = await this.all();
    this.watchedAt = performance.now();
    this.watched = new Map(
      members.map((member) => {
        const before = earlier.get(member.number);
        return [
          member.number,
          { member, silentMs: before?.member.beat === member.beat ? before.silentMs + elapsed : 0 },
        ];
      }),
    );
    for (const { member, silentMs } of this.watched.values()) {
      if (silentMs < member.leaseMs) continue;
      if (!(await this.metadata.commit({ conditions: [cellOf(member)], writes: [absenceOf(member.number)] }))) continue;
      this.log.warn(
        { daemon: member.number, address: member.address },
        "removed a daemon that was silent past its lease",
      );
      for (const listener of this.listeners) listener();
    }
  }
}
