/** The clauses of table functions and aggregates, which may come in any order among a function's options. */

import type { Partitioning, RoutineSpec, Streaming } from "../../catalog/model/routine-spec.js";
import { Errors } from "../../errors/index.js";
import { formatName } from "../../values/identifier.js";
import type { Cursor } from "../text/cursor.js";
import type { Heading } from "./formals.js";

export type TableClauses = Pick<RoutineSpec, "pipelined" | "aggregate" | "parallelEnable" | "partition" | "streaming">;

function refuse(cursor: Cursor, at: number, reason: string, remedy: string): never {
  throw cursor.source.error(at, Errors.badTableClause, reason, remedy);
}

function cursorName(cursor: Cursor, { formals }: Heading): string {
  const { at } = cursor;
  const name = cursor.name("the name of a cursor parameter");
  if (!formals.some(({ parameter }) => parameter.name === name && parameter.type.family === "named"))
    refuse(cursor, at, `${formatName(name)} is not a cursor parameter`, "Name a parameter of a REF CURSOR type.");
  cursor.expect("BY");
  return name;
}

function columnNames(cursor: Cursor): string[] {
  cursor.expect("(");
  return cursor.listUntilClose(() => cursor.name("a column's name"));
}

/** After the opening parenthesis. */
function parsePartition(cursor: Cursor, heading: Heading): Partitioning {
  cursor.expect("PARTITION");
  const name = cursorName(cursor, heading);
  const { at } = cursor;
  const by = cursor.expect("ANY", "HASH", "RANGE", "VALUE");
  const columns = by === "ANY" ? [] : columnNames(cursor);
  cursor.expect(")");
  if (by === "VALUE" && columns.length > 1) refuse(cursor, at, "VALUE takes one column", "Name one, or use HASH.");
  const isWeak = heading.formals.some(
    ({ parameter }) => parameter.name === name && parameter.type.name === "SYS_REFCURSOR",
  );
  if (isWeak && by !== "ANY")
    refuse(cursor, at, `a weak cursor cannot be partitioned by ${by}`, "Use ANY, or a REF CURSOR type with RETURN.");
  return { cursor: name, by, columns };
}

function parseClause(cursor: Cursor, heading: Heading): TableClauses | undefined {
  if (cursor.accept("PIPELINED")) return { pipelined: true };
  if (cursor.accept("AGGREGATE")) return { aggregate: true };
  if (cursor.accept("PARALLEL_ENABLE (")) return { parallelEnable: true, partition: parsePartition(cursor, heading) };
  if (cursor.accept("PARALLEL_ENABLE")) return { parallelEnable: true };
  const by = cursor.acceptAny<Streaming["by"]>(["ORDER", "CLUSTER"]);
  return by && { streaming: { by, cursor: cursorName(cursor, heading), columns: columnNames(cursor) } };
}

/** Reads one clause, if one comes next. */
export function acceptTableClause(cursor: Cursor, heading: Heading, earlier: TableClauses): TableClauses | undefined {
  const { at } = cursor;
  const clause = parseClause(cursor, heading);
  if (clause === undefined) return undefined;
  if (Object.keys(clause).some((key) => key in earlier))
    refuse(cursor, at, "a clause of this kind has been given already", "Remove one of them.");
  if ((clause.pipelined ?? clause.aggregate) && heading.returns === undefined)
    refuse(cursor, at, "a procedure cannot be PIPELINED or AGGREGATE", "Make it a function.");
  if ((clause.pipelined && earlier.aggregate) || (clause.aggregate && earlier.pipelined))
    refuse(cursor, at, "a function cannot be both PIPELINED and AGGREGATE", "Remove one of them.");
  return clause;
}

/** The checks of a function whose body is a USING clause or a call specification, which begins at `at`. */
export function checkTableFunction(cursor: Cursor, at: number, spec: RoutineSpec): void {
  const { pipelined, aggregate, parameters, returns, body } = spec;
  if (!pipelined && !aggregate) {
    if (body.language === "USING") refuse(cursor, at, "USING needs PIPELINED or AGGREGATE", "Add one before it.");
    return;
  }
  if (parameters.some(({ mode }) => mode !== "IN"))
    refuse(cursor, at, "a pipelined function or aggregate takes only IN parameters", "Remove OUT.");
  if (aggregate && parameters.length !== 1)
    refuse(cursor, at, "an aggregate takes exactly one parameter", "Gather several values in an object type.");
  if (pipelined && returns?.family !== "named")
    refuse(cursor, at, "a pipelined function must return a collection", "Return a nested table or VARRAY type.");
  if (body.language === "C" || (aggregate && body.language === "JAVA")) {
    const [clause, methods] = aggregate ? ["AGGREGATE", "ODCIAggregate"] : ["PIPELINED", "ODCITable"];
    refuse(cursor, at, `${clause} needs USING here`, `Write ${clause} USING a type that has the ${methods} methods.`);
  }
}

/** Whether the result's columns would have to come from ODCITableDescribe. */
export function returnsAnyDataSet({ returns }: Heading): boolean {
  return /^(SYS\.)?ANYDATASET$/.test(returns?.type.name ?? "");
}
