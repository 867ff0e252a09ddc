/** A call specification from its parameter list on, wherever it stands. */
import { Errors } from "../errors/index.js";
import { formatName } from "../values/identifier.js";
import { checkCBody } from "./c-body.js";
import { parseCClauses } from "./c-clauses.js";
import type { Cursor } from "./cursor.js";
import { type Heading, parseFormals, parseType, typesOf } from "./formals.js";
import type { RoutineSpec } from "./routine-spec.js";
import type { Source } from "./source.js";
import type { CreateRoutine, Remark } from "./statement.js";

type Options = Pick<RoutineSpec, "authid" | "deterministic" | "parallelEnable" | "resultCache">;
type Form = "LANGUAGE C" | "LANGUAGE JAVA" | "EXTERNAL";

/** The subtypes that only AS EXTERNAL takes, each with the type to use in its place. */
const CONSTRAINED = new Map([
  ...["NATURAL", "NATURALN", "POSITIVE", "POSITIVEN", "SIGNTYPE"].map((name) => [name, "PLS_INTEGER"] as const),
  ...["DEC", "DECIMAL", "INT", "INTEGER", "NUMERIC", "SMALLINT"].map(
    (name) => [name, "PLS_INTEGER or NUMBER"] as const,
  ),
]);
const REFUSED_BY_JAVA = new Map([...CONSTRAINED, ["REAL", "NUMBER or BINARY_DOUBLE"], ["UROWID", "VARCHAR2"]]);

const UNSUPPORTED_OPTIONS = ["PIPELINED", "AGGREGATE", "ACCESSIBLE BY", "SQL_MACRO", "WRAPPED"];

function parseOptions(cursor: Cursor): Options {
  let options: Options = {};
  for (;;) {
    if (cursor.accept("AUTHID")) options = { ...options, authid: cursor.expect("DEFINER", "CURRENT_USER") };
    else if (cursor.accept("DETERMINISTIC")) options = { ...options, deterministic: true };
    else if (cursor.accept("RESULT_CACHE")) options = { ...options, resultCache: true };
    else if (cursor.sees("PARALLEL_ENABLE (")) throw cursor.unsupported("PARTITION BY", "Remove the clause.");
    else if (cursor.accept("PARALLEL_ENABLE")) options = { ...options, parallelEnable: true };
    else if (cursor.accept("DEFAULT COLLATION")) cursor.expect("USING_NLS_COMP");
    else break;
  }
  const unsupported = UNSUPPORTED_OPTIONS.find((option) => cursor.sees(option));
  if (unsupported !== undefined) throw cursor.unsupported(unsupported, "Publish a plain function or procedure.");
  return options;
}

function parseForm(cursor: Cursor): Form {
  cursor.expect("AS", "IS");
  if (cursor.expect("LANGUAGE", "EXTERNAL") === "EXTERNAL") return "EXTERNAL";
  return `LANGUAGE ${cursor.expect("C", "JAVA")}`;
}

/** What the LANGUAGE forms forbid and the older EXTERNAL form allows. */
function checkLanguageForm(source: Source, heading: Heading, form: Form): void {
  const orExternal = form === "LANGUAGE C" ? ", or write AS EXTERNAL in place of AS LANGUAGE C" : "";
  for (const { parameter, defaultAt } of heading.formals) {
    if (defaultAt === undefined) continue;
    const reason = `${formatName(parameter.name)} cannot have a default in a ${form} call specification`;
    throw source.error(defaultAt, Errors.defaultNotAllowed, reason, `Remove the default${orExternal}.`);
  }
  for (const { type, at } of typesOf(heading)) {
    const better = (form === "LANGUAGE C" ? CONSTRAINED : REFUSED_BY_JAVA).get(type.name);
    if (better === undefined) continue;
    const reason = `the constrained type ${type.name} cannot be used in a ${form} call specification`;
    throw source.error(at, Errors.constrainedType, reason, `Use ${better}${orExternal}.`);
  }
}

/** A misspelt built-in type reads as a named one, so each is pointed out. */
function remarksOnNamedTypes(heading: Heading): Remark[] {
  return typesOf(heading)
    .filter(({ type }) => type.family === "named")
    .map(({ type, at }) => ({ at, text: `${type.name} is not a built-in type, so calls will be refused` }));
}

function javaSignature(cursor: Cursor): string {
  cursor.expect("NAME");
  const { kind, value } = cursor.peek();
  if (kind !== "string" || value.trim() === "") {
    throw cursor.unexpected(
      "the Java method in single quotes",
      "Write it like NAME 'demo.Calc.twice(int) return int'.",
    );
  }
  return cursor.next().value;
}

/** Stops before the `;`, or the `,` or `)` that ends a method of a type. */
export function parseRoutine(
  cursor: Cursor,
  type: "FUNCTION" | "PROCEDURE",
  name: string,
): Pick<CreateRoutine, "spec" | "library" | "remarks"> {
  const formals = parseFormals(cursor);
  if (type === "FUNCTION") cursor.expect("RETURN");
  const heading = { name, formals, returns: type === "FUNCTION" ? parseType(cursor) : undefined };
  const options = parseOptions(cursor);
  const form = parseForm(cursor);
  if (form !== "EXTERNAL") checkLanguageForm(cursor.source, heading, form);

  const parameters = formals.map((formal) => formal.parameter);
  const common = { name, parameters, returns: heading.returns?.type, ...options };
  const remarks = remarksOnNamedTypes(heading);
  if (form === "LANGUAGE JAVA") {
    return { spec: { ...common, body: { language: "JAVA", signature: javaSignature(cursor) } }, remarks };
  }
  const clauses = parseCClauses(cursor, form);
  const checked = checkCBody(cursor.source, heading, clauses);
  return {
    spec: { ...common, body: checked.body },
    library: clauses.library,
    remarks: [...remarks, ...checked.remarks],
  };
}
