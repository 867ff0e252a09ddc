/**
 * The metadata port on PostgreSQL, for any number of daemons.
 * Invariant: nothing here holds a lock that a commit needs while the server waits for this process.
 */
import { Errors, ExtgateError } from "../../errors/index.js";
import { asBuffer } from "../binary.js";
import { closed } from "../faults.js";
import { showPostgresUrl } from "../postgres-client.js";
import type { Commit, Entry, KeyRange, Metadata, Row, Space } from "./port.js";
import { postgresFault } from "./postgres-faults.js";
import { ANSWER_MS, PostgresLink } from "./postgres-link.js";
import { Reader } from "./postgres-reader.js";
import { findSchema, provideSchema, verifySchema } from "./postgres-schema.js";
import { Writer } from "./postgres-writer.js";

export interface PostgresOptions {
  /** How long the server may be silent, and how long the outcome of an unanswered commit is asked for after that. */
  readonly answerMs?: number;
}

const READERS = 4;
const SNAPSHOT_PAGE_ROWS = 500;
/** An entry of a PostgreSQL index has at most 2704 bytes, with its header and the name of the space. */
const KEY_BYTES = 2600;

/** Creates the schema `extgate` in a database that has none. */
export async function openPostgresMetadata(url: string, options: PostgresOptions = {}): Promise<PostgresMetadata> {
  const metadata = new PostgresMetadata(url, options.answerMs);
  await metadata.provideSchema();
  return metadata;
}

export class PostgresMetadata implements Metadata {
  /** The URL without its secrets. */
  readonly place: string;
  private readonly reader: Reader;
  private readonly writer: Writer;
  /** Those of snapshots and maintenance. */
  private readonly ownLinks = new Set<PostgresLink>();
  private schemaId: string | undefined;
  private closing: Promise<void> | undefined;

  constructor(
    private readonly url: string,
    private readonly answerMs = ANSWER_MS,
  ) {
    this.place = showPostgresUrl(url);
    const link = (): PostgresLink => this.makeLink();
    this.reader = new Reader(Array.from({ length: READERS }, link), this.place);
    this.writer = new Writer(link(), this.place, answerMs);
  }

  provideSchema(): Promise<void> {
    return this.maintain("open", async (link) => {
      this.schemaId = await provideSchema(link, this.place);
    });
  }

  /** Whether there is a schema. Changes nothing, and fails as `provideSchema` would. */
  async findSchema(): Promise<boolean> {
    await this.maintain("open", async (link) => {
      this.schemaId = await findSchema(link, this.place);
    });
    return this.schemaId !== undefined;
  }

  async get(space: Space, keys: readonly Uint8Array[]): Promise<(Uint8Array | undefined)[]> {
    this.throwIfClosed();
    return this.reader.get(space, keys);
  }

  async scan(space: Space, range: KeyRange, limit: number): Promise<Entry[]> {
    this.throwIfClosed();
    return this.reader.scan(space, range, limit);
  }

  async commit(commit: Commit): Promise<boolean> {
    this.throwIfClosed();
    // Refused here, it does not take the other commits of its batch with it.
    const long = commit.writes.find(({ key, value }) => value !== undefined && key.length > KEY_BYTES);
    if (long === undefined) return this.writer.commit(commit);
    const start = JSON.stringify(asBuffer(long.key).toString("utf8", 0, 80).replaceAll("\0", " "));
    const reason = `the name that starts ${start} has ${long.key.length} bytes, and PostgreSQL can index ${KEY_BYTES}`;
    throw new ExtgateError(Errors.badRequest, reason, { remedy: "Use a shorter name." });
  }

  async *snapshot(): AsyncIterable<Row[]> {
    const link = this.newLink();
    try {
      await link.query({ text: "BEGIN READ ONLY; DECLARE everything NO SCROLL CURSOR FOR TABLE extgate.entries" });
      for (;;) {
        if (!link.isConnected) throw new Error("Connection terminated during a snapshot");
        const rows = await link.query<[Space, Buffer, Buffer]>({ text: `FETCH ${SNAPSHOT_PAGE_ROWS} FROM everything` });
        if (rows.length > 0) yield rows.map(([space, key, value]) => ({ space, key, value }));
        if (rows.length < SNAPSHOT_PAGE_ROWS) return;
      }
    } catch (caught) {
      this.throwIfClosed();
      throw postgresFault("read", this.place, caught);
    } finally {
      this.endLink(link);
    }
  }

  /** Room is autovacuum's job. Erasing goes as far as a client can: the WAL, archives and standbys keep old values. */
  async compact(goal: "space" | "erase"): Promise<void> {
    if (goal === "space") return;
    // Truncating the table would make commits wait.
    const text = "VACUUM (SKIP_LOCKED, TRUNCATE false) extgate.cells";
    await this.maintain("compact", (link) => link.query({ text, isLong: true }));
  }

  /** The values of some of the server's settings, in the order asked. */
  async serverSettings(names: readonly string[]): Promise<string[]> {
    this.throwIfClosed();
    const text = "SELECT current_setting(name) FROM unnest($1::text[]) name";
    return (await this.reader.query<[string]>(() => ({ text, values: [names] }))).flat();
  }

  /** What tells this database from a copy of it. A standby has the same, and pg_upgrade keeps it. */
  async fingerprint(): Promise<string> {
    this.throwIfClosed();
    const text =
      "SELECT oid || ':' || 'extgate.cells'::regclass::oid FROM pg_database WHERE datname = current_database()";
    return (await this.reader.query<[string]>(() => ({ text }))).join();
  }

  close(): Promise<void> {
    this.closing ??= (async () => {
      for (const link of this.ownLinks) this.endLink(link);
      await Promise.all([this.reader.close(), this.writer.close()]);
    })();
    return this.closing;
  }

  private async maintain(action: "open" | "compact", task: (link: PostgresLink) => Promise<unknown>): Promise<void> {
    const link = this.newLink();
    try {
      await task(link);
    } catch (caught) {
      this.throwIfClosed();
      throw postgresFault(action, this.place, caught);
    } finally {
      this.endLink(link);
    }
  }

  private makeLink(): PostgresLink {
    return new PostgresLink(this.url, this.answerMs, async (query) => {
      if (this.schemaId !== undefined) await verifySchema(query, this.place, this.schemaId);
    });
  }

  private newLink(): PostgresLink {
    this.throwIfClosed();
    const link = this.makeLink();
    this.ownLinks.add(link);
    return link;
  }

  private endLink(link: PostgresLink): void {
    link.close();
    this.ownLinks.delete(link);
  }

  private throwIfClosed(): void {
    if (this.closing !== undefined) throw closed();
  }
}
