/**
 * Checks a C call specification's clauses against its heading, and fills in every default.
 * Invariant: in the result each parameter has exactly one VALUE argument, and every external type suits its use.
 */

import type { CArgument, CBody, ExternalType, ParameterMode } from "../../catalog/model/routine-spec.js";
import { type ErrorKind, Errors } from "../../errors/index.js";
import { formatName } from "../../values/identifier.js";
import type { SqlType } from "../../values/types/sql-type.js";
import { oneOf } from "../text/cursor.js";
import type { Source } from "../text/source.js";
import type { CClauses, ParametersItem } from "./c-clauses.js";
import { type Choices, externalTypesOf, PROPERTIES } from "./external-types.js";
import type { Heading } from "./formals.js";
import type { FloatByValue } from "./statement.js";

const MAX_C_ARGUMENTS = 128;

/** A parameter or the result, as something that an entry can be about. */
interface Subject {
  readonly of: number | "RETURN";
  readonly label: string;
  readonly type: SqlType;
  readonly mode: ParameterMode;
  readonly at: number;
}

class BodyChecker {
  readonly floats: FloatByValue[] = [];
  private readonly formals: Map<string, Subject>;
  private readonly returned: Subject | undefined;
  private readonly arguments: CArgument[] = [];
  private readonly listed = new Set<string>();
  private result: CBody["result"];

  constructor(
    private readonly source: Source,
    private readonly heading: Heading,
    private readonly clauses: CClauses,
  ) {
    this.formals = new Map(
      heading.formals.map(({ parameter: { name, type, mode }, at }, of) => {
        return [name, { of, label: formatName(name), type, mode, at }];
      }),
    );
    this.returned = heading.returns && { ...heading.returns, of: "RETURN", label: "RETURN", mode: "OUT" };
    this.result = this.returned && { external: externalTypesOf(this.returned.type)[0], byReference: false };
  }

  check(): CBody {
    const { library, symbol = this.heading.name.toUpperCase(), parameters, end } = this.clauses;
    if (library === undefined) {
      const remedy = "Add LIBRARY and a name that CREATE LIBRARY has made.";
      throw this.source.error(end, Errors.noLibraryClause, "the call specification has no LIBRARY clause", remedy);
    }
    const entries = parameters?.entries ?? this.impliedEntries();
    for (const entry of entries) this.add(entry, entry === entries.at(-1));
    this.checkNothingIsMissing();
    return {
      language: "C",
      library: { schema: library.schema, name: library.name },
      symbol,
      arguments: this.arguments,
      result: this.result,
      agentIn: this.agentIn(),
    };
  }

  private impliedEntries(): ParametersItem[] {
    const { withContextAt } = this.clauses;
    const values = [...this.formals].map(([subject, { at }]) => ({ at, subject, quoted: true }));
    return withContextAt === undefined ? values : [{ at: withContextAt, subject: "CONTEXT", quoted: false }, ...values];
  }

  private add(entry: ParametersItem, isLast: boolean): void {
    if (this.isContext(entry)) {
      this.addContext(entry);
      return;
    }
    const subject =
      entry.subject === "RETURN" && !entry.quoted ? this.theResult(entry) : this.formal(entry.subject, entry.at);
    const isValue = entry.property === undefined;
    const kind = isValue && subject.of !== "RETURN" ? Errors.repeatedFormalEntry : Errors.repeatedEntry;
    const title = isValue ? subject.label : `${subject.label} ${entry.property.name}`;
    this.listOnce(`${subject.of} ${entry.property?.name ?? "VALUE"}`, title, entry, kind);
    if (entry.property !== undefined) this.addProperty(entry, entry.property, subject);
    else if (subject.of === "RETURN") this.setResult(entry, subject, isLast);
    else this.addValue(entry, subject);
  }

  /** A parameter may itself be called CONTEXT. */
  private isContext({ subject, quoted }: ParametersItem): boolean {
    if (subject !== "CONTEXT" || quoted) return false;
    return !this.formals.has(subject) || (this.clauses.withContextAt !== undefined && !this.listed.has("CONTEXT"));
  }

