/**
 * Names to routines, and routines to plans.
 * Invariant: both are remembered only while the catalog is unchanged, and a plan only while its library's files are.
 */

import { GenerationCache } from "../../base/generation-cache.js";
import type { Catalog } from "../../catalog/catalog.js";
import { whyNotCallable } from "../../catalog/model/routine-spec.js";
import { Errors, ExtgateError } from "../../errors/index.js";
import { formatName } from "../../values/identifier.js";
import { MAX_SCALAR_BYTES } from "../../values/types/sql-type.js";
import type { Capacities, Language, Languages, Routine } from "../language.js";
import { Statistics } from "../statistics.js";
import type { Argument, Binding } from "./bind.js";
import { findSubject, type Subject } from "./describe.js";
import { type CallPlan, compilePlan } from "./plan.js";
import { resolveRoutines } from "./resolve.js";
import { methodRoutines } from "./typed-routine.js";
import { checkCallable, notCallable } from "./uncallable.js";
import { checkOwner, type Viewer, viewOf } from "./viewer.js";

export interface Description {
  readonly routine: Routine;
  readonly prototype: string;
  readonly location: string;
}

export interface Described extends Pick<Subject, "object"> {
  readonly overloads: readonly Description[];
}

const AS_SCAN = "scan";
const MOST_NAMES = 16_384;
const MOST_PLANS_A_ROUTINE = 32;

const keyOf = ({ actor, schema }: Viewer, name: string): string => `${actor.name}\0${schema}\0${name}`;

export class Planner {
  readonly statistics = new Statistics();
  private readonly names: GenerationCache<readonly Routine[]>;
  /** By the capacities that were asked for. */
  private readonly plans = new WeakMap<Routine, Map<string, CallPlan>>();

  constructor(
    private readonly catalog: Catalog,
    private readonly languages: Languages,
  ) {
    this.names = new GenerationCache(catalog, { max: MOST_NAMES });
  }

  /** Every call starts here, so this is where EXECUTE is checked. A grant or a revocation is a change of the catalog. */
  resolve(viewer: Viewer, name: string): Promise<readonly Routine[]> {
    return this.remember(keyOf(viewer, name), async () => {
      const view = await viewOf(this.catalog, viewer, name);
      const routines = await resolveRoutines(this.catalog, view, name);
      if (view.object !== undefined) await checkOwner(this.catalog, viewer.actor, view.object, routines);
      return routines;
    });
  }

  /** What `resolve` would give, if that is remembered. */
  resolved(viewer: Viewer, name: string): readonly Routine[] | undefined {
    return this.catalog.isConfirmed ? this.names.get(keyOf(viewer, name)) : undefined;
  }

  /** The overloads of `method` in the type with the qualified name `type`, inherited ones too. There may be none. */
  methods(type: string, method: string): Promise<readonly Routine[]> {
    const nameOf = (): string => `${type}.${formatName(method)}`;
    return this.remember(`\0${type}\0${method}`, () => methodRoutines(this.catalog, type, nameOf, method));
  }

  private async remember(key: string, find: () => Promise<readonly Routine[]>): Promise<readonly Routine[]> {
    const confirming = this.catalog.confirm();
    if (confirming) await confirming;
    return this.names.load(key, find);
  }

  async describe(viewer: Viewer, name: string): Promise<Described> {
    const view = await viewOf(this.catalog, viewer, name);
    const { object, routines } = await findSubject(this.catalog, view, await viewer.actor.rights(), name);
    return {
      object,
      overloads: await Promise.all(routines.map((routine) => this.describeOne(routine, object !== undefined))),
    };
  }

  /** In a list, one routine's fault must not hide the others. */
  private async describeOne(routine: Routine, isInList: boolean): Promise<Description> {
    let why = whyNotCallable(routine.spec) ?? routine.invalid?.reason;
    try {
      if (why === undefined) return { routine, ...(await this.languageOf(routine).describe(routine)) };
    } catch (error) {
      if (!isInList || !(error instanceof ExtgateError)) throw error;
      why = error.reason;
    }
    return { routine, prototype: "", location: `cannot be called, because ${why}` };
  }

  /** What `plan` would give, if that is remembered. */
  planned({ routine, args }: Binding<Argument>, resultLength?: number): CallPlan | undefined {
    const plan = this.plans.get(routine)?.get(capacitiesOf(routine, args, resultLength).join());
    const code = plan?.program.code;
    return code === undefined || code.files.isCurrent(code) ? plan : undefined;
  }

  async plan({ routine, args }: Binding<Argument>, resultLength?: number): Promise<CallPlan> {
    const capacities = capacitiesOf(routine, args, resultLength);
    const key = capacities.join();
    const plans = this.plans.get(routine) ?? new Map<string, CallPlan>();
    const known = plans.get(key);
    if (known !== undefined && (await isUpToDate(known))) return known;
    checkCallable(routine);
    if (routine.spec.pipelined) throw notCallable(routine);
    const plan = await this.compile(routine, capacities);
    if (plans.size >= MOST_PLANS_A_ROUTINE) plans.clear();
    this.plans.set(routine, plans.set(key, plan));
    return plan;
  }

  /** For a function that is read as a table. Only this way can a pipelined one be planned. */
  async planScan(routine: Routine): Promise<CallPlan> {
    if (!routine.spec.pipelined) return this.plan({ routine, args: [] });
    const known = this.plans.get(routine)?.get(AS_SCAN);
    if (known !== undefined && (await isUpToDate(known))) return known;
    const plain = await this.compile(routine, []);
    const plan = { ...plain, program: { ...plain.program, plan: { ...plain.program.plan, pipelined: true } } };
    this.plans.set(routine, new Map([[AS_SCAN, plan]]));
    return plan;
  }

  /** A routine that cannot be planned counts as a call that failed. */
  private async compile(routine: Routine, capacities: Capacities): Promise<CallPlan> {
    const meter = this.statistics.meterOf(routine);
    try {
      return { ...(await compilePlan(routine, capacities, this.languageOf(routine), this.catalog)), meter };
    } catch (error) {
      meter.fail();
      throw error;
    }
  }

  /** For a plan whose code would not load: the next call looks at the disk again. */
  forget({ routine }: CallPlan): void {
    this.plans.delete(routine);
  }

  languageOf({ name, spec }: Routine): Language {
    const language = this.languages[spec.body.language];
    if (language !== undefined) return language;
    if (spec.body.language === "NONE") {
      throw new ExtgateError(Errors.unsupported, `the constructor ${name} can only be called singly`, {
        remedy: "Pass the object or array itself to the routine that takes it.",
      });
    }
    throw new ExtgateError(Errors.unsupported, `${name} is written in ${spec.body.language}, which cannot run here`, {
      remedy: "Call a routine in C or Java.",
    });
  }
}

async function isUpToDate({ program: { code } }: CallPlan): Promise<boolean> {
  return code === undefined || code.files.confirm(code);
}

/** Empty when the caller states no size, which is nearly always. */
function capacitiesOf(
  routine: Routine,
  args: readonly (Argument | undefined)[],
  resultLength: number | undefined,
): Capacities {
  if (resultLength === undefined && !args.some((argument) => argument?.maxLength !== undefined)) return [];
  const stated = routine.spec.parameters.map(({ mode }, index) => (mode === "IN" ? undefined : args[index]?.maxLength));
  return [...stated, resultLength].map((length) => Math.min(length ?? MAX_SCALAR_BYTES, MAX_SCALAR_BYTES));
}
