/** A routine from its parameter list on, wherever it stands. */

import type { Steps } from "../../base/steps.js";
import type { RoutineSpec } from "../../catalog/model/routine-spec.js";
import { Errors } from "../../errors/index.js";
import { formatName } from "../../values/identifier.js";
import { isAnchoredOrRef, type SqlType } from "../../values/types/sql-type.js";
import { checkDefault } from "../expressions/defaults.js";
import type { Scope } from "../expressions/scope.js";
import type { Cursor } from "../text/cursor.js";
import { seesPlsql } from "../text/plsql.js";
import type { Remark, Source } from "../text/source.js";
import { checkCBody } from "./c-body.js";
import { parseCClauses } from "./c-clauses.js";
import { type Heading, parseFormals, parseType, typesOf, withSelf } from "./formals.js";
import { skipPlsql } from "./outline.js";
import type { ParsedRoutine } from "./statement.js";
import { acceptTableClause, checkTableFunction, returnsAnyDataSet, type TableClauses } from "./table-clauses.js";

type Options = TableClauses & Pick<RoutineSpec, "authid" | "deterministic" | "resultCache">;
/** Where a routine stands. */
type Placement = "schema" | "specification" | "body";
type Form = "LANGUAGE C" | "LANGUAGE JAVA" | "EXTERNAL";

/** The subtypes that only AS EXTERNAL takes, each with the type to use in its place. */
const CONSTRAINED = new Map([
  ...["NATURAL", "NATURALN", "POSITIVE", "POSITIVEN", "SIGNTYPE"].map((name) => [name, "PLS_INTEGER"] as const),
  ...["DEC", "DECIMAL", "INT", "INTEGER", "NUMERIC", "SMALLINT"].map(
    (name) => [name, "PLS_INTEGER or NUMBER"] as const,
  ),
]);
const REFUSED_BY_JAVA = new Map([...CONSTRAINED, ["REAL", "NUMBER or BINARY_DOUBLE"], ["UROWID", "VARCHAR2"]]);

const UNSUPPORTED_OPTIONS = ["ROW POLYMORPHIC", "TABLE POLYMORPHIC", "ACCESSIBLE BY", "SQL_MACRO", "RELIES_ON"];

/** Stops at the first option that is not supported. */
function parseOptions(cursor: Cursor, heading: Heading): Options {
  let options: Options = {};
  for (;;) {
    const clause = acceptTableClause(cursor, heading, options);
    if (clause !== undefined) options = { ...options, ...clause };
    else if (cursor.accept("AUTHID")) options = { ...options, authid: cursor.expect("DEFINER", "CURRENT_USER") };
    else if (cursor.accept("DETERMINISTIC")) options = { ...options, deterministic: true };
    else if (cursor.accept("RESULT_CACHE")) options = { ...options, resultCache: true };
    else if (cursor.accept("DEFAULT COLLATION")) cursor.expect("USING_NLS_COMP");
    else return options;
  }
}

/** If an unsupported option comes next, passes over it and those after it. */
function skipUnsupportedOptions(cursor: Cursor): Remark | undefined {
  const { at } = cursor;
  const text = UNSUPPORTED_OPTIONS.find((one) => cursor.sees(one));
  if (text === undefined) return undefined;
  cursor.skipUntil(["AS", "IS", ",", ")"]);
  return { at, text };
}

/** Likewise for a function whose columns only ODCITableDescribe could tell. */
function skipAnyDataSet(cursor: Cursor, heading: Heading): Remark | undefined {
  if (!cursor.sees("USING") || !returnsAnyDataSet(heading)) return undefined;
  cursor.skipUntil([]);
  return { at: heading.returns?.at ?? cursor.at, text: "ANYDATASET, with its ODCITableDescribe," };
}

function parseForm(cursor: Cursor, placement: Placement): Form {
  cursor.expect("AS", "IS");
  const { at } = cursor;
  if (cursor.expect("LANGUAGE", "EXTERNAL") === "LANGUAGE") return `LANGUAGE ${cursor.expect("C", "JAVA")}`;
  if (placement !== "specification") return "EXTERNAL";
  const remedy = "Write AS LANGUAGE C, or move the call specification to the package body.";
  throw cursor.source.error(
    at,
    Errors.externalInSpecification,
    "EXTERNAL cannot be used in a package specification",
    remedy,
  );
}