  private formal(name: string, at: number): Subject {
    const found = this.formals.get(name);
    if (found !== undefined) return found;
    const names = [...this.formals.values()].slice(0, MAX_C_ARGUMENTS).map(({ label }) => label);
    const remedy = names.length === 0 ? "Remove it, or declare the parameter." : `Name ${oneOf(names)}.`;
    const reason = `${formatName(name)} is not a parameter of ${formatName(this.heading.name)}`;
    throw this.source.error(at, Errors.noSuchFormal, reason, remedy);
  }

  private theResult({ at }: ParametersItem): Subject {
    if (this.returned !== undefined) return this.returned;
    const remedy = "Remove the entry, or publish a function.";
    throw this.source.error(at, Errors.misplacedProperty, "a procedure has no RETURN", remedy);
  }

  private listOnce(key: string, title: string, { at }: ParametersItem, kind: ErrorKind): void {
    if (this.listed.has(key))
      throw this.source.error(at, kind, `${title} is in PARAMETERS twice`, "Remove one of them.");
    this.listed.add(key);
  }

  private push(argument: CArgument, { at }: ParametersItem): void {
    if (this.arguments.push(argument) <= MAX_C_ARGUMENTS) return;
    const reason = `the C function would have more than ${MAX_C_ARGUMENTS} arguments`;
    throw this.source.error(at, Errors.tooManyCArguments, reason, "Pass fewer parameters or properties.");
  }

  private addContext(entry: ParametersItem): void {
    const { at, property, passing, external } = entry;
    if (this.clauses.withContextAt === undefined) {
      const reason = "PARAMETERS lists CONTEXT, but there is no WITH CONTEXT clause";
      throw this.source.error(at, Errors.contextMismatch, reason, "Add WITH CONTEXT, or remove the entry.");
    }
    const remedy = "Write CONTEXT alone: it is always an OCIExtProcContext pointer.";
    if (property) throw this.source.error(property.at, Errors.misplacedProperty, "CONTEXT has no properties", remedy);
    const extra = external ?? (passing?.by === "VALUE" ? passing : undefined);
    if (extra) throw this.source.error(extra.at, Errors.badContextType, "CONTEXT has a type of its own", remedy);
    this.listOnce("CONTEXT", "CONTEXT", entry, Errors.repeatedEntry);
    this.push({ role: "CONTEXT" }, entry);
  }

  private addValue(entry: ParametersItem, subject: Subject): void {
    const external = this.valueType(entry, subject);
    const byReference = this.isByReference(entry, subject);
    this.push({ role: "VALUE", of: subject.of, external, byReference }, entry);
    if (!byReference && ["FLOAT", "REAL"].includes(subject.type.name)) {
      this.floats.push({ at: entry.at, label: subject.label });
    }
  }

  private setResult(entry: ParametersItem, subject: Subject, isLast: boolean): void {
    if (!isLast) {
      const reason = "RETURN with no property must be the last entry of PARAMETERS";
      throw this.source.error(entry.at, Errors.returnNotLast, reason, "Move it to the end.");
    }
    this.result = { external: this.valueType(entry, subject), byReference: entry.passing?.by === "REFERENCE" };
  }

  private addProperty(
    entry: ParametersItem,
    { name, at }: NonNullable<ParametersItem["property"]>,
    subject: Subject,
  ): void {
    const { externals, appliesTo, alwaysByReference = false } = PROPERTIES[name];
    if (appliesTo !== undefined && !appliesTo.families.includes(subject.type.family)) {
      const reason = `${name} applies to ${appliesTo.description}, and ${subject.label} is ${subject.type.name}`;
      throw this.source.error(at, Errors.misplacedProperty, reason, "Remove the entry.");
    }
    if (name === "MAXLEN" && subject.mode === "IN") {
      const reason = `MAXLEN does not apply to the IN parameter ${subject.label}`;
      throw this.source.error(at, Errors.misplacedProperty, reason, "Use LENGTH, or make the parameter IN OUT.");
    }
    const kind = subject.of === "RETURN" ? Errors.badReturnPropertyType : Errors.badPropertyType;
    const external = this.choose(entry, externals, kind, `${subject.label} ${name}`);
    const byReference = this.isByReference(entry, subject) || alwaysByReference;
    this.push({ role: name, of: subject.of, external, byReference }, entry);
  }

