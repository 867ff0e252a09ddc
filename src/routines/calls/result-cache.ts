/**
 * The results of RESULT_CACHE functions.
 * Invariant: an entry serves only the user who made it, and only the plan that made it. A plan does not outlive a
 * change to the catalog, which holds routines, libraries and classes alike.
 */

import { type Generational, GenerationCache } from "../../base/generation-cache.js";
import { weightOf } from "../../values/column.js";
import type { Datum } from "../../values/datum.js";
import { DatumWriter } from "../../values/datum.js";
import { NULL_VALUE, type TypedValue } from "../../values/value.js";
import { runsSql } from "../jobs/job-callbacks.js";
import type { Argument } from "../planning/bind.js";
import type { CallPlan } from "../planning/plan.js";
import type { BoundCall } from "./call.js";

export interface CacheStatistics {
  readonly hits: number;
  readonly misses: number;
  readonly entries: number;
  readonly bytes: number;
}

type Counts = { -readonly [Name in keyof CacheStatistics]: number };

interface Entry {
  readonly result: TypedValue;
  readonly counts: Counts;
  readonly bytes: number;
}

/** What an entry costs besides its key and value. */
const ENTRY_BYTES = 200;

export class ResultCache {
  private readonly entries: GenerationCache<Entry>;
  private readonly counts = new Map<string, Counts>();
  private readonly ids = new WeakMap<CallPlan, number>();
  private lastId = 0;

  /** With `maxBytes` 0, nothing is cached. */
  constructor(
    private readonly catalog: Generational,
    readonly maxBytes: number,
  ) {
    this.entries = new GenerationCache<Entry>(catalog, {
      maxSize: Math.max(maxBytes, 1),
      sizeCalculation: ({ bytes }) => bytes,
      dispose: ({ counts, bytes }) => {
        counts.entries--;
        counts.bytes -= bytes;
      },
    });
  }

  /** Whether the call is of a RESULT_CACHE function of plain values, whose caller does not ask for what it prints. */
  covers({ plan, captureOutput }: BoundCall<Argument>): boolean {
    const { resultCache, returns, parameters } = plan.routine.spec;
    if (!resultCache || returns === undefined || captureOutput || plan.hasLobs || this.maxBytes === 0) return false;
    return returns.family !== "named" && parameters.every(({ mode, type }) => mode === "IN" && type.family !== "named");
  }

  /** A failure of `run` is not remembered, nor is a result that may rest on tables. */
  async resultOf(
    user: string,
    call: BoundCall<Argument>,
    run: () => Promise<TypedValue | undefined>,
  ): Promise<TypedValue> {
    const counts = this.countsOf(user);
    const key = this.keyOf(user, call);
    const known = this.entries.get(key);
    if (known !== undefined) {
      counts.hits++;
      return known.result;
    }
    counts.misses++;
    const { generation } = this.catalog;
    const { kind, value } = (await run()) ?? NULL_VALUE;
    // Bytes share the memory of the frame that they came in.
    const result = { kind, value: value instanceof Uint8Array ? Uint8Array.from(value) : value };
    const bytes = ENTRY_BYTES + key.length + weightOf(value);
    if (bytes > this.maxBytes || runsSql(call.plan)) return result;
    if (!this.entries.set(key, { result, counts, bytes }, generation)) return result;
    counts.entries++;
    counts.bytes += bytes;
    return result;
  }

  statisticsOf(user: string): CacheStatistics {
    return { ...this.countsOf(user) };
  }

  private countsOf(user: string): Counts {
    this.entries.refresh();
    const counts = this.counts.get(user) ?? { hits: 0, misses: 0, entries: 0, bytes: 0 };
    this.counts.set(user, counts);
    return counts;
  }

  private keyOf(user: string, { plan, args }: BoundCall<Argument>): string {
    const id = this.ids.get(plan) ?? ++this.lastId;
    this.ids.set(plan, id);
    const key = new DatumWriter().datum(id).datum(user);
    for (const { index, parameter, convert } of plan.inputs)
      key.datum(convert((args[index] ?? parameter.default)?.value ?? null) as Datum);
    return key.bytes().toString("latin1");
  }
}
