/**
 * AGGREGATE USING, over one scan or several.
 * Invariant: a context moves to another agent only if it was wrapped, or has been seen to mean the same there.
 */
import { isDeepStrictEqual } from "node:util";
import { Outcome } from "../../agents/protocol/frames.js";
import { Errors, ExtgateError } from "../../errors/index.js";
import { type Datum, type DatumReader, endOfDatum, HEAD_BYTES, Tag } from "../../values/datum.js";
import type { Converter } from "../../values/types/convert.js";
import type { SqlValue } from "../../values/value.js";
import type { Sink } from "../jobs/job.js";
import type { Routine } from "../language.js";
import type { CallPlan, PlanInput } from "../planning/plan.js";
import { shareOut } from "./block-size.js";
import type { Implementation, MethodForm } from "./implementation.js";
import { inputsOf } from "./producers.js";
import { BlockBuilder, type Blocks, type RowBlock } from "./rows.js";
import { checkStatus, isSuccess, type Scan } from "./scan.js";
import type { TaskGroup } from "./task-group.js";

interface Methods {
  readonly initialize: CallPlan;
  readonly iterate: CallPlan;
  readonly terminate: CallPlan;
  /** Absent unless the run is parallel. */
  readonly merge: CallPlan | undefined;
  readonly wrap: CallPlan | undefined;
}

interface Part {
  readonly scan: Scan;
  context: Datum;
  hasRows: boolean;
}

/** A row for each value that is not NULL. Only the first has the context. */
function writeCalls(context: Datum, values: RowBlock, convert: Converter | undefined, rows: BlockBuilder): void {
  for (let row = 0; row < values.length; row++) {
    const at = values.startOf(row) + HEAD_BYTES;
    if (values.view.getUint8(at) === Tag.null) continue;
    rows.out.datum(rows.length === 0 ? context : true);
    if (convert === undefined) rows.out.copy(values.view, at, values.startOf(row + 1));
    else rows.out.datum(convert(values.datumAt(at) as SqlValue) as Datum);
    rows.endRow();
  }
}

/** Passes over up to `most` calls that succeeded, and returns how many. */
function skipSuccesses(outcomes: DatumReader, outputs: number, most: number): number {
  const { view } = outcomes;
  for (let count = 0; ; count++) {
    const start = outcomes.position;
    const isPlain = count < most && !outcomes.atEnd && outcomes.u8() === Outcome.ok && isSuccess(outcomes.datum());
    if (!isPlain) {
      outcomes.position = start;
      return count;
    }
    if (outputs > 1) outcomes.position = endOfDatum(view, outcomes.position);
  }
}

export class Aggregate {
  readonly plans: readonly CallPlan[];

  private constructor(
    private readonly routine: Routine,
    private readonly methods: Methods,
  ) {
    this.plans = Object.values(methods).filter((plan) => plan !== undefined);
  }

  static async of(type: Implementation, routine: Routine, isParallel: boolean): Promise<Aggregate> {
    const member = (method: string, modes: MethodForm["modes"], rest: string): MethodForm => {
      const parameters = `self IN OUT ${type.type}${rest}`;
      return { name: `ODCIAggregate${method}`, isMember: true, modes: ["ANY", ...modes], parameters };
    };
    return new Aggregate(routine, {
      initialize: await type.method({
        name: "ODCIAggregateInitialize",
        isMember: false,
        modes: ["OUT"],
        parameters: `ctx IN OUT ${type.type}`,
      }),
      iterate: await type.method(member("Iterate", ["IN"], ", value ...")),
      terminate: await type.method(member("Terminate", ["OUT", "IN"], ", result OUT ..., flags NUMBER")),
      merge: isParallel ? await type.method(member("Merge", ["ANY"], `, other ${type.type}`)) : undefined,
      wrap: isParallel ? await type.optional(member("WrapContext", [], "")) : undefined,
    });
  }