  private valueType(entry: ParametersItem, { label, type }: Subject): ExternalType {
    const advice = type.family === "number" ? " For a C integer declare PLS_INTEGER; for a double, BINARY_DOUBLE." : "";
    return this.choose(entry, externalTypesOf(type), Errors.badExternalType, `${label} (${type.name})`, advice);
  }

  private choose(
    { external }: ParametersItem,
    choices: Choices,
    kind: ErrorKind,
    what: string,
    advice = "",
  ): ExternalType {
    if (external === undefined) return choices[0];
    const chosen = choices.find((choice) => choice === external.name);
    if (chosen !== undefined) return chosen;
    const remedy = `Use ${oneOf(choices.map((choice) => (choice === "POINTER" ? "no type" : choice)))}.${advice}`;
    throw this.source.error(external.at, kind, `${what} cannot be passed as ${external.name}`, remedy);
  }

  private isByReference({ passing }: ParametersItem, { of, label, mode }: Subject): boolean {
    if (mode === "IN") return passing?.by === "REFERENCE";
    if (passing?.by !== "VALUE") return true;
    const what = of === "RETURN" ? "a property of RETURN" : `the ${mode} parameter ${label}`;
    throw this.source.error(passing.at, Errors.byValueOnOut, `BY VALUE cannot apply to ${what}`, "Remove BY VALUE.");
  }

  private checkNothingIsMissing(): void {
    const { withContextAt, parameters } = this.clauses;
    if (withContextAt !== undefined && !this.listed.has("CONTEXT")) {
      const reason = "there is a WITH CONTEXT clause, but PARAMETERS does not list CONTEXT";
      const remedy = "Add CONTEXT where the C function takes it, or remove WITH CONTEXT.";
      throw this.source.error(parameters?.at ?? withContextAt, Errors.contextMismatch, reason, remedy);
    }
    for (const { of, label, at } of this.formals.values()) {
      if (this.listed.has(`${of} VALUE`)) continue;
      const remedy = `Add ${label} where the C function takes it.`;
      throw this.source.error(parameters?.at ?? at, Errors.missingEntry, `PARAMETERS does not list ${label}`, remedy);
    }
    for (const { of, label, mode, at } of [...this.formals.values(), ...(this.returned ? [this.returned] : [])]) {
      if (mode === "IN" || this.externalOf(of) !== "RAW" || this.listed.has(`${of} LENGTH`)) continue;
      const reason = `${label} is a RAW that comes back from C, and nothing gives its length`;
      throw this.source.error(at, Errors.badLength, reason, `Add ${label} LENGTH to PARAMETERS, and set it in C.`);
    }
  }

  private externalOf(of: Subject["of"]): ExternalType | undefined {
    if (of === "RETURN") return this.result?.external;
    for (const argument of this.arguments)
      if (argument.role === "VALUE" && argument.of === of) return argument.external;
    return undefined;
  }

  private agentIn(): number | undefined {
    if (this.clauses.agentIn === undefined) return undefined;
    const { name, at } = this.clauses.agentIn;
    const { of, label, type, mode } = this.formal(name, at);
    if (of !== "RETURN" && type.family === "text" && mode !== "OUT") return of;
    const reason = `${label} (${mode} ${type.name}) cannot carry the name of an agent`;
    throw this.source.error(at, Errors.badExternalType, reason, "Name an IN VARCHAR2 parameter.");
  }
}

export function checkCBody(
  source: Source,
  heading: Heading,
  clauses: CClauses,
): { body: CBody; floats: FloatByValue[] } {
  const checker = new BodyChecker(source, heading, clauses);
  return { body: checker.check(), floats: checker.floats };
}
