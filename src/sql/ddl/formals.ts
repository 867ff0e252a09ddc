/** A routine's parameter list, and the SQL types in it. */

import type { Parameter } from "../../catalog/model/routine-spec.js";
import { Errors } from "../../errors/index.js";
import { formatName } from "../../values/identifier.js";
import { builtInType, builtInTypeNames, type SqlType } from "../../values/types/sql-type.js";
import { parseDefault } from "../expressions/defaults.js";
import type { Scope } from "../expressions/scope.js";
import type { Cursor } from "../text/cursor.js";
import type { Located } from "../text/source.js";

export type Formal = Located<{ readonly parameter: Parameter; readonly typeAt: number; readonly defaultAt?: number }>;

export type TypeUse = Located<{ readonly type: SqlType }>;

/** Everything of a routine before IS or AS that its body is checked against. */
export interface Heading {
  readonly name: string;
  readonly formals: readonly Formal[];
  readonly returns?: TypeUse;
}

/** Longest first, so that LONG RAW is not taken for LONG. */
const TYPES_OF_SEVERAL_WORDS = builtInTypeNames()
  .filter((name) => name.includes(" "))
  .sort((a, b) => b.length - a.length);

export function typeName(cursor: Cursor): string {
  const phrase = cursor.acceptAny(TYPES_OF_SEVERAL_WORDS);
  if (phrase !== undefined) return phrase;
  if (cursor.sees("AS") || cursor.sees("IS")) throw cursor.unexpected("a type");
  const prefix = cursor.accept("REF") ? "REF " : "";
  const parts = [cursor.name("a type")];
  while (parts.length < 4 && cursor.accept(".")) parts.push(cursor.name("a name"));
  const anchor = cursor.accept("%") ? `%${cursor.expect("TYPE", "ROWTYPE")}` : "";
  return prefix + formatName(...parts) + anchor;
}

export function typeNamed(scope: Scope, name: string): SqlType {
  return scope.types.get(name) ?? builtInType(name) ?? { name, family: "named" };
}

export function parseType(cursor: Cursor, scope: Scope): TypeUse {
  const { at } = cursor;
  const name = typeName(cursor);
  if (cursor.sees("(")) {
    throw cursor.unexpected(`no size after ${name}`, "Remove it: parameters and results have no length or precision.");
  }
  // Text always crosses a call as UTF-8, so the character set changes nothing.
  if (cursor.accept("CHARACTER SET")) {
    cursor.name("a character set");
    if (cursor.accept("%")) cursor.expect("CHARSET");
  }
  return { at, type: typeNamed(scope, name) };
}

function parseFormal(cursor: Cursor, scope: Scope): Formal {
  const { at } = cursor;
  const name = cursor.name("the name of a parameter");
  const mode = cursor.acceptAny(["IN OUT", "IN", "OUT"]) ?? "IN";
  cursor.accept("NOCOPY");
  const { type, at: typeAt } = parseType(cursor, scope);
  const defaultAt = cursor.at;
  if (cursor.acceptAny([":=", "DEFAULT"]) === undefined) return { at, typeAt, parameter: { name, mode, type } };
  if (mode !== "IN") {
    const reason = `the ${mode} parameter ${formatName(name)} has a default`;
    throw cursor.source.error(defaultAt, Errors.defaultOnOut, reason, "Remove it: only IN parameters have defaults.");
  }
  return { at, typeAt, defaultAt, parameter: { name, mode, type, ...parseDefault(cursor, scope) } };
}

export function parseFormals(cursor: Cursor, scope: Scope): Formal[] {
  if (cursor.accept("( )") || !cursor.accept("(")) return [];
  const names = new Set<string>();
  return cursor.listUntilClose(() => {
    const formal = parseFormal(cursor, scope);
    const { name } = formal.parameter;
    if (names.has(name)) {
      const reason = `there are two parameters called ${formatName(name)}`;
      throw cursor.source.error(formal.at, Errors.repeatedFormal, reason, "Rename one of them.");
    }
    names.add(name);
    return formal;
  });
}

/** The formals of a member method: SELF comes first, written or not. */
export function withSelf(cursor: Cursor, formals: readonly Formal[], type: SqlType, isFunction: boolean): Formal[] {
  const written = formals.find(({ parameter }) => parameter.name === "SELF");
  if (written === undefined) {
    const { at } = formals[0] ?? cursor;
    return [{ at, typeAt: at, parameter: { name: "SELF", mode: isFunction ? "IN" : "IN OUT", type } }, ...formals];
  }
  if (written === formals[0] && written.parameter.mode !== "OUT" && written.parameter.type === type)
    return [...formals];
  const reason = `SELF must be the first parameter, IN or IN OUT, and of the type ${type.name}`;
  throw cursor.source.error(written.at, Errors.badSelf, reason, "Correct it, or leave it out.");
}

/** The types of the parameters, then that of the result. */
export function typesOf({ formals, returns }: Heading): TypeUse[] {
  const types = formals.map(({ parameter, typeAt }) => ({ at: typeAt, type: parameter.type }));
  return returns === undefined ? types : [...types, returns];
}
