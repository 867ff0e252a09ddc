/** Starts the scans of a query's stages, and joins them with channels. Invariant: each scan that began is ended. */

import type { AgentSource } from "../../agents/source.js";
import { runSteps } from "../../base/steps.js";
import type { Streaming } from "../../catalog/model/routine-spec.js";
import { Errors, ExtgateError } from "../../errors/index.js";
import { codecFor } from "../../values/composites/composite.js";
import type { Datum } from "../../values/datum.js";
import { isLobType, kindOfFamily, type SqlType } from "../../values/types/sql-type.js";
import { isNumericKind, NULL_VALUE } from "../../values/value.js";
import type { CallLobs } from "../callbacks.js";
import { subjectOf } from "../planning/plan.js";
import { Aggregate } from "./aggregate.js";
import { Channel } from "./channel.js";
import { conform, type Feed } from "./feeds.js";
import { isComparable, KeyMaker, type SortKey } from "./keys.js";
import { leaseFromPool, leaseFromSession } from "./lease.js";
import { partition, type Share, unshared } from "./partition.js";
import type { Producer } from "./producers.js";
import { type Blocks, RowBlock, type RowSource } from "./rows.js";
import { agentNeedsOf, Scan, type ScanContext } from "./scan.js";
import { sorted } from "./sort.js";
import type { SpillSpace } from "./spill.js";
import { isStage, type Stage } from "./stage.js";

export interface Execution extends ScanContext {
  readonly space: SpillSpace;
  readonly pool: AgentSource;
  degreeOf(stage: Stage): number;
  /** The session's agents, if the stage's agent with that key is to be one of them. */
  ownAgents(stage: Stage, key: string): AgentSource | undefined;
}

function keysOf(
  { routine }: Stage,
  { columns }: RowSource,
  clause: Pick<Streaming, "columns">,
  isOrdered: boolean,
): SortKey[] {
  // A weak cursor that got no rows has no columns.
  if (columns.length === 0) return [];
  return clause.columns.map((name) => {
    const refuse = (why: string, remedy: string): never => {
      const reason = `${routine.name} arranges its rows by ${name}, ${why}`;
      throw new ExtgateError(Errors.cursorMismatch, reason, { remedy });
    };
    const at = columns.findIndex((column) => column.name === name);
    const names = columns.map((column) => column.name).join(", ");
    const { type, isUntyped } = columns[at] ?? refuse("which its cursor lacks", `Name one of its columns: ${names}.`);
    if (!isComparable(type)) refuse(`but ${type.name} has no order`, "Name a column of a built-in type.");
    if (isUntyped && isOrdered)
      refuse("whose type is unknown", "State the input's types, with --columns on the command line.");
    return { at, type };
  });
}

/** For each scan, its part of a cursor, in the order that the function asks for. */
function sharesOf(execution: Execution, stage: Stage, source: RowSource, at: number): Share[] {
  const { space, tasks } = execution;
  const { partition: partitioning, streaming } = stage.routine.spec;
  const by = (at === 0 ? partitioning?.by : undefined) ?? "ANY";
  const keys = by === "ANY" ? [] : keysOf(stage, source, partitioning ?? { columns: [] }, by !== "HASH");
  const [key] = keys;
  if (by === "VALUE" && key !== undefined && !isNumericKind(kindOfFamily(key.type.family))) {
    const reason = `${stage.routine.name} is partitioned by the VALUE of a ${key.type.name}`;
    throw new ExtgateError(Errors.cursorMismatch, reason, { remedy: "Name a NUMBER column, or use HASH." });
  }
  const degree = execution.degreeOf(stage);
  const shares =
    at > 0
      ? unshared(source.blocks, degree)
      : partition(source.blocks, { by: key === undefined ? "ANY" : by, keys, degree }, space, tasks);
  if (streaming === undefined || streaming.cursor !== stage.shape.cursors[at]?.name) return shares;
  const maker = new KeyMaker(keysOf(stage, source, streaming, streaming.by === "ORDER"));
  return shares.map((share) => ({ ...share, blocks: sorted(share.blocks, maker, space, tasks.signal) }));
}

