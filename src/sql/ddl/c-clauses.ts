/** The clauses of a C call specification, as written. c-body.ts checks them against the heading. */

import type { ObjectName, Property } from "../../catalog/model/routine-spec.js";
import { type ErrorKind, Errors } from "../../errors/index.js";
import { type Cursor, oneOf } from "../text/cursor.js";
import type { Located } from "../text/source.js";
import { EXTERNAL_TYPE_NAMES, PROPERTIES } from "./external-types.js";

/** One item of PARAMETERS. */
export interface ParametersItem {
  readonly at: number;
  /** A parameter's name; or, unless `quoted`, CONTEXT or RETURN. */
  readonly subject: string;
  readonly quoted: boolean;
  readonly property?: Located<{ readonly name: Property }>;
  readonly passing?: Located<{ readonly by: "REFERENCE" | "VALUE" }>;
  readonly external?: Located<{ readonly name: string }>;
}

export interface CClauses {
  library?: Located<ObjectName>;
  symbol?: string;
  agentIn?: Located<{ readonly name: string }>;
  withContextAt?: number;
  parameters?: Located<{ readonly entries: readonly ParametersItem[] }>;
  /** Where the clauses end. */
  end: number;
}

/** Mangled C++ symbols outgrow the limit on SQL names. */
const MAX_SYMBOL_BYTES = 1000;
const PROPERTY_NAMES = Object.keys(PROPERTIES) as Property[];

/** Each clause by its first word, with the error for giving it twice. */
const CLAUSES = {
  LIBRARY: { title: "LIBRARY", repeated: Errors.repeatedLibrary },
  NAME: { title: "NAME", repeated: Errors.repeatedName },
  LANGUAGE: { title: "LANGUAGE", repeated: Errors.repeatedLanguage },
  CALLING: { title: "CALLING STANDARD", repeated: Errors.repeatedCallingStandard },
  AGENT: { title: "AGENT IN", repeated: Errors.repeatedAgent },
  WITH: { title: "WITH CONTEXT", repeated: Errors.repeatedWithContext },
  PARAMETERS: { title: "PARAMETERS", repeated: Errors.repeatedParameters },
} satisfies Record<string, { title: string; repeated: ErrorKind }>;

type Keyword = keyof typeof CLAUSES;
const KEYWORDS = Object.keys(CLAUSES) as Keyword[];

function parseExternalType(cursor: Cursor): ParametersItem["external"] {
  if (cursor.sees(",") || cursor.sees(")") || cursor.peek().kind === "end") return undefined;
  const { at } = cursor;
  const name = cursor.acceptAny(EXTERNAL_TYPE_NAMES);
  if (name !== undefined) return { at, name };
  const remedy = "An entry is: name [property] [BY REFERENCE] [type], with a type such as INT, DOUBLE, STRING or RAW.";
  throw cursor.unexpected('an external type, "," or ")"', remedy);
}

function parseEntry(cursor: Cursor): ParametersItem {
  const { at, kind } = cursor.peek();
  const entry = { at, quoted: kind === "quoted", subject: cursor.name("a parameter, CONTEXT or RETURN") };
  const propertyAt = cursor.at;
  if (cursor.sees("NATIVE")) {
    throw cursor.source.error(propertyAt, Errors.unsupportedOption, "NATIVE is not supported", "Remove it.");
  }
  const name = cursor.acceptAny(PROPERTY_NAMES);
  const property = name && { at: propertyAt, name };
  if (name === "INDICATOR STRUCT") return { ...entry, property };
  // Oracle's grammar takes a direction here, but the parameter's own mode decides.
  if (name !== undefined) cursor.acceptAny(["IN OUT", "IN", "OUT"]);
  const passingAt = cursor.at;
  const passing = cursor.accept("BY") ? { at: passingAt, by: cursor.expect("REFERENCE", "VALUE") } : undefined;
  return { ...entry, property, passing, external: parseExternalType(cursor) };
}

function parseSymbol(cursor: Cursor): string {
  const { kind, value } = cursor.peek();
  if (kind === "string" || value.trim() === "") {
    throw cursor.unexpected("the name of the C function", 'Put it in double quotes to keep its case: NAME "c_name".');
  }
  return cursor.name("the name of the C function", MAX_SYMBOL_BYTES).trim();
}

function parseClause(cursor: Cursor, keyword: Keyword, at: number): Partial<CClauses> {
  switch (keyword) {
    case "LIBRARY":
      return { library: cursor.objectName("the name of a library") };
    case "NAME":
      return { symbol: parseSymbol(cursor) };
    case "LANGUAGE":
      cursor.expect("C");
      return {};
    case "CALLING":
      // x86-64 has one calling convention, so PASCAL changes nothing.
      cursor.expect("STANDARD");
      cursor.expect("C", "PASCAL");
      return {};
    case "AGENT": {
      cursor.expect("IN");
      cursor.expect("(");
      const agentIn = { at: cursor.at, name: cursor.name("the name of a parameter") };
      cursor.expect(")");
      return { agentIn };
    }
    case "WITH":
      cursor.expect("CONTEXT");
      return { withContextAt: at };
    case "PARAMETERS":
      cursor.expect("(");
      return { parameters: { at, entries: cursor.listUntilClose(() => parseEntry(cursor)) } };
  }
}

/** `form` is what stood after IS or AS. */
export function parseCClauses(cursor: Cursor, form: "LANGUAGE C" | "EXTERNAL"): CClauses {
  const seen = new Set<Keyword>(form === "LANGUAGE C" ? ["LANGUAGE"] : []);
  const clauses: Partial<CClauses> = {};
  for (;;) {
    const { at } = cursor;
    const keyword = cursor.acceptAny(KEYWORDS);
    if (keyword === undefined) break;
    const { title, repeated } = CLAUSES[keyword];
    if (seen.has(keyword)) throw cursor.source.error(at, repeated, `${title} is given twice`, "Remove one of them.");
    seen.add(keyword);
    Object.assign(clauses, parseClause(cursor, keyword, at));
  }
  // A misspelt clause is reported as that, before the clause is missed.
  if (cursor.peek().kind !== "end" && ![";", ",", ")"].some((symbol) => cursor.sees(symbol))) {
    const unused = KEYWORDS.filter((keyword) => !seen.has(keyword)).map((keyword) => CLAUSES[keyword].title);
    throw cursor.unexpected(oneOf([...unused, '";"']));
  }
  return { ...clauses, end: cursor.at };
}