/** What the LANGUAGE forms forbid and the older EXTERNAL form allows. */
function checkLanguageForm(source: Source, heading: Heading, form: Form, placement: Placement): void {
  const orExternal =
    form === "LANGUAGE C" && placement !== "specification" ? ", or write AS EXTERNAL in place of AS LANGUAGE C" : "";
  for (const { parameter, defaultAt } of heading.formals) {
    if (defaultAt === undefined || placement !== "schema") continue;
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

function remarksOnDefaults({ formals }: Heading): Remark[] {
  return formals.flatMap(({ parameter: { name, defaultExpression }, at, defaultAt = at }) => {
    const text = `the default of ${formatName(name)} is not a constant, so every call must give that argument`;
    return defaultExpression === undefined ? [] : [{ at: defaultAt, text }];
  });
}

function withCheckedDefaults(source: Source, heading: Heading): Heading {
  const formals = heading.formals.map((formal) => {
    return { ...formal, parameter: checkDefault(source, formal.parameter, formal.defaultAt ?? formal.at) };
  });
  return { ...heading, formals };
}

function specOf({ name, formals, returns }: Heading, options: Options, body: RoutineSpec["body"]): RoutineSpec {
  return { name, parameters: formals.map((formal) => formal.parameter), returns: returns?.type, ...options, body };
}

/** From IS or AS on. A member that needs `feature`, or a type that refers to a table, is read but has no body. */
function parseCallSpecification(
  cursor: Cursor,
  written: Heading,
  { options, placement, feature }: { options: Options; placement: Placement; feature: string | undefined },
): ParsedRoutine {
  const form = parseForm(cursor, placement);
  if (form !== "EXTERNAL") checkLanguageForm(cursor.source, written, form, placement);
  const heading = withCheckedDefaults(cursor.source, written);
  const code = form === "LANGUAGE JAVA" ? javaSignature(cursor) : parseCClauses(cursor, form);
  const named = typesOf(heading).find(({ type }) => isAnchoredOrRef(type.name));
  const unsupported = feature ?? (named && `the type ${named.type.name}`);
  if (unsupported !== undefined && placement !== "schema") {
    return { spec: specOf(heading, options, { language: "NONE", unsupported }), remarks: [] };
  }
  const remarks = remarksOnDefaults(heading);
  if (typeof code === "string")
    return { spec: specOf(heading, options, { language: "JAVA", signature: code }), remarks };
  const { body, floats } = checkCBody(cursor.source, heading, code);
  return { spec: specOf(heading, options, body), library: code.library, floats, remarks };
}

/** After USING. */
function parseUsing(cursor: Cursor, written: Heading, options: Options): ParsedRoutine {
  const implementation = cursor.objectName("the name of a type");
  const { at: _, ...type } = implementation;
  const heading = withCheckedDefaults(cursor.source, written);
  const spec = specOf(heading, options, { language: "USING", type });
  return { spec, implementation, remarks: remarksOnDefaults(heading) };
}

/** Stops before the `;`, or the `,` or `)` that ends a method of a type. `self` is the type of a member method. */
export function* parseRoutine(
  cursor: Cursor,
  type: "FUNCTION" | "PROCEDURE",
  name: string,
  scope: Scope,
  placement: Placement,
  self?: SqlType,
): Steps<ParsedRoutine> {
  const written = parseFormals(cursor, scope);
  const formals = self === undefined ? written : withSelf(cursor, written, self, type === "FUNCTION");
  if (type === "FUNCTION") cursor.expect("RETURN");
  const heading = { name, formals, returns: type === "FUNCTION" ? parseType(cursor, scope) : undefined };
  const options = parseOptions(cursor, heading);
  const option = skipUnsupportedOptions(cursor) ?? skipAnyDataSet(cursor, heading);
  if (placement !== "specification" && seesPlsql(cursor)) {
    return { spec: specOf(heading, options, { language: "PL/SQL", wraps: [] }), ...(yield* skipPlsql(cursor)) };
  }
  if (placement === "schema" && option !== undefined) {
    throw cursor.unsupported(option.text, "Publish a plain function or procedure.", option.at);
  }
  if (placement !== "schema" && [";", ",", ")"].some((end) => cursor.sees(end))) {
    const header = withCheckedDefaults(cursor.source, heading);
    return { spec: specOf(header, options, { language: "NONE", unsupported: option?.text }), remarks: [] };
  }
  const { at } = cursor;
  const routine = cursor.accept("USING")
    ? parseUsing(cursor, heading, options)
    : parseCallSpecification(cursor, heading, { options, placement, feature: option?.text });
  checkTableFunction(cursor, at, routine.spec);
  return { ...routine, namedTypes: typesOf(heading).filter((use) => use.type.family === "named") };
}
