/** One function of a query, looked up and checked. Nothing here runs users' code. */

import type { Signal } from "../../base/cancellation.js";
import { runSteps } from "../../base/steps.js";
import type { CatalogReader } from "../../catalog/catalog.js";
import type { Parameter } from "../../catalog/model/routine-spec.js";
import { Errors, ExtgateError } from "../../errors/index.js";
import { NULL_VALUE, type TypedValue } from "../../values/value.js";
import type { Routine } from "../language.js";
import { type Argument, bind, indexOfName, measureLarge } from "../planning/bind.js";
import { inDatumForm } from "../planning/plan.js";
import type { Planner } from "../planning/planner.js";
import type { Viewer } from "../planning/viewer.js";
import { Aggregate } from "./aggregate.js";
import type { Feed } from "./feeds.js";
import { Implementation } from "./implementation.js";
import { collectionProducer, iteratorProducer, odciProducer, type Producer } from "./producers.js";
import { type CursorParameter, cursorsOf, type Shape, shapeOf } from "./shape.js";

export interface StageCall {
  readonly name: string;
  /** For the parameters that are not cursors. */
  readonly args: readonly Argument[];
  /** One with no `parameter` is for the main cursor. */
  readonly cursors: readonly { readonly parameter?: string; readonly source: StageCall | Feed }[];
}

export interface Stage {
  readonly routine: Routine;
  readonly shape: Shape;
  /** By parameter; NULL for a cursor. */
  readonly args: readonly TypedValue[];
  /** In the order of the shape's cursors. */
  readonly sources: readonly (Stage | Feed)[];
  readonly work: Producer | Aggregate;
  readonly mayBeParallel: boolean;
}

export interface Lookup {
  readonly catalog: CatalogReader;
  readonly planner: Planner;
  readonly viewer: Viewer;
  /** Whether the caller asked for more than one scan. */
  readonly isParallel: boolean;
  readonly signal: Signal;
}

export function isStage(source: Stage | Feed): source is Stage {
  return "routine" in source;
}

/** The stage and all that feed it, the last of the chain first. */
export function stagesOf(stage: Stage): Stage[] {
  return [stage, ...stage.sources.filter(isStage).flatMap(stagesOf)];
}

function bindCall(overloads: readonly Routine[], call: StageCall): Pick<Stage, "routine" | "args"> {
  const fed = overloads.filter((routine) => cursorsOf(routine).length === call.cursors.length);
  const candidates = fed.length > 0 ? fed : overloads;
  const withoutCursors = candidates.map((routine): Routine => {
    const cursors = cursorsOf(routine).map(({ index }) => index);
    const parameters = routine.spec.parameters.filter((_, index) => !cursors.includes(index));
    return { ...routine, spec: { ...routine.spec, parameters } };
  });
  const binding = bind(withoutCursors, call.args, "inputs");
  const routine = candidates[withoutCursors.indexOf(binding.routine)] as Routine;
  const argumentOf = (parameter: Parameter): TypedValue =>
    binding.args[binding.routine.spec.parameters.indexOf(parameter)] ?? parameter.default ?? NULL_VALUE;
  return { routine, args: routine.spec.parameters.map(argumentOf) };
}

function matchSources({ name }: Routine, cursors: readonly CursorParameter[], call: StageCall): (StageCall | Feed)[] {
  const refuse = (why: string, remedy: string): never => {
    throw new ExtgateError(Errors.wrongArguments, `${name}: ${why}`, { remedy });
  };
  const sources: (StageCall | Feed)[] = [];
  for (const { parameter, source } of call.cursors) {
    const at = parameter === undefined ? 0 : indexOfName(cursors, parameter);
    const cursor = cursors[at] ?? refuse(`it has no cursor parameter ${parameter ?? ""}`.trim(), "Give it no input.");
    if (sources[at] !== undefined) refuse(`${cursor.name} is given twice`, "Give each cursor one source.");
    sources[at] = source;
  }
  const remedy = "Give it rows, with --input on the command line; a query, with --query; or another table function.";
  return cursors.map((cursor, at) => sources[at] ?? refuse(`nothing feeds ${cursor.name}`, remedy));
}

async function workOf(lookup: Lookup, routine: Routine, shape: Shape): Promise<Producer | Aggregate> {
  const { catalog, planner, isParallel } = lookup;
  const { spec } = routine;
  if (spec.body.language !== "USING") {
    const plan = inDatumForm(await planner.planScan(routine));
    return spec.pipelined ? iteratorProducer(plan) : collectionProducer(plan);
  }
  const type = await Implementation.of(catalog, planner, routine);
  if (spec.aggregate) return Aggregate.of(type, routine, isParallel && spec.parallelEnable === true);
  return odciProducer(type, routine, { width: shape.columns.length, cursors: shape.cursors.map(({ index }) => index) });
}

export async function planStage(lookup: Lookup, call: StageCall): Promise<Stage> {
  const overloads = await lookup.planner.resolve(lookup.viewer, call.name);
  await runSteps(measureLarge(overloads, call.args), lookup.signal);
  const { routine, args } = bindCall(overloads, call);
  const shape = shapeOf(routine);
  const sources: (Stage | Feed)[] = [];
  for (const source of matchSources(routine, shape.cursors, call))
    sources.push("open" in source ? source : await planStage(lookup, source));
  const { aggregate, parallelEnable, partition } = routine.spec;
  const canRepeatOthers = sources.slice(1).every((source) => !isStage(source) && source.isRepeatable);
  const mayBeParallel = parallelEnable === true && (aggregate ?? partition !== undefined) && canRepeatOthers;
  return { routine, shape, args, sources, work: await workOf(lookup, routine, shape), mayBeParallel };
}
