/** The type that a USING clause names. */

import type { CatalogReader } from "../../catalog/catalog.js";
import { writtenName } from "../../catalog/model/code.js";
import type { ParameterMode, UsingBody } from "../../catalog/model/routine-spec.js";
import { resolveType } from "../../catalog/types.js";
import { Errors, ExtgateError } from "../../errors/index.js";
import type { Routine } from "../language.js";
import { signatureOf } from "../planning/bind.js";
import { type CallPlan, inDatumForm } from "../planning/plan.js";
import type { Planner } from "../planning/planner.js";
import { checkCallable } from "../planning/uncallable.js";

/** How a method must be declared. */
export interface MethodForm {
  readonly name: string;
  readonly isMember: boolean;
  /** For each parameter, SELF included: "IN", "OUT" for one that may also be IN OUT, or "ANY". */
  readonly modes: readonly ("IN" | "OUT" | "ANY")[];
  /** As errors show it. */
  readonly parameters: string;
}

function fits({ spec }: Routine, { isMember, modes }: MethodForm): boolean {
  const agrees = (mode: ParameterMode, at: number): boolean =>
    modes[at] === "ANY" || (mode === "IN") === (modes[at] === "IN");
  return (
    spec.returns !== undefined &&
    (spec.member ?? false) === isMember &&
    spec.parameters.length === modes.length &&
    spec.parameters.every(({ mode }, at) => agrees(mode, at))
  );
}

export class Implementation {
  private constructor(
    private readonly planner: Planner,
    private readonly routine: Routine,
    readonly type: string,
  ) {}

  static async of(catalog: CatalogReader, planner: Planner, routine: Routine): Promise<Implementation> {
    const text = writtenName((routine.spec.body as UsingBody).type);
    const type = await resolveType(catalog, routine.schema, text);
    if (type !== undefined) return new Implementation(planner, routine, type.name);
    throw new ExtgateError(Errors.invalidRoutine, `${routine.name} is invalid: its type ${text} does not exist`, {
      remedy: "Run CREATE TYPE, and the function is valid once more.",
    });
  }

  async declares(name: string): Promise<boolean> {
    return (await this.planner.methods(this.type, name.toUpperCase())).length > 0;
  }

  async optional(form: MethodForm): Promise<CallPlan | undefined> {
    return (await this.declares(form.name)) ? this.method(form) : undefined;
  }

  /** Among overloads, prefers one whose last parameters have the families of the function's own. */
  async method(form: MethodForm): Promise<CallPlan> {
    const declared = await this.planner.methods(this.type, form.name.toUpperCase());
    const fitting = declared.filter((method) => fits(method, form));
    const own = this.routine.spec.parameters;
    const isAlike = ({ spec }: Routine): boolean =>
      own.every(({ type }, at) => spec.parameters.at(at - own.length)?.type.family === type.family);
    const routine = fitting.find(isAlike) ?? fitting[0];
    if (routine === undefined) {
      const kind = form.isMember ? "MEMBER" : "STATIC";
      throw new ExtgateError(
        Errors.badImplementation,
        `${this.routine.name}: ${this.type} has no fitting ${form.name}`,
        {
          details: declared.map(signatureOf).join("\n") || undefined,
          remedy: `Declare ${kind} FUNCTION ${form.name}(${form.parameters}) RETURN NUMBER in the type.`,
        },
      );
    }
    checkCallable(routine);
    return inDatumForm(await this.planner.plan({ routine, args: [] }));
  }
}
