/**
 * The audit log, in a keyspace of its own so that writing to it disturbs no cache.
 * Invariants: an entry holds names, never a statement's text or a token; refusals are bounded, and push out only
 * older refusals.
 */
import { randomBytes } from "node:crypto";
import { type Cell, keyAfter, type Metadata, prefixRange } from "../storage/metadata/port.js";
import type { AuditEntry } from "../values/reports/audit.js";
import type { CatalogDraft } from "./catalog.js";

export type AuditEvent = Omit<AuditEntry, "time">;

const SPACE = "audit";
const CHANGES = "c";
const REFUSALS = "r";
const FORMAT_VERSION = 1;
const PAGE = 500;
const LONGEST_DETAIL = 1000;
const REFUSALS_KEPT = 10_000;
const REFUSALS_A_WINDOW = 100;
const WINDOW_MS = 60_000;

const PROCESS_TAG = randomBytes(4).toString("hex");
let serial = 0;

function digits(value: number): string {
  return Math.max(0, Math.trunc(value)).toString(16).padStart(12, "0");
}

/** Keys sort by time within each of the two series. */
function cellOf(event: AuditEvent): Cell {
  const time = Date.now();
  const key = `${event.action === "REFUSED" ? REFUSALS : CHANGES}${digits(time)}${digits(++serial)}${PROCESS_TAG}`;
  const record = { ...event, time, detail: event.detail.slice(0, LONGEST_DETAIL) };
  return { space: SPACE, key: Buffer.from(key), value: Buffer.from(JSON.stringify([FORMAT_VERSION, record])) };
}

function entryOf(value: Uint8Array): AuditEntry {
  const [, record] = JSON.parse(Buffer.from(value).toString()) as [number, AuditEvent & { time: number }];
  return { ...record, time: new Date(record.time) };
}

/** Records `event` in the same commit as the draft's changes, if it has any. */
export function auditChange(draft: CatalogDraft, event: AuditEvent): void {
  if (draft.changes.size > 0) draft.otherCells.push(cellOf(event));
}

export class AuditLog {
  /** By user, in the present window. */
  private readonly refusals = new Map<string, number>();
  private window: NodeJS.Timeout | undefined;
  private writing: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly metadata: Metadata,
    private readonly onFault: (cause: unknown) => void,
  ) {}

  /** For what has already happened, so a failure to write is logged and not thrown. */
  async record(event: AuditEvent): Promise<void> {
    const written = this.metadata.commit({ conditions: [], writes: [cellOf(event)] }).catch(this.onFault);
    this.alsoAwait(written);
    await written;
  }

  /** `user` is empty for a caller without a valid token. */
  refused(user: string, detail: string): void {
    const count = (this.refusals.get(user) ?? 0) + 1;
    this.refusals.set(user, count);
    this.window ??= setTimeout(() => this.endWindow(), WINDOW_MS).unref();
    if (count <= REFUSALS_A_WINDOW) void this.record({ user, action: "REFUSED", detail });
  }

  /** Oldest first. */
  async *read(sinceMs: number): AsyncIterable<AuditEntry> {
    this.noteUnrecorded();
    await this.writing;
    const refusals = this.scan(REFUSALS, sinceMs);
    let next = await refusals.next();
    for await (const change of this.scan(CHANGES, sinceMs)) {
      for (; !next.done && Buffer.compare(next.value.key.subarray(1), change.key.subarray(1)) < 0; ) {
        yield entryOf(next.value.value);
        next = await refusals.next();
      }
      yield entryOf(change.value);
    }
    for (; !next.done; next = await refusals.next()) yield entryOf(next.value.value);
  }

  async close(): Promise<void> {
    if (this.window !== undefined) this.endWindow();
    await this.writing;
  }

  private alsoAwait(work: Promise<unknown>): void {
    this.writing = Promise.all([this.writing, work]).then(() => undefined);
  }

  private noteUnrecorded(): void {
    for (const [user, count] of this.refusals) {
      if (count <= REFUSALS_A_WINDOW) continue;
      void this.record({ user, action: "REFUSED", detail: `${count - REFUSALS_A_WINDOW} more, not recorded singly` });
      this.refusals.set(user, REFUSALS_A_WINDOW);
    }
  }

  private endWindow(): void {
    clearTimeout(this.window);
    this.window = undefined;
    this.noteUnrecorded();
    this.refusals.clear();
    this.alsoAwait(this.trim().catch(this.onFault));
  }

  private async trim(): Promise<void> {
    const keys: Uint8Array[] = [];
    for await (const { key } of this.scan(REFUSALS, 0)) keys.push(key);
    const writes = keys.slice(0, -REFUSALS_KEPT).map((key): Cell => ({ space: SPACE, key, value: undefined }));
    if (writes.length > 0) await this.metadata.commit({ conditions: [], writes });
  }

  private async *scan(series: string, sinceMs: number): AsyncGenerator<{ key: Uint8Array; value: Uint8Array }> {
    const { to } = prefixRange(Buffer.from(series));
    for (let from: Uint8Array = Buffer.from(series + digits(sinceMs)); ; ) {
      const page = await this.metadata.scan(SPACE, { from, to }, PAGE);
      yield* page;
      const last = page[PAGE - 1];
      if (last === undefined) return;
      from = keyAfter(last.key);
    }
  }
}
