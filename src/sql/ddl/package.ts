/** The inside of a package's specification or body, from after its name. */

import type { Steps } from "../../base/steps.js";
import {
  isCallSpecification,
  type Literal,
  type RoutineSpec,
  signatureKey,
  withDefaultsOf,
} from "../../catalog/model/routine-spec.js";
import { Errors, ExtgateError } from "../../errors/index.js";
import { formatName } from "../../values/identifier.js";
import { builtInType, type SqlType, traitsOf } from "../../values/types/sql-type.js";
import { parseDefault } from "../expressions/defaults.js";
import type { Scope } from "../expressions/scope.js";
import type { Cursor } from "../text/cursor.js";
import { ScriptLimits } from "../text/limits.js";
import type { Remark } from "../text/source.js";
import { skipBlock } from "./outline.js";
import { parseRoutine } from "./routine.js";
import { peekSizedType } from "./sized-type.js";
import type { PackageContents, ParsedMember } from "./statement.js";
import { parsePackageType } from "./type-shapes.js";

type Part = "specification" | "body";

const AFTER_A_TYPE = [":=", "DEFAULT", "NOT", "RANGE", "CHARACTER SET"];

/** A declaration's type without its size and constraints, if it comes down to a built-in one. */
function declaredType(cursor: Cursor, scope: Scope): { type: SqlType | undefined; isSized: boolean } {
  const words: string[] = [];
  let isSized = false;
  for (;;) {
    if (AFTER_A_TYPE.some((phrase) => cursor.sees(phrase))) break;
    if (cursor.accept("(")) {
      cursor.skipUntil([")"]);
      cursor.expect(")");
      isSized = true;
      continue;
    }
    const parts = cursor.acceptDottedName();
    if (parts.length === 0) break;
    words.push(formatName(...parts) + (cursor.accept("% TYPE") ? "%TYPE" : ""));
  }
  const name = words.join(" ");
  return { type: scope.types.get(name) ?? builtInType(name), isSized };
}

/** False where storing the literal would round it or pad it with blanks. */
function isKeptAsWritten({ kind, value }: Literal, type: SqlType, isSized: boolean): boolean {
  if (traitsOf(type).padded) return !isSized || value === null;
  const rounds = type.family === "integer" || /INT|^DEC|NUMERIC/.test(type.name) || isSized;
  return kind !== "number" || !rounds || /^-?\d+$/.test(String(value));
}

class PackageReader {
  private authid: RoutineSpec["authid"];
  private readonly members = new Map<string, ParsedMember>();
  private readonly remarks: Remark[] = [];
  private parameters = 0;

  constructor(
    private readonly cursor: Cursor,
    private readonly scope: Scope,
    private readonly part: Part,
  ) {}

  *read(name: string): Steps<PackageContents> {
    const { cursor } = this;
    this.scope.enter(name);
    this.options();
    cursor.expect("AS", "IS");
    while (!cursor.accept("END")) {
      const { at } = cursor;
      if (this.part === "body" && cursor.accept("BEGIN")) {
        yield* skipBlock(cursor);
        this.remarks.push({ at, text: "the initialisation section is PL/SQL, and never runs" });
        break;
      }
      yield* this.declaration();
      cursor.expect(";");
      if (cursor.afterDeclaration()) yield;
    }
    const { at } = cursor;
    const [label = name] = cursor.acceptDottedName();
    if (label !== name) {
      const reason = `END ${formatName(label)} does not match the package ${formatName(name)}`;
      throw cursor.source.error(at, Errors.wrongEndLabel, reason, "Correct the name, or look for a missing END.");
    }
    cursor.expectEnd();
    const { authid } = this;
    const members = [...this.members.values()].map((each) =>
      authid ? { ...each, spec: { ...each.spec, authid } } : each,
    );
    return { members, declarations: this.scope.declared, remarks: this.remarks };
  }

  private options(): void {
    const { cursor } = this;
    for (;;) {
      const { at } = cursor;
      if (cursor.accept("AUTHID")) this.authid = cursor.expect("DEFINER", "CURRENT_USER");
      else if (cursor.accept("DEFAULT COLLATION")) cursor.expect("USING_NLS_COMP");
      else if (cursor.accept("ACCESSIBLE BY (")) {
        cursor.skipUntil([")"]);
        cursor.expect(")");
        this.remarks.push({ at, text: "ACCESSIBLE BY is not enforced" });
      } else return;
    }
  }

