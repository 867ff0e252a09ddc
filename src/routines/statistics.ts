/**
 * Calls, errors and time of each routine since the daemon started.
 * Invariant: rows that succeed are timed by the job, never one by one; and memory is bounded.
 */
import { formatName } from "../values/identifier.js";
import type { Routine } from "./language.js";

const MOST_ROUTINES = 2000;
/** Stands for all routines beyond those. No routine can have this name. */
const OTHER_ROUTINES = "(others)";

/** Each bucket ends 9% above the one before, from a nanosecond to three days. */
const BUCKETS_AN_OCTAVE = 8;
const BUCKETS = 48 * BUCKETS_AN_OCTAVE;
const NS_A_MS = 1e6;

export class Meter {
  calls = 0;
  errors = 0;
  totalMs = 0;
  maxMs = 0;
  /** A moving average of the latest calls. Until one has been timed, that is taken to be long. */
  recentMs = Number.POSITIVE_INFINITY;
  private timed = 0;
  private readonly buckets = new Float64Array(BUCKETS);

  /** `key` is the schema and name of the routine, or of its package or type. */
  constructor(
    readonly routine: string,
    readonly key?: readonly [string, string],
  ) {}

  fail(): void {
    this.calls++;
    this.errors++;
  }

  /** `calls` calls took `ms` between them. Each is taken to have had an equal share. */
  time(ms: number, calls: number): void {
    const each = ms / calls;
    const bucket = Math.min(Math.max(Math.ceil(Math.log2(each * NS_A_MS) * BUCKETS_AN_OCTAVE), 0), BUCKETS - 1);
    this.buckets[bucket] = (this.buckets[bucket] ?? 0) + calls;
    this.recentMs = this.timed === 0 ? each : this.recentMs + (each - this.recentMs) / 8;
    this.timed += calls;
    this.totalMs += ms;
    this.maxMs = Math.max(this.maxMs, each);
  }

  /** The time that `share` of the calls stayed within. Null if none was timed. */
  quantileMs(share: number): number | null {
    let seen = 0;
    for (const [bucket, count] of this.buckets.entries()) {
      seen += count;
      if (seen > 0 && seen >= share * this.timed)
        return Math.min(2 ** (bucket / BUCKETS_AN_OCTAVE) / NS_A_MS, this.maxMs);
    }
    return null;
  }
}

/** Qualified, whichever synonym or schema the caller went through. */
export function fullNameOf({ schema, parent, spec }: Pick<Routine, "schema" | "parent" | "spec">): string {
  return formatName(schema, ...(parent === undefined ? [] : [parent]), spec.name);
}

export class Statistics {
  private readonly meters = new Map<string, Meter>();

  /** Overloads share one, and it outlasts a replacement of the routine. */
  meterOf(routine: Routine): Meter {
    const fullName = fullNameOf(routine);
    const isListed = this.meters.has(fullName) || this.meters.size < MOST_ROUTINES;
    const name = isListed ? fullName : OTHER_ROUTINES;
    const meter =
      this.meters.get(name) ??
      new Meter(name, isListed ? [routine.schema, routine.parent ?? routine.spec.name] : undefined);
    this.meters.set(name, meter);
    return meter;
  }

  /** Of the routines that have been called, those that took longest in all first. */
  all(): Meter[] {
    return [...this.meters.values()].filter(({ calls }) => calls > 0).sort((a, b) => b.totalMs - a.totalMs);
  }
}
