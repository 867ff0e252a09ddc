/**
 * Named rows that one daemon has at a time: its locks, its waits for them, and the rewrites that it runs.
 * Invariant: a row counts only while its daemon is a member and means to have it. Any other is replaced by whoever wants
 * the name, and removed by a sweep, so neither a death nor a commit of unknown outcome leaves a name taken.
 */
import type { Logger } from "pino";
import { Ticker } from "../base/ticker.js";
import { cellAt, rowsOf } from "../storage/metadata/pages.js";
import { type Cell, type Metadata, prefixRange } from "../storage/metadata/port.js";
import { Spaces } from "../storage/spaces.js";
import { absenceOf, type Members } from "./members.js";
import { decodeRecord, encodeRecord } from "./records.js";

/** A sweep with no cause finds the commits that landed long after they were given up. */
const BEATS_PER_SWEEP = 30;

interface ClaimRecord<Note> {
  readonly daemon: number;
  /** Different for each claim of the daemon. */
  readonly serial: number;
  readonly note: Note;
}

export interface Claim<Note> extends ClaimRecord<Note> {
  readonly name: string;
  /** As a condition: the claim still stands. */
  readonly cell: Cell;
}

/** As a condition: nobody has the name. As a write: make it so. */
export function vacancyOf(name: string): Cell {
  return { space: Spaces.claims, key: Buffer.from(name), value: undefined };
}

function claimIn<Note>(key: Uint8Array, value: Uint8Array): Claim<Note> {
  const name = Buffer.from(key).toString();
  return { ...decodeRecord<ClaimRecord<Note>>(value), name, cell: { ...vacancyOf(name), value } };
}

export class Claims {
  private readonly metadata: Metadata;
  /** The serials of the claims that this daemon has, or is about to write. */
  private readonly meant = new Set<number>();
  private serial = 0;
  private beatsToSweep = BEATS_PER_SWEEP;
  private readonly ticker: Ticker;

  constructor(
    readonly members: Members,
    log: Logger,
  ) {
    this.metadata = members.metadata;
    members.onEviction(() => this.sweepSoon());
    this.ticker = new Ticker(members.beatMs, () => this.sweepIfDue(), log, "cannot remove abandoned locks");
  }

  /** One commit. Undefined if the name has a row, even one that no longer counts, or if a condition of `also` fails. */
  take<Note>(name: string, note: Note, also: { conditions?: Cell[]; writes?: Cell[] } = {}) {
    return this.write(name, note, [vacancyOf(name), ...(also.conditions ?? [])], also.writes ?? []);
  }

  /** Gives `claim` a new note. Undefined if it was lost. Either way, `claim` itself is over. */
  async amend<Note>(claim: Claim<Note>, note: Note): Promise<Claim<Note> | undefined> {
    return this.write(claim.name, note, [claim.cell], []).finally(() => this.forget([claim]));
  }

  /** The claim that counts, if there is one. One that does not is removed. */
  async holderOf<Note>(name: string): Promise<Claim<Note> | undefined> {
    const { key, value } = await cellAt(this.metadata, vacancyOf(name));
    const claim = value && claimIn<Note>(key, value);
    return claim === undefined || (await this.removeIfVoid(claim)) ? undefined : claim;
  }

  /** Those that count among the claims whose names start with `prefix`. */
  async *under<Note>(prefix: string): AsyncIterable<Claim<Note>> {
    const present = new Set((await this.members.all()).map(({ number }) => number));
    present.delete(this.members.number);
    for await (const { key, value } of rowsOf(this.metadata, Spaces.claims, prefixRange(Buffer.from(prefix)))) {
      const claim = claimIn<Note>(key, value);
      if (present.has(claim.daemon) || !(await this.removeIfVoid(claim))) yield claim;
    }
  }

  /** The first of this daemon's `claims` that no longer stands. */
  async firstLost<Note>(claims: readonly Claim<Note>[]): Promise<Claim<Note> | undefined> {
    if (claims.length === 0) return undefined;
    const keys = claims.map(({ cell }) => cell.key);
    const found = await this.metadata.get(Spaces.claims, keys);
    return claims.find(({ cell }, at) => Buffer.compare(found[at] ?? Buffer.alloc(0), cell.value as Uint8Array) !== 0);
  }

  /** Never fails: what cannot be removed now is swept as soon as the metadata answers. */
  async release(claims: readonly Claim<unknown>[]): Promise<void> {
    if (claims.length === 0) return;
    this.forget(claims);
    try {
      if (await this.remove(claims)) return;
      if (claims.length > 1) for (const claim of claims) await this.remove([claim]);
    } catch {
      this.sweepSoon();
    }
  }

  /** For claims whose rows some other commit has removed. */
  forget(claims: readonly Claim<unknown>[]): void {
    for (const { serial } of claims) this.meant.delete(serial);
  }

  close(): Promise<void> {
    return this.ticker.stop();
  }

  private async write<Note>(name: string, note: Note, conditions: Cell[], writes: Cell[]) {
    const record = { daemon: this.members.number, serial: ++this.serial, note };
    const claim: Claim<Note> = { ...record, name, cell: { ...vacancyOf(name), value: encodeRecord(record) } };
    this.meant.add(claim.serial);
    try {
      if (await this.metadata.commit({ conditions, writes: [claim.cell, ...writes] })) return claim;
    } catch (caught) {
      this.forget([claim]);
      this.sweepSoon();
      throw caught;
    }
    this.forget([claim]);
    return undefined;
  }

  private remove(claims: readonly Claim<unknown>[], ...conditions: Cell[]): Promise<boolean> {
    const writes = claims.map(({ name }) => vacancyOf(name));
    return this.metadata.commit({ conditions: [...claims.map(({ cell }) => cell), ...conditions], writes });
  }

  /** Answers whether the claim was void. */
  private async removeIfVoid(claim: Claim<unknown>): Promise<boolean> {
    const isOwn = claim.daemon === this.members.number;
    if (isOwn ? this.meant.has(claim.serial) : await this.members.find(claim.daemon)) return false;
    await this.remove([claim], ...(isOwn ? [] : [absenceOf(claim.daemon)]));
    return true;
  }

  private sweepSoon(): void {
    this.beatsToSweep = 0;
  }

  private async sweepIfDue(): Promise<void> {
    if (this.beatsToSweep-- > 0) return;
    this.beatsToSweep = BEATS_PER_SWEEP;
    try {
      for await (const _ of this.under(""));
    } catch (caught) {
      this.sweepSoon();
      throw caught;
    }
  }
}