  private *declaration(): Steps<void> {
    const { cursor, scope } = this;
    const { at } = cursor;
    const keyword = cursor.acceptAny(["FUNCTION", "PROCEDURE", "SUBTYPE", "TYPE", "CURSOR", "PRAGMA"]);
    if (keyword === "FUNCTION" || keyword === "PROCEDURE") {
      yield* this.member(keyword);
      return;
    }
    const stored = cursor.name("a declaration or END");
    const name = formatName(stored);
    if (keyword === undefined) {
      this.variable(name);
    } else if (keyword === "SUBTYPE") {
      cursor.expect("IS");
      const sized = peekSizedType(cursor, scope);
      const { type = sized?.family === "named" ? sized : undefined } = declaredType(cursor, scope);
      if (type !== undefined) scope.declareType(name, type, sized);
    } else if (keyword === "TYPE") {
      this.type(stored, at);
    }
    cursor.skipUntil(["FUNCTION", "PROCEDURE"]);
  }

  /** A type that only the package's PL/SQL needs must not cost the package. */
  private type(name: string, at: number): void {
    try {
      this.scope.declareShape(name, parsePackageType(this.cursor, this.scope));
    } catch (error) {
      if (!(error instanceof ExtgateError) || error.code === Errors.limitExceeded.code) throw error;
      this.remarks.push({ at, text: `type ${formatName(name)} is skipped: ${error.reason}` });
    }
  }

  private variable(name: string): void {
    const { cursor, scope } = this;
    const { at } = cursor;
    const isConstant = cursor.accept("CONSTANT");
    const sized = peekSizedType(cursor, scope);
    const { type, isSized } = declaredType(cursor, scope);
    cursor.skipUntil([":=", "DEFAULT", "FUNCTION", "PROCEDURE"]);
    // A routine whose first word is misspelt reads as a variable, up to its RETURN, IS or AS.
    const written = new Set(cursor.wordsSince(at));
    if (["RETURN", "IS", "AS"].some((word) => written.has(word))) {
      const reason = `expected FUNCTION or PROCEDURE before this, but found ${name}`;
      throw cursor.source.error(at, Errors.syntax, reason, "Check its spelling.");
    }
    if (type === undefined) return;
    scope.declareType(`${name}%TYPE`, type, sized);
    if (!isConstant || cursor.acceptAny([":=", "DEFAULT"]) === undefined) return;
    const value = parseDefault(cursor, scope).default;
    if (value !== undefined && isKeptAsWritten(value, type, isSized)) scope.declareConstant(name, value);
  }

  private *member(type: "FUNCTION" | "PROCEDURE"): Steps<void> {
    const { cursor, members } = this;
    const { at } = cursor;
    const name = cursor.name(`the name of the ${type.toLowerCase()}`);
    const member = { at, ...(yield* parseRoutine(cursor, type, name, this.scope, this.part)) };
    this.parameters += member.spec.parameters.length;
    if (this.parameters > ScriptLimits.parameters)
      throw cursor.tooMany(ScriptLimits.parameters, "parameters", "Split the package.", at);
    const key = signatureKey(member.spec);
    const earlier = members.get(key)?.spec;
    if (earlier === undefined) {
      if (members.size === ScriptLimits.members)
        throw cursor.tooMany(members.size, "routines", "Split the package.", at);
      members.set(key, member);
    } else if (this.part === "body" && earlier.body.language === "NONE") {
      members.set(key, { ...member, spec: withDefaultsOf(earlier, member.spec) });
    } else if ([earlier, member.spec].some(isCallSpecification)) {
      const reason = `${formatName(name)} is declared twice with the same parameters`;
      throw cursor.source.error(at, Errors.repeatedMember, reason, "Remove or rename one of them.");
    }
  }
}

export function parsePackage(cursor: Cursor, scope: Scope, name: string, part: Part): Steps<PackageContents> {
  return new PackageReader(cursor, scope, part).read(name);
}
