/**
 * Runs the calls of one statement.
 * Invariant: no routine runs until every name is resolved, and bind variables change only if the whole statement succeeds.
 */

import type { Pause } from "../../base/steps.js";
import { whyNotCallable } from "../../catalog/model/routine-spec.js";
import { Errors, ExtgateError } from "../../errors/index.js";
import type { CallOutputs, CallRequest } from "../../routines/caller.js";
import type { Routine } from "../../routines/language.js";
import { type Argument, bind } from "../../routines/planning/bind.js";
import { constantOf } from "../../sql/expressions/literal.js";
import type { CallBlock, Instruction } from "../../sql/expressions/program.js";
import type { Call, Expression, VariableUse } from "../../sql/expressions/tree.js";
import { ScriptLimits } from "../../sql/text/limits.js";
import type { Source } from "../../sql/text/source.js";
import { isSuppliedByOracle } from "../../sql/text/supplied.js";
import { NULL_VALUE, type TypedValue } from "../../values/value.js";
import { asType, builtInKey, FUNCTIONS, isBuiltIn, PROCEDURES, text } from "./built-ins.js";
import { type Binds, bytesIn, checkResult, textOf, tooLarge, undeclared, Variable } from "./variables.js";

/** The built-in routines that do little to their argument, which may therefore have any size. */
const TAKES_ANY_SIZE = /^(NVL|TO_N?[BC]LOB|DBMS_OUTPUT\.\w+)\//;

export interface Surroundings {
  readonly source: Source;
  readonly binds: Binds;
  readonly pause: Pause;
  /** Undefined shows what the script prints, but not what its routines do. */
  readonly serverOutput: boolean | undefined;
  resolve(name: string): Promise<readonly Routine[]>;
  call<A extends Argument>(request: CallRequest<A>): Promise<CallOutputs<A>>;
}

interface ScriptArgument extends Argument {
  readonly at: number;
  readonly variable?: Variable;
}

/** A call of something that extgate cannot run. */
export interface Obstacle {
  readonly error: ExtgateError;
  readonly oracleName?: string;
}

/** The same fault, at a place in the script. What it already had to show comes after the caret. */
export function placed(caught: unknown, source: Source, at: number): unknown {
  if (!(caught instanceof ExtgateError) || caught.position !== undefined || caught.code === Errors.internal.code)
    return caught;
  const error = source.error(at, caught, caught.reason, caught.remedy);
  return caught.details ? error.amend({ details: `${error.details}\n${caught.details}` }) : error;
}

/** No more of a value than output has room for, and enough to show that it was longer. */
function shortened(typed: TypedValue): TypedValue {
  const { value } = typed;
  const isLong = typeof value === "string" || value instanceof Uint8Array;
  return isLong ? { ...typed, value: value.slice(0, ScriptLimits.outputCharacters + 1) } : typed;
}

function operand(value: TypedValue, taker: string): TypedValue {
  if (bytesIn(value) <= ScriptLimits.operandBytes) return value;
  throw tooLarge(`an argument of ${taker}`, ScriptLimits.operandBytes, "Convert large values in the client.");
}

export class Evaluation {
  output = "";
  /** Copies of the variables that the statement has declared or changed. */
  private readonly changed = new Map<string, Variable>();
  private readonly overloads = new Map<string, readonly Routine[]>();
  /** The bytes of the arguments, changed variables and columns that the statement holds now. */
  private held = 0;

  constructor(
    private readonly program: CallBlock,
    private readonly surroundings: Surroundings,
  ) {}

  /** A published routine hides a built-in one of the same name. */
  async resolve(): Promise<Obstacle | undefined> {
    let first: Obstacle | undefined;
    const tried = new Set<string>();
    for (const call of this.program.calls) {
      await this.surroundings.pause();
      const key = `${call.name}/${call.args.length}`;
      if (tried.has(key)) continue;
      tried.add(key);
      try {
        if (!this.overloads.has(call.name)) this.overloads.set(call.name, await this.surroundings.resolve(call.name));
      } catch (caught) {
        const error = placed(caught, this.surroundings.source, call.at);
        if (!(error instanceof ExtgateError) || error.position === undefined) throw error;
        if (isBuiltIn(call)) continue;
        if (!isSuppliedByOracle(call.name)) return { error };
        first ??= { error, oracleName: call.name };
      }
    }
    return first;
  }

  /** Once names are resolved: what is wrong with the first routine that has no C or Java behind it. */
  whyNotCallable(): string | undefined {
    for (const [name, overloads] of this.overloads) {
      const reasons = overloads.map(({ spec }) => whyNotCallable(spec));
      if (!reasons.includes(undefined)) return `${name} cannot be called, because ${reasons[0]}`;
    }
    return undefined;
  }

  /** Gives the row of a SELECT, and the bind variables that changed. */
  async run(): Promise<{ row: TypedValue[]; binds: Variable[] }> {
    for (const instruction of this.program.instructions) await this.perform(instruction);
    const row: TypedValue[] = [];
    for (const { value } of this.program.columns) row.push(this.hold(await this.evaluate(value)));
    const binds = [...this.changed.values()].filter(({ name }) => name.startsWith(":"));
    checkResult([...row, ...binds.map(({ value }) => value)]);
    this.surroundings.binds.set(binds);
    return { row, binds };
  }

  /** The values of a call's arguments, for a caller that runs it in another way. */
  async argumentsOf(call: Pick<Call, "args">): Promise<Argument[]> {
    const args: Argument[] = [];
    for (const { name, value } of call.args) args.push({ ...this.hold(await this.evaluate(value)), name });
    return args;
  }

