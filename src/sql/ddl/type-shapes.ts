/** What follows IS or AS for a collection, wherever it stands, and for a package's records and cursors. */

import type { TypeShape } from "../../catalog/model/type-spec.js";
import { Errors } from "../../errors/index.js";
import { formatName } from "../../values/identifier.js";
import type { Attribute, SizedType } from "../../values/types/type-definition.js";
import type { Scope } from "../expressions/scope.js";
import type { Cursor } from "../text/cursor.js";
import { parseType } from "./formals.js";
import { parseSize, parseSizedType } from "./sized-type.js";

/** Reads the type of an element. */
type ElementReader = (cursor: Cursor, scope: Scope) => SizedType;

const MOST_ELEMENTS = 2 ** 31 - 1;

export function acceptCollection(cursor: Cursor, scope: Scope, readElement: ElementReader): TypeShape | undefined {
  const keyword = cursor.acceptAny(["TABLE", "VARRAY", "VARYING ARRAY", "ARRAY"]);
  if (keyword === undefined) return undefined;
  let limit: number | undefined;
  if (keyword !== "TABLE") {
    cursor.expect("(");
    limit = parseSize(cursor, scope, 1, MOST_ELEMENTS, Errors.badSize);
    cursor.expect(")");
  }
  cursor.expect("OF");
  const isBracketed = cursor.accept("(");
  const element = readElement(cursor, scope);
  const notNull = cursor.acceptAny(["NOT NULL", "NULL"]) === "NOT NULL" || undefined;
  if (isBracketed) cursor.expect(")");
  return { kind: keyword === "TABLE" ? "table" : "varray", element, limit, notNull };
}

/** Takes the name of an attribute or field, which must be new among `earlier`. */
export function newAttributeName(cursor: Cursor, earlier: readonly Attribute[]): string {
  const { at } = cursor;
  const name = cursor.name("the name of an attribute");
  if (!earlier.some((attribute) => attribute.name === name)) return name;
  const reason = `there are two attributes called ${formatName(name)}`;
  throw cursor.source.error(at, Errors.repeatedFormal, reason, "Rename one of them.");
}

function record(cursor: Cursor, scope: Scope): TypeShape {
  const attributes: Attribute[] = [];
  cursor.expect("(");
  cursor.listUntilClose(() => {
    const name = newAttributeName(cursor, attributes);
    const type = parseSizedType(cursor, scope);
    attributes.push({ name, type, notNull: cursor.accept("NOT NULL") || undefined });
    cursor.skipUntil([",", ")"]);
  });
  return { kind: "record", attributes, final: true, instantiable: true };
}

export function parsePackageType(cursor: Cursor, scope: Scope): TypeShape {
  cursor.expect("IS");
  if (cursor.accept("RECORD")) return record(cursor, scope);
  if (cursor.accept("REF CURSOR")) {
    return { kind: "cursor", row: cursor.accept("RETURN") ? parseType(cursor, scope).type : undefined };
  }
  const shape = acceptCollection(cursor, scope, parseSizedType);
  if (shape === undefined) throw cursor.unexpected("RECORD, TABLE, VARRAY or REF CURSOR");
  if (cursor.accept("INDEX BY") && parseSizedType(cursor, scope).family !== "integer") {
    throw cursor.unsupported("a table indexed by text", "Use a table of records.");
  }
  return shape;
}