async function openSource(execution: Execution, stage: Stage, at: number): Promise<RowSource> {
  const { routine, shape, sources } = stage;
  const source = sources[at] as Stage | Feed;
  const cursor = shape.cursors[at];
  const target = { subject: subjectOf(routine, cursor?.name), columns: cursor?.columns, types: routine.types };
  if (isStage(source)) return conform(await startStage(execution, source), source.routine.types, target);
  const opened = await source.open(target, execution.sql);
  return at > 0 && source.isRepeatable ? opened : { ...opened, blocks: execution.tasks.admit(opened.blocks) };
}

async function argumentsOf({ lobs, tasks }: Execution, { routine, args, shape }: Stage): Promise<Datum[]> {
  const datums: Datum[] = [];
  for (const [at, parameter] of routine.spec.parameters.entries()) {
    const [argument = NULL_VALUE, subject] = [args[at], subjectOf(routine, parameter.name)];
    if (shape.cursors.some(({ index }) => index === at)) datums.push(null);
    else if (isLobType(parameter.type)) datums.push(await (lobs as CallLobs).admit(argument, parameter, subject));
    else
      datums.push(
        await runSteps(codecFor(routine.types, parameter.type, subject).inSteps.toDatum(argument.value), tasks.signal),
      );
  }
  return datums;
}

async function leaseAgents(execution: Execution, stage: Stage, scan: Scan): Promise<void> {
  const { pool, tasks } = execution;
  for (const [key, wanted] of agentNeedsOf(stage.work.plans)) {
    const own = execution.ownAgents(stage, key);
    const lease = own ? leaseFromSession(own, wanted, tasks.signal) : leaseFromPool(pool, wanted, tasks.signal);
    scan.leases.set(key, await lease);
  }
  scan.checkWanted();
}

function startAggregate(execution: Execution, stage: Stage, aggregate: Aggregate, input: Blocks): Blocks {
  const { tasks } = execution;
  const output = new Channel(1, tasks.signal);
  const scans = Array.from({ length: execution.degreeOf(stage) }, () => new Scan(execution));
  const onEach = async (work: (scan: Scan) => Promise<void>): Promise<void> => {
    await Promise.all(scans.map((scan) => work(scan).catch((error: unknown) => tasks.fail(error))));
    tasks.signal.throwIfAborted();
  };
  const { routine } = stage;
  const result = codecFor(routine.types, routine.spec.returns as SqlType, subjectOf(routine, undefined));
  tasks.spawn(async () => {
    let value: Datum = null;
    await (scans[0] as Scan).guard(
      async () => {
        await onEach((scan) => leaseAgents(execution, stage, scan));
        value = result.check(await aggregate.run(scans, input, tasks));
      },
      () => onEach((scan) => scan.end()),
    );
    await output.put(RowBlock.of([[value]]));
    output.end();
  });
  return output;
}

function startProducer(
  execution: Execution,
  stage: Stage,
  args: readonly Datum[],
  sources: readonly RowSource[],
): Blocks {
  const { tasks } = execution;
  const { shape } = stage;
  const degree = execution.degreeOf(stage);
  const output = new Channel(degree, tasks.signal);
  const shares = sources.map((source, at) => sharesOf(execution, stage, source, at));
  const emit = async (rows: RowBlock): Promise<void> => {
    for (const block of rows.cut()) await output.put(block);
  };
  for (let instance = 0; instance < degree; instance++) {
    const scan = new Scan(execution);
    const mine = shares.map((all) => all[instance] as Share);
    const own = [...args];
    for (const [at, { index }] of shape.cursors.entries())
      own[index] = scan.cursors.add({ ...(sources[at] as RowSource), blocks: (mine[at] as Share).blocks });
    tasks.spawn(async () => {
      await scan.guard(
        async () => {
          await leaseAgents(execution, stage, scan);
          await (stage.work as Producer).produce(scan, own, emit);
        },
        () => scan.end(),
      );
      for (const share of mine) share.abandon();
      output.end();
    });
  }
  return output;
}

export async function startStage(execution: Execution, stage: Stage): Promise<RowSource> {
  const args = await argumentsOf(execution, stage);
  const sources: RowSource[] = [];
  for (const at of stage.sources.keys()) sources.push(await openSource(execution, stage, at));
  const { work, shape } = stage;
  const blocks =
    work instanceof Aggregate
      ? startAggregate(execution, stage, work, (sources[0] as RowSource).blocks)
      : startProducer(execution, stage, args, sources);
  return { columns: shape.columns, blocks };
}
