/** CREATE and DROP of users and roles, GRANT and REVOKE. Invariant: a password is passed over, and never kept. */

import type { ObjectName } from "../../catalog/model/routine-spec.js";
import type { Cursor } from "../text/cursor.js";
import type { Located, Remark } from "../text/source.js";

type Name = Located<{ readonly name: string }>;

export interface GranteeStatement {
  readonly verb: "CREATE" | "DROP";
  readonly type: "USER" | "ROLE";
  readonly name: Name;
  /** Whether it has IF EXISTS or IF NOT EXISTS. */
  readonly isConditional: boolean;
  readonly cascade: boolean;
  readonly remarks: readonly Remark[];
}

/** A privilege's words with a space between each two, or a role's name. */
export type Privilege = Name & { readonly columns?: readonly string[] };

export interface GrantStatement {
  readonly verb: "GRANT" | "REVOKE";
  readonly privileges: readonly Privilege[];
  readonly on?: Located<ObjectName> & { readonly type?: "DIRECTORY" | "LOB STORE" };
  readonly grantees: readonly Name[];
  readonly grantable: boolean;
  readonly remarks: readonly Remark[];
}

const CLAUSES = "IDENTIFIED,NOT,NO,DEFAULT,TEMPORARY,LOCAL,QUOTA,PROFILE,PASSWORD,ACCOUNT,ENABLE,CONTAINER".split(",");
const FOREIGN_OBJECTS = ["JAVA SOURCE", "JAVA RESOURCE", "JAVA CLASS", "USER", "EDITION", "MINING MODEL"];

function named(cursor: Cursor, what: string): Name {
  if (cursor.sees("IDENTIFIED BY")) throw cursor.unexpected(what);
  return { at: cursor.at, name: cursor.name(what) };
}

export function parseGrantee(cursor: Cursor): GranteeStatement {
  const verb = cursor.expect("CREATE", "DROP");
  const type = cursor.expect("USER", "ROLE");
  const isConditional = cursor.accept(verb === "CREATE" ? "IF NOT EXISTS" : "IF EXISTS");
  const name = named(cursor, `the name of the ${type.toLowerCase()}`);
  const cascade = verb === "DROP" && type === "USER" && cursor.accept("CASCADE");
  const remarks: Remark[] = [];
  if (verb === "CREATE" && CLAUSES.some((word) => cursor.sees(word))) {
    const why = type === "USER" ? "a user signs in with a token from `extgate token create`" : "a role is always on";
    remarks.push({ at: cursor.at, text: `the password and the other clauses are ignored: ${why}` });
    cursor.skipUntil([]);
  }
  cursor.expectEnd();
  return { verb, type, name, isConditional, cascade, remarks };
}

function privilege(cursor: Cursor, preposition: string): Privilege {
  const { at } = cursor;
  const words = [cursor.name("a privilege or a role")];
  while (cursor.peek().kind === "word" && !["ON", preposition, "IDENTIFIED"].some((word) => cursor.sees(word)))
    words.push(cursor.next().value);
  const columns = cursor.accept("(") ? cursor.listUntilClose(() => cursor.name("the name of a column")) : undefined;
  return { at, name: words.join(" "), columns };
}

function object(cursor: Cursor, preposition: string): GrantStatement["on"] {
  const qualifies = (words: string): boolean =>
    cursor.sees(words) && !cursor.sees(`${words} ${preposition}`) && !cursor.sees(`${words} .`);
  const foreign = FOREIGN_OBJECTS.find(qualifies);
  if (foreign !== undefined) throw cursor.unsupported(`a privilege ON ${foreign}`, "Grant EXECUTE on the routines.");
  const type = (["DIRECTORY", "LOB STORE"] as const).find(qualifies);
  if (type !== undefined) cursor.expect(type);
  return { ...cursor.objectName("the name of an object"), type };
}

export function parseGrant(cursor: Cursor): GrantStatement {
  const verb = cursor.expect("GRANT", "REVOKE");
  const preposition = verb === "GRANT" ? "TO" : "FROM";
  const privileges = cursor.commaList(() => privilege(cursor, preposition), "privileges");
  const on = cursor.accept("ON") ? object(cursor, preposition) : undefined;
  cursor.expect(preposition);
  const grantees = cursor.commaList(() => named(cursor, "a user, a role or PUBLIC"), "grantees");
  const remarks: Remark[] = [];
  if (cursor.sees("IDENTIFIED")) {
    remarks.push({ at: cursor.at, text: "the password is ignored: a user signs in with a token" });
    cursor.skipUntil(["WITH"]);
  }
  cursor.accept("WITH HIERARCHY OPTION");
  const grantable = verb === "GRANT" && cursor.accept(on === undefined ? "WITH ADMIN OPTION" : "WITH GRANT OPTION");
  cursor.acceptAny(["CASCADE CONSTRAINTS", "FORCE"]);
  if (cursor.accept("CONTAINER =")) cursor.expect("ALL", "CURRENT");
  cursor.expectEnd();
  return { verb, privileges, on, grantees, grantable, remarks };
}
