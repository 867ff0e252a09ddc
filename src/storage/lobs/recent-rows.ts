/**
 * The LOB rows that were read lately, for an engine that is the only writer of its metadata, and so sees every
 * commit. Daemons that share PostgreSQL read the row for each request.
 * Invariant: a row is forgotten before a commit that writes it is sent, and is not kept again until that has ended.
 */
import { LRUCache } from "lru-cache";
import type { Commit, Metadata } from "../metadata/port.js";
import { restOf, Spaces, storeOf } from "../spaces.js";
import { sizesOf } from "./row.js";
import { type Found, findLob } from "./table.js";

const CACHE_BYTES = 4 * 1024 * 1024;
/** Roughly what a row costs beside its key and its inline bytes. */
const ROW_BYTES = 1024;

const idOf = (store: string, key: string): string => `${store}\0${key}`;

export class RecentRows {
  /** The port through which all commits must go. */
  readonly metadata: Metadata;
  private readonly rows = new LRUCache<string, Found>({
    maxSize: CACHE_BYTES,
    sizeCalculation: ({ row }, id) => ROW_BYTES + id.length + sizesOf(row).inline,
  });
  /** How many commits in flight write each row. */
  private readonly changing = new Map<string, number>();
  private endedCommits = 0;

  constructor(private readonly port: Metadata) {
    this.metadata = {
      commit: (commit) => this.commit(commit),
      get: (space, keys) => port.get(space, keys),
      scan: (space, range, limit) => port.scan(space, range, limit),
      snapshot: () => port.snapshot(),
      compact: (goal) => port.compact(goal),
      close: () => port.close(),
    };
  }

  known(store: string, key: string): Found | undefined {
    return this.rows.get(idOf(store, key));
  }

  async find(store: string, key: string): Promise<Found | undefined> {
    const { endedCommits } = this;
    const found = await findLob(this.port, store, key);
    const id = idOf(store, key);
    if (found !== undefined && endedCommits === this.endedCommits && !this.changing.has(id)) this.rows.set(id, found);
    return found;
  }

  private async commit(commit: Commit): Promise<boolean> {
    const ids: string[] = [];
    for (const { space, key } of commit.writes) {
      if (space === Spaces.lobs) ids.push(idOf(storeOf(key), restOf(key).toString()));
    }
    for (const id of ids) {
      this.rows.delete(id);
      this.count(id, 1);
    }
    try {
      return await this.port.commit(commit);
    } finally {
      this.endedCommits++;
      for (const id of ids) this.count(id, -1);
    }
  }

  private count(id: string, step: number): void {
    const count = (this.changing.get(id) ?? 0) + step;
    if (count === 0) this.changing.delete(id);
    else this.changing.set(id, count);
  }
}
