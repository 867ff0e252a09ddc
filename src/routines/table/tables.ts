/** The way into table functions and aggregates. Invariant: a query ends only after each of its scans was closed. */

import { setImmediate } from "node:timers/promises";
import type { AgentSettings } from "../../agents/runtime.js";
import type { AgentSource } from "../../agents/source.js";
import { ShareRule } from "../../base/shares.js";
import { runSteps } from "../../base/steps.js";
import type { CatalogReader } from "../../catalog/catalog.js";
import { Errors, ExtgateError } from "../../errors/index.js";
import { isLobType } from "../../values/types/sql-type.js";
import type { Attribute } from "../../values/types/type-definition.js";
import type { CallLobs } from "../callbacks.js";
import { type Caller, timeLimit } from "../caller.js";
import type { Routine } from "../language.js";
import type { Planner } from "../planning/planner.js";
import { checkCallable } from "../planning/uncallable.js";
import type { Viewer } from "../planning/viewer.js";
import { Admission } from "./admission.js";
import { type Execution, startStage } from "./execution.js";
import { partMaker, type ResultPart } from "./parts.js";
import { agentNeedsOf } from "./scan.js";
import { type Shape, shapeOf } from "./shape.js";
import type { SpillSpace } from "./spill.js";
import { planStage, type Stage, type StageCall, stagesOf } from "./stage.js";
import { TaskGroup } from "./task-group.js";

export interface QueryOptions {
  /** The most scans of each function that allows several. */
  readonly parallel?: number;
  /** For each call of a method. */
  readonly timeoutMs?: number;
}

/** A query yields one of these, and then its rows. */
export interface TableHeading {
  readonly heading: readonly Attribute[];
  readonly parallel: number;
}

interface Placement extends Pick<Execution, "degreeOf" | "ownAgents"> {
  readonly degree: number;
  /** The agents that it takes from the pool. */
  readonly permits: number;
  release(): void;
}

export class Tables {
  private readonly admission: Admission;
  /** For each session, the keys of the agents that have a scan under way. */
  private readonly scanning = new WeakMap<AgentSource, Set<string>>();

  constructor(
    private readonly catalog: CatalogReader,
    private readonly planner: Planner,
    private readonly space: SpillSpace,
    private readonly settings: Pick<AgentSettings, "poolSize" | "queueLength"> &
      Record<"callSeconds" | "reservePercent", number>,
  ) {
    // One agent is left for calls, which a client may make to produce a cursor's rows.
    const { common } = new ShareRule(settings.poolSize, settings.reservePercent);
    this.admission = new Admission(Math.max(common - 1, 1), settings.queueLength);
  }

  /** Rejects if there is no such routine, or the caller may not call it. */
  resolve(viewer: Viewer, name: string): Promise<unknown> {
    return this.planner.resolve(viewer, name);
  }

  /** One for each overload that can be used as a table. */
  async describe(viewer: Viewer, name: string): Promise<{ readonly routine: Routine; readonly shape: Shape }[]> {
    const faults: unknown[] = [];
    const found = (await this.planner.resolve(viewer, name)).flatMap((routine) => {
      try {
        checkCallable(routine);
        return [{ routine, shape: shapeOf(routine) }];
      } catch (error) {
        faults.push(error);
        return [];
      }
    });
    if (found.length === 0) throw faults[0];
    return found;
  }

  async *query(caller: Caller, call: StageCall, options: QueryOptions = {}): AsyncGenerator<TableHeading | ResultPart> {
    const { catalog, planner } = this;
    const space: SpillSpace = {
      write: (store, wanted, ...rest) => this.space.write(store, { ...wanted, owner: caller.user }, ...rest),
    };
    const { callbacks, pool } = caller;
    const asked = Math.max(options.parallel ?? 1, 1);
    const last = await planStage(
      { catalog, planner, viewer: caller, isParallel: asked > 1, signal: caller.signal },
      call,
    );
    const stages = stagesOf(last);
    const placement = this.place(caller, stages, asked);
    const tasks = new TaskGroup(caller.signal);
    const sql = callbacks.sqlOfQuery();
    let releasePermits: (() => void) | undefined;
    let lobs: CallLobs | undefined;
    // The others are counted as their own code is called.
    const meters = stages.flatMap(({ routine }) =>
      routine.spec.body.language === "USING" ? [planner.statistics.meterOf(routine)] : [],
    );
    const start = performance.now();
    try {
      releasePermits = await this.admission.enter(caller.user, placement.permits, tasks.signal);
      if (stages.some(({ routine }) => routine.spec.parameters.some(({ type }) => isLobType(type))))
        lobs = await callbacks.inTransaction();
      const timeoutMs = timeLimit(options.timeoutMs, this.settings.callSeconds);
      const forget: Execution["forget"] = (plan) => planner.forget(plan);
      const execution = { ...placement, tasks, callbacks, lobs, sql, timeoutMs, space, pool, forget };
      const { columns, blocks } = await startStage(execution, last);
      yield { heading: columns, parallel: placement.degree };
      const partOf = partMaker(columns, last.routine.types);
      for await (const rows of blocks) {
        // The scan asks for its next rows first, so that its agent works while these are sent.
        await setImmediate();
        for (let first = 0; first < rows.length; ) {
          const part = await runSteps(partOf(rows.slice(first, rows.length)), tasks.signal);
          first += part.rowCount;
          yield part;
        }
      }
      await tasks.stop();
      await lobs?.keep();
    } catch (error) {
      for (const meter of meters) meter.errors++;
      throw error;
    } finally {
      for (const meter of meters) {
        meter.calls++;
        meter.time(performance.now() - start, 1);
      }
      await tasks.stop();
      releasePermits?.();
      placement.release();
      await sql.undo();
      await lobs?.undo();
    }
  }

  /** A serial scan runs in the session's agent, unless another scan is there. The degree shrinks to fit the pool. */
  private place({ agents, pool }: Caller, stages: readonly Stage[], asked: number): Placement {
    const { capacity } = this.admission;
    const busy = this.scanning.get(agents) ?? new Set<string>();
    this.scanning.set(agents, busy);
    for (
      let degree = stages.some((stage) => stage.mayBeParallel) ? Math.min(asked, capacity) : 1;
      degree > 0;
      degree--
    ) {
      const degreeOf = (stage: Stage): number => (stage.mayBeParallel ? degree : 1);
      const claims = new Map<string, Stage>();
      let permits = 0;
      for (const stage of stages) {
        for (const key of agentNeedsOf(stage.work.plans).keys()) {
          if (agents !== pool && degreeOf(stage) === 1 && !busy.has(key) && !claims.has(key)) claims.set(key, stage);
          else permits += degreeOf(stage);
        }
      }
      if (permits > capacity) continue;
      for (const key of claims.keys()) busy.add(key);
      return {
        degree,
        permits,
        degreeOf,
        ownAgents: (stage, key) => (claims.get(key) === stage ? agents : undefined),
        release: () => claims.forEach((_, key) => void busy.delete(key)),
      };
    }
    const reason = `a chain of ${stages.length} functions needs more than the ${capacity} agents that queries may hold`;
    throw new ExtgateError(Errors.limitExceeded, reason, {
      remedy: "Chain fewer functions, or raise agents.poolSize in the configuration.",
    });
  }
}