  private hold(value: TypedValue): TypedValue {
    this.held += bytesIn(value);
    if (this.held <= ScriptLimits.heldBytes) return value;
    throw tooLarge("the statement's values", ScriptLimits.heldBytes, "Pass fewer, and keep large ones in a LOB store.");
  }

  private async perform(instruction: Instruction): Promise<void> {
    await this.surroundings.pause();
    if (instruction.kind === "declare") {
      this.changed.set(instruction.name, new Variable(instruction.name, instruction.type));
    } else if (instruction.kind === "call") {
      await this.at(instruction.at, () => this.call(instruction, false));
    } else {
      const { target, value } = instruction;
      const variable = this.variable(target);
      const result = await this.evaluate(value, variable.declared?.bytes);
      await this.at(target.at, async () => this.assign(variable, result));
    }
  }

  private async at<T>(at: number, work: () => Promise<T>): Promise<T> {
    try {
      return await work();
    } catch (caught) {
      throw placed(caught, this.surroundings.source, at);
    }
  }

  private variable({ name, at }: VariableUse): Variable {
    const variable = this.changed.get(name) ?? this.surroundings.binds.get(name);
    if (variable === undefined) throw placed(undeclared(name), this.surroundings.source, at);
    return variable;
  }

  private assign(variable: Variable, value: TypedValue): void {
    const copy = new Variable(variable.name, variable.declared);
    const old = this.changed.get(copy.name);
    if (old !== undefined) this.held -= bytesIn(old.value);
    copy.value = this.hold(variable.converted(value));
    this.changed.set(copy.name, copy);
  }

  private evaluate(expression: Expression, resultLength?: number): Promise<TypedValue> {
    return this.at(expression.at, async () => {
      await this.surroundings.pause();
      switch (expression.kind) {
        case "variable":
          return this.variable(expression).value;
        case "call":
          return this.call(expression, true, resultLength);
        case "operation": {
          let joined = NULL_VALUE;
          for (const part of [expression.first, ...expression.rest.map((each) => each.operand)]) {
            const more = textOf(operand(await this.evaluate(part), "||"));
            joined = asType("VARCHAR2", text(textOf(joined) + more), "the result of ||");
          }
          return joined;
        }
        case "prefix":
        case "postfix":
        case "inquiry":
        case "fault":
          throw new Error(`a node of the kind ${expression.kind} got past checkCallable`);
        default: {
          const { type, value } = constantOf(expression);
          return type === undefined ? value : asType(type, value, "the literal");
        }
      }
    });
  }

  private async call(call: Call, isForValue: boolean, resultLength?: number): Promise<TypedValue> {
    const args: ScriptArgument[] = [];
    let bytes = 0;
    for (const { name, value } of call.args) {
      const variable = value.kind === "variable" ? this.variable(value) : undefined;
      const argument = await this.evaluate(value);
      bytes += bytesIn(this.hold(argument));
      args.push({
        ...argument,
        name,
        at: value.at,
        variable,
        maxLength: variable?.declared?.bytes,
      });
    }
    this.held -= bytes;
    const overloads = this.overloads.get(call.name);
    if (overloads === undefined) return this.callBuiltIn(call, isForValue, args);
    const binding = bind(overloads, args, "all");
    this.checkUse(call, isForValue, binding.routine.spec.returns !== undefined);
    for (const [index, { name, mode }] of binding.routine.spec.parameters.entries()) {
      const argument = binding.args[index];
      if (mode === "IN" || argument === undefined || argument.variable !== undefined) continue;
      const reason = `parameter ${name} is ${mode}, so its argument must be a variable`;
      throw this.surroundings.source.error(
        argument.at,
        Errors.notAssignable,
        reason,
        "Declare one with VARIABLE, and pass it as :name.",
      );
    }
    await this.surroundings.pause();
    const captureOutput = this.surroundings.serverOutput === true;
    const outcome = await this.surroundings.call({
      name: call.name,
      args,
      positions: "all",
      resultLength,
      captureOutput,
    });
    await this.surroundings.pause();
    this.print(outcome.output);
    for (const { argument, value } of outcome.out) if (argument?.variable) this.assign(argument.variable, value);
    return outcome.result ?? NULL_VALUE;
  }

  private callBuiltIn(call: Call, isForValue: boolean, args: readonly TypedValue[]): TypedValue {
    const [first = NULL_VALUE, second = NULL_VALUE] = args;
    if (!TAKES_ANY_SIZE.test(builtInKey(call))) for (const argument of args) operand(argument, call.name);
    const compute = FUNCTIONS.get(builtInKey(call));
    this.checkUse(call, isForValue, compute !== undefined);
    if (compute !== undefined) return compute(first, second);
    if (this.surroundings.serverOutput !== false)
      this.print(PROCEDURES.get(builtInKey(call))?.(shortened(first)) ?? "");
    return NULL_VALUE;
  }

  private checkUse({ name }: Call, isForValue: boolean, isFunction: boolean): void {
    if (isForValue === isFunction) return;
    throw isFunction
      ? new ExtgateError(Errors.notAProcedure, `${name} is a function, and its result goes nowhere`, {
          remedy: `Write SELECT ${name}(...) FROM dual, or EXEC :result := ${name}(...).`,
        })
      : new ExtgateError(Errors.notAFunction, `${name} is a procedure, and has no result`, {
          remedy: `Write EXEC ${name}(...).`,
        });
  }

  private print(more: string): void {
    const room = ScriptLimits.outputCharacters - this.output.length;
    if (room < 0) return;
    this.output +=
      more.length <= room ? more : `${more.slice(0, room)}\n[further output of this statement is left out]\n`;
  }
}
