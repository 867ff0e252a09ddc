/** CREATE TYPE and CREATE TYPE BODY, from after the name. */

import { runAtOnce, type Steps } from "../../base/steps.js";
import type { TypeShape } from "../../catalog/model/type-spec.js";
import { Errors } from "../../errors/index.js";
import { formatName } from "../../values/identifier.js";
import type { SqlType } from "../../values/types/sql-type.js";
import type { Attribute, SizedType } from "../../values/types/type-definition.js";
import type { Scope } from "../expressions/scope.js";
import type { Cursor } from "../text/cursor.js";
import { ScriptLimits } from "../text/limits.js";
import type { Remark } from "../text/source.js";
import { parseMethod, parseModifiers, seesMethod } from "./method.js";
import { parseSizedType } from "./sized-type.js";
import type { ParsedMember, TypeContents } from "./statement.js";
import { acceptCollection, newAttributeName } from "./type-shapes.js";

const MOST_ATTRIBUTES = 1000;

class TypeReader {
  private readonly self: SqlType;
  private readonly methods: ParsedMember[] = [];
  private readonly attributes: Attribute[] = [];
  private readonly places = new Map<string, number>();
  private readonly remarks: Remark[] = [];
  private authid: "DEFINER" | "CURRENT_USER" | undefined;

  constructor(
    private readonly cursor: Cursor,
    private readonly scope: Scope,
    private readonly name: string,
  ) {
    this.self = { name: formatName(scope.schema, name), family: "named" };
    for (const spelling of [formatName(name), this.self.name]) scope.types.set(spelling, this.self);
  }

  specification(): TypeContents {
    const { cursor } = this;
    const force = this.options();
    const shape = cursor.peek().kind === "end" || cursor.sees(";") ? undefined : this.shape();
    cursor.acceptAny(["PERSISTABLE", "NOT PERSISTABLE"]);
    cursor.expectEnd();
    const { methods, places, remarks, authid } = this;
    return { shape, force, authid, methods, places, remarks };
  }

  *body(): Steps<TypeContents> {
    const { cursor, methods, places, remarks } = this;
    cursor.expect("AS", "IS");
    while (!cursor.accept("END")) {
      if (methods.length === ScriptLimits.listItems) throw cursor.tooMany(methods.length, "methods", "Use fewer.");
      methods.push(yield* parseMethod(cursor, this.scope, this.self, "body"));
      cursor.expect(";");
      if (cursor.afterDeclaration()) yield;
    }
    cursor.accept(this.name);
    cursor.expectEnd();
    return { force: false, methods, places, remarks };
  }

  /** Says whether FORCE is among them. */
  private options(): boolean {
    const { cursor } = this;
    for (let force = false; ; ) {
      const { at } = cursor;
      if (cursor.accept("FORCE")) force = true;
      else if (cursor.acceptAny(["OID", "TIMESTAMP"])) cursor.string("an identifier");
      else if (cursor.accept("AUTHID")) this.authid = cursor.expect("DEFINER", "CURRENT_USER");
      else if (cursor.accept("DEFAULT COLLATION")) cursor.expect("USING_NLS_COMP");
      else if (cursor.accept("ACCESSIBLE BY (")) {
        cursor.skipUntil([")"]);
        cursor.expect(")");
        this.remarks.push({ at, text: "ACCESSIBLE BY is not enforced" });
      } else return force;
    }
  }

  private shape(): TypeShape {
    const { cursor } = this;
    if (cursor.expect("AS", "IS", "UNDER") === "UNDER") {
      const { at, schema, name } = cursor.objectName("the name of the supertype");
      const supertype = schema === undefined ? formatName(name) : formatName(schema, name);
      this.places.set(supertype, at);
      return this.object(supertype);
    }
    if (cursor.accept("OBJECT")) return this.object(undefined);
    const collection = acceptCollection(cursor, this.scope, () => this.partType());
    if (collection === undefined) throw cursor.unexpected("OBJECT, TABLE OF or VARRAY");
    return collection;
  }

  private object(supertype: string | undefined): TypeShape {
    const { cursor, attributes } = this;
    const { at } = cursor;
    if (cursor.sees("EXTERNAL")) {
      throw cursor.unsupported("a SQLJ object type", "Declare plain attributes, and methods AS LANGUAGE JAVA.");
    }
    if (cursor.accept("(") && !cursor.accept(")")) cursor.listUntilClose(() => this.item());
    if (attributes.length > MOST_ATTRIBUTES || (attributes.length === 0 && supertype === undefined)) {
      const reason = `the type has ${attributes.length} attributes`;
      throw cursor.source.error(at, Errors.badAttributeCount, reason, `Declare from 1 to ${MOST_ATTRIBUTES}.`);
    }
    const modifiersAt = cursor.at;
    const { FINAL: final = true, INSTANTIABLE: instantiable = true } = parseModifiers(cursor, [
      "FINAL",
      "INSTANTIABLE",
    ]);
    if (final && !instantiable) {
      const reason = "a NOT INSTANTIABLE type cannot be FINAL, for it could have no values";
      throw cursor.source.error(modifiersAt, Errors.conflictingModifiers, reason, "Add NOT FINAL.");
    }
    return { kind: "object", attributes, supertype, final, instantiable };
  }

  private item(): void {
    const { cursor, attributes, methods } = this;
    if (cursor.accept("PRAGMA")) cursor.skipUntil([",", ")"]);
    else if (seesMethod(cursor)) methods.push(runAtOnce(parseMethod(cursor, this.scope, this.self, "specification")));
    else if (methods.length > 0 || cursor.sees("FUNCTION") || cursor.sees("PROCEDURE")) {
      throw cursor.unexpected("MEMBER or STATIC", "Put the attributes first, and MEMBER or STATIC before each method.");
    } else {
      attributes.push({ name: newAttributeName(cursor, attributes), type: this.partType() });
      if (["NOT NULL", "DEFAULT", ":="].some((phrase) => cursor.sees(phrase))) {
        throw cursor.unexpected('"," or ")"', "Remove it: an attribute has no default and no NOT NULL.");
      }
    }
  }

  /** Of an attribute or element. */
  private partType(): SizedType {
    const { cursor, places } = this;
    const { at } = cursor;
    const type = parseSizedType(cursor, this.scope);
    if (type.family === "integer" || /^(LONG( RAW)?|U?ROWID|SYS_REFCURSOR)$|%(ROW)?TYPE$/.test(type.name)) {
      const remedy = "Use a SQL type, such as NUMBER, VARCHAR2(100), or one that CREATE TYPE has made.";
      throw cursor.source.error(at, Errors.badAttributeType, `${type.name} cannot be part of a SQL type`, remedy);
    }
    if (!places.has(type.name)) places.set(type.name, at);
    return type;
  }
}

export function* parseTypeContents(cursor: Cursor, scope: Scope, name: string, isBody: boolean): Steps<TypeContents> {
  const reader = new TypeReader(cursor, scope, name);
  return isBody ? yield* reader.body() : reader.specification();
}
