/**
 * Reads, over a few connections. Lookups that find them all busy leave together, as one statement.
 * Invariant: a statement is sent after every read that it serves was asked for, so none sees an older state than it should.
 */
import { asBuffer } from "../binary.js";
import type { Entry, KeyRange, Space } from "./port.js";
import { byteaArray } from "./postgres-arrays.js";
import { isPassing, postgresFault } from "./postgres-faults.js";
import type { PostgresLink, PostgresQuery } from "./postgres-link.js";

interface Job {
  statement(): PostgresQuery;
  resolve(rows: unknown[][]): void;
  reject(error: unknown): void;
}

/** Lookups that have not left yet. */
interface Gathering {
  readonly spaces: Space[];
  readonly keys: Uint8Array[];
  readonly rows: Promise<[Buffer | null][]>;
}

const FULL_KEYS = 1024;

const GET = `
  SELECT (SELECT e.value FROM extgate.entries e WHERE e.space = k.space AND e.key = k.key)
  FROM unnest($1::text[], $2::bytea[]) WITH ORDINALITY k (space, key, place) ORDER BY k.place`;
const SCAN = "SELECT key, value FROM extgate.entries WHERE space = $1 AND key >= $2";

export class Reader {
  private readonly free: PostgresLink[];
  private readonly queue: Job[] = [];
  private readonly working = new Set<Promise<void>>();
  private gathering: Gathering | undefined;

  constructor(
    private readonly links: readonly PostgresLink[],
    private readonly place: string,
  ) {
    this.free = [...links];
  }

  async get(space: Space, keys: readonly Uint8Array[]): Promise<(Uint8Array | undefined)[]> {
    if (keys.length === 0) return [];
    if (this.gathering === undefined || this.gathering.keys.length >= FULL_KEYS) this.gathering = this.gather();
    const { gathering } = this;
    const start = gathering.keys.length;
    for (const key of keys) {
      gathering.spaces.push(space);
      gathering.keys.push(key);
    }
    return (await gathering.rows).slice(start, start + keys.length).map(([value]) => value ?? undefined);
  }

  async scan(space: Space, { from = Buffer.alloc(0), to }: KeyRange, limit: number): Promise<Entry[]> {
    const values = [space, asBuffer(from), limit];
    const rows = await this.query<[Buffer, Buffer]>(() =>
      to === undefined
        ? { name: "scan", text: `${SCAN} ORDER BY key LIMIT $3`, values }
        : { name: "scan to", text: `${SCAN} AND key < $4 ORDER BY key LIMIT $3`, values: [...values, asBuffer(to)] },
    );
    return rows.map(([key, value]) => ({ key, value }));
  }

  /** `statement` is called when it is about to be sent. */
  query<Row extends unknown[]>(statement: () => PostgresQuery): Promise<Row[]> {
    return new Promise((resolve, reject) => {
      this.queue.push({ statement, resolve: (rows) => resolve(rows as Row[]), reject });
      const link = this.free.pop();
      if (link === undefined) return;
      const work = this.work(link).finally(() => this.working.delete(work));
      this.working.add(work);
    });
  }

  async close(): Promise<void> {
    await Promise.all(this.working);
    for (const link of this.links) link.close();
  }

  private gather(): Gathering {
    const spaces: Space[] = [];
    const keys: Uint8Array[] = [];
    const rows = this.query<[Buffer | null]>(() => {
      if (this.gathering?.keys === keys) this.gathering = undefined;
      return { name: "get", text: GET, values: [spaces, byteaArray(keys)] };
    });
    return { spaces, keys, rows };
  }

  private async work(link: PostgresLink): Promise<void> {
    // Lets the lookups of one turn of the caller's code gather.
    await Promise.resolve();
    for (let job = this.queue.shift(); job !== undefined; job = this.queue.shift()) {
      try {
        job.resolve(await this.ask(link, job.statement()));
      } catch (caught) {
        job.reject(postgresFault("read", this.place, caught));
      }
    }
    link.rest();
    this.free.push(link);
  }

  private async ask(link: PostgresLink, statement: PostgresQuery): Promise<unknown[][]> {
    if (link.isConnected) {
      try {
        return await link.query(statement);
      } catch (caught) {
        // The connection may have died while it was idle, under a server that is well again.
        if (!isPassing(caught)) throw caught;
      }
    }
    try {
      await link.connect();
    } catch (caught) {
      // The queue need not wait out the same outage job by job.
      this.failQueue(caught);
      throw caught;
    }
    return link.query(statement);
  }

  private failQueue(caught: unknown): void {
    this.gathering = undefined;
    for (const { reject } of this.queue.splice(0)) reject(postgresFault("read", this.place, caught));
  }
}