  /** `input` has one column. */
  async run(scans: readonly Scan[], input: Blocks, tasks: TaskGroup): Promise<Datum> {
    const first = await this.begin(scans[0] as Scan);
    const parts = [first];
    if (scans.length > 1 && (await this.isContextPortable(first))) {
      for (const scan of scans.slice(1)) parts.push(await this.begin(scan));
    }
    const shared = shareOut(input);
    await Promise.all(parts.map((part) => this.iterate(part, shared).catch((error: unknown) => tasks.fail(error))));
    first.scan.checkWanted();
    const [target = first, ...others] = parts.filter(({ hasRows }) => hasRows);
    const { wrap, merge } = this.methods;
    if (wrap === undefined && others.length > 0) await this.checkSelfContained([target, ...others]);
    for (const other of others) {
      if (wrap !== undefined) await this.update(other, wrap);
      await this.update(target, merge as CallPlan, other.context);
    }
    return this.terminate(target.scan, target.context);
  }

  private async begin(scan: Scan): Promise<Part> {
    const { initialize } = this.methods;
    const [context = null] = await scan.odci(initialize, inputsOf(initialize, [null]));
    return { scan, context, hasRows: false };
  }

  private async update(part: Part, plan: CallPlan, argument: Datum = null): Promise<void> {
    const outputs = await part.scan.odci(plan, inputsOf(plan, [part.context, argument]));
    if (plan.routine.spec.parameters[0]?.mode !== "IN") part.context = outputs[0] ?? null;
  }

  /** Each block is one run, in which the agent hands the context from call to call: docs/agent-protocol.md. */
  private async iterate(part: Part, input: Blocks): Promise<void> {
    const { iterate: plan } = this.methods;
    const [self, value] = plan.inputs as [PlanInput, PlanInput];
    const isAlike = value.parameter.type.name === this.routine.spec.parameters[0]?.type.name;
    const rows = new BlockBuilder();
    for await (const values of input) {
      part.scan.checkWanted();
      writeCalls(self.convert(part.context as SqlValue) as Datum, values, isAlike ? undefined : value.convert, rows);
      if (rows.length === 0) continue;
      part.hasRows = true;
      const { buffer, starts, length } = rows.take();
      let outputs: readonly Datum[] = [0];
      const succeed = (latest: readonly SqlValue[]): void => {
        if (isSuccess(outputs[0])) outputs = [...latest] as Datum[];
      };
      const takePacked: Sink["takePacked"] = (outcomes, most) => skipSuccesses(outcomes, plan.outputs.length, most - 1);
      await part.scan
        .run(plan, { bytes: buffer, starts: starts.subarray(0, length) }, { succeed, takePacked })
        .finally(() => checkStatus(plan, outputs));
      if (outputs.length > 1) part.context = outputs[1] ?? null;
    }
  }

  private async terminate(scan: Scan, context: Datum): Promise<Datum> {
    const { terminate } = this.methods;
    return (await scan.odci(terminate, inputsOf(terminate, [context, null, 0]))).at(-1) ?? null;
  }

  /** Two new contexts in one agent differ if they hold a key or an address. Such an aggregate stays in that agent. */
  private async isContextPortable(first: Part): Promise<boolean> {
    if (this.methods.wrap !== undefined) return true;
    const second = await this.begin(first.scan);
    if (isDeepStrictEqual(first.context, second.context)) return true;
    await this.update(first, this.methods.merge as CallPlan, second.context);
    return false;
  }

  /** Catches a key that was made after Initialize, and state in globals: the result then depends on the agent. */
  private async checkSelfContained(parts: readonly Part[]): Promise<void> {
    const resultIn = (scan: Scan, context: Datum): Promise<unknown> =>
      this.terminate(scan, context).catch((error: unknown) => ({ failure: (error as ExtgateError).code }));
    const inOwnAgent = await Promise.all(parts.map(({ scan, context }) => resultIn(scan, context)));
    const inOtherAgent = await Promise.all(
      parts.map(({ context }, at) => resultIn((parts.at(at - 1) as Part).scan, context)),
    );
    if (isDeepStrictEqual(inOwnAgent, inOtherAgent)) return;
    const reason = `${this.routine.name}: the aggregate keeps state outside its context, so parallel parts cannot be merged`;
    throw new ExtgateError(Errors.badImplementation, reason, {
      remedy: "Run it with a parallel degree of 1, or give its type an ODCIAggregateWrapContext.",
    });
  }
}
