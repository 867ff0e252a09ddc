/**
 * AGGREGATE USING, over one scan or several.
 * Invariant: a context moves to another agent only if it was wrapped, or has been seen to mean the same there.
 */
import { isDeepStrictEqual } from "node:util";
import type { Datum } from "../../agents/protocol/datum.js";
import { Errors, ExtgateError } from "../../errors/index.js";
import type { Routine } from "../language.js";
import type { CallPlan } from "../plan.js";
import type { Implementation, MethodForm } from "./implementation.js";
import { inputsOf } from "./producers.js";
import type { Batches } from "./rows.js";
import type { Scan } from "./scan.js";
import type { Tasks } from "./tasks.js";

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

export class Aggregate {
  readonly plans: readonly CallPlan[];

  private constructor(
    private readonly name: string,
    private readonly methods: Methods,
  ) {
    this.plans = Object.values(methods).filter((plan) => plan !== undefined);
  }

  static async of(type: Implementation, { name }: Routine, isParallel: boolean): Promise<Aggregate> {
    const member = (method: string, modes: MethodForm["modes"], rest: string): MethodForm => {
      const parameters = `self IN OUT ${type.type}${rest}`;
      return { name: `ODCIAggregate${method}`, isMember: true, modes: ["ANY", ...modes], parameters };
    };
    return new Aggregate(name, {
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

  /** `input` has one column, and can be read by several at once. */
  async run(scans: readonly Scan[], input: Batches, tasks: Tasks): Promise<Datum> {
    const first = await this.begin(scans[0] as Scan);
    const parts = [first];
    if (scans.length > 1 && (await this.mayTravel(first))) {
      for (const scan of scans.slice(1)) parts.push(await this.begin(scan));
    }
    await Promise.all(parts.map((part) => this.iterate(part, input).catch((error: unknown) => tasks.fail(error))));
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

  private async iterate(part: Part, input: Batches): Promise<void> {
    for await (const rows of input) {
      for (const [value = null] of rows) {
        if (value === null) continue;
        part.scan.checkWanted();
        part.hasRows = true;
        await this.update(part, this.methods.iterate, value);
      }
    }
  }

  private async terminate(scan: Scan, context: Datum): Promise<Datum> {
    const { terminate } = this.methods;
    return (await scan.odci(terminate, inputsOf(terminate, [context, null, 0]))).at(-1) ?? null;
  }

  /** Two new contexts in one agent differ if they hold a key or an address. Such an aggregate stays in that agent. */
  private async mayTravel(first: Part): Promise<boolean> {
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
    const atHome = await Promise.all(parts.map(({ scan, context }) => resultIn(scan, context)));
    const abroad = await Promise.all(
      parts.map(({ context }, at) => resultIn((parts.at(at - 1) as Part).scan, context)),
    );
    if (isDeepStrictEqual(atHome, abroad)) return;
    const reason = `${this.name}: the aggregate keeps state outside its context, so parallel parts cannot be merged`;
    throw new ExtgateError(Errors.badImplementation, reason, {
      remedy: "Run it with a parallel degree of 1, or give its type an ODCIAggregateWrapContext.",
    });
  }
}
