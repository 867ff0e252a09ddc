/** A method of an object type, in its specification or its body. */

import type { Steps } from "../../base/steps.js";
import type { RoutineSpec } from "../../catalog/model/routine-spec.js";
import { Errors } from "../../errors/index.js";
import type { SqlType } from "../../values/types/sql-type.js";
import type { Scope } from "../expressions/scope.js";
import type { Cursor } from "../text/cursor.js";
import { seesPlsql } from "../text/plsql.js";
import { parseFormals } from "./formals.js";
import { skipPlsql } from "./outline.js";
import { parseRoutine } from "./routine.js";
import type { ParsedMember, ParsedRoutine } from "./statement.js";

type Modifier = "OVERRIDING" | "FINAL" | "INSTANTIABLE";
type Part = "specification" | "body";

const MOST_MODIFIERS = 20;
const KINDS = ["MEMBER", "STATIC", "MAP MEMBER", "ORDER MEMBER", "CONSTRUCTOR"] as const;

/** An attribute may be called MEMBER or FINAL, so this looks as far as FUNCTION or PROCEDURE. */
export function seesMethod(cursor: Cursor): boolean {
  for (let distance = 0; distance < MOST_MODIFIERS; distance++) {
    const { kind, value } = cursor.peek(distance);
    if (kind !== "word") return false;
    if (value === "FUNCTION" || value === "PROCEDURE") return distance > 0;
    if (!/^(NOT|OVERRIDING|FINAL|INSTANTIABLE|MAP|ORDER|MEMBER|STATIC|CONSTRUCTOR)$/.test(value)) return false;
  }
  return false;
}

/** Each of `allowed` that was written: false after NOT. */
export function parseModifiers(cursor: Cursor, allowed: readonly Modifier[]): Partial<Record<Modifier, boolean>> {
  const modifiers: Partial<Record<Modifier, boolean>> = {};
  for (;;) {
    const { at } = cursor;
    const modifier = allowed.find((word) => cursor.sees(word) || cursor.sees(`NOT ${word}`));
    if (modifier === undefined) return modifiers;
    if (modifier in modifiers) {
      throw cursor.source.error(at, Errors.conflictingModifiers, `${modifier} is stated twice`, "Remove one of them.");
    }
    modifiers[modifier] = !cursor.accept("NOT");
    cursor.next();
  }
}

function* parseConstructor(
  cursor: Cursor,
  name: string,
  scope: Scope,
  self: SqlType,
  part: Part,
): Steps<ParsedRoutine> {
  const parameters = parseFormals(cursor, scope)
    .map(({ parameter }) => parameter)
    .filter((parameter) => parameter.name !== "SELF");
  cursor.expect("RETURN SELF AS RESULT");
  const specWith = (body: RoutineSpec["body"]): RoutineSpec => ({ name, parameters, returns: self, body });
  if (part === "body" && seesPlsql(cursor)) {
    return { spec: specWith({ language: "PL/SQL", wraps: [] }), ...(yield* skipPlsql(cursor)) };
  }
  cursor.skipUntil([",", ")"]);
  return { spec: specWith({ language: "NONE", unsupported: "a user-defined constructor" }), remarks: [] };
}

/** Stops before the `,`, `)` or `;` that ends it. */
export function* parseMethod(cursor: Cursor, scope: Scope, self: SqlType, part: Part): Steps<ParsedMember> {
  const start = cursor.at;
  const { OVERRIDING, FINAL, INSTANTIABLE } = parseModifiers(cursor, ["OVERRIDING", "FINAL", "INSTANTIABLE"]);
  const kind = cursor.expect(...KINDS);
  const isMember = kind.endsWith("MEMBER");
  const isAbstract = INSTANTIABLE === false;
  const conflict = (first: string, second: string): never => {
    const reason = `a method cannot be both ${first} and ${second}`;
    throw cursor.source.error(start, Errors.conflictingModifiers, reason, "Remove one of the two.");
  };
  if (isAbstract && (FINAL || !isMember)) conflict("NOT INSTANTIABLE", FINAL ? "FINAL" : kind);
  if (OVERRIDING && !isMember) conflict("OVERRIDING", kind);

  const isPlain = kind === "MEMBER" || kind === "STATIC";
  const type = isPlain ? cursor.expect("FUNCTION", "PROCEDURE") : cursor.expect("FUNCTION");
  const { at } = cursor;
  const name = cursor.name("the name of the method");
  const routine =
    kind === "CONSTRUCTOR"
      ? yield* parseConstructor(cursor, name, scope, self, part)
      : yield* parseRoutine(cursor, type, name, scope, part, isMember ? self : undefined);
  if (!isMember && routine.spec.parameters.some((parameter) => parameter.name === "SELF")) {
    throw cursor.source.error(at, Errors.badSelf, "a STATIC method has no SELF", "Write MEMBER, or rename it.");
  }
  if (isAbstract && routine.spec.body.language !== "NONE") {
    const remedy = "Remove NOT INSTANTIABLE, or leave the body to the subtypes.";
    throw cursor.source.error(at, Errors.abstractWithBody, "a NOT INSTANTIABLE method cannot have a body", remedy);
  }
  const method = {
    role: isPlain ? undefined : (kind.split(" ")[0] as "MAP" | "ORDER" | "CONSTRUCTOR"),
    overriding: OVERRIDING || undefined,
    final: FINAL || undefined,
    abstract: isAbstract || undefined,
  };
  return { ...routine, at, spec: { ...routine.spec, member: isMember || undefined, method } };
}
