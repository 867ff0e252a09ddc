/** The system privileges and predefined roles that mean something here. */
import type { ObjectPrivilege, Securable } from "./grants.js";

export const DBA = "DBA";

/** What privileges call the kinds of object that a schema holds. */
const FAMILIES = ["LIBRARY", "PROCEDURE", "TYPE", "SYNONYM", "TABLE"] as const;
export type Family = (typeof FAMILIES)[number];

const OTHERS = [
  "CREATE ANY DIRECTORY",
  "DROP ANY DIRECTORY",
  "CREATE PUBLIC SYNONYM",
  "DROP PUBLIC SYNONYM",
  "EXECUTE ANY LIBRARY",
  "EXECUTE ANY PROCEDURE",
  "EXECUTE ANY TYPE",
  "SELECT ANY TABLE",
  "UPDATE ANY TABLE",
  "CREATE USER",
  "DROP USER",
  "CREATE ROLE",
  "DROP ANY ROLE",
  "ADMINISTER KEY MANAGEMENT",
  "USE CALLBACK DATABASE",
] as const;

export type SystemPrivilege =
  `${"CREATE" | "CREATE ANY" | "ALTER ANY" | "DROP ANY"} ${Family}` | (typeof OTHERS)[number];

export const SYSTEM_PRIVILEGES: ReadonlySet<string> = new Set([
  ...["CREATE", "CREATE ANY", "ALTER ANY", "DROP ANY"].flatMap((verb) => FAMILIES.map((each) => `${verb} ${each}`)),
  ...OTHERS,
]);

/** Other spellings. A LOB store is a column of a table to Oracle's scripts. */
export const PRIVILEGE_ALIASES: ReadonlyMap<string, SystemPrivilege> = new Map([
  ["CREATE LOB STORE", "CREATE TABLE"],
  ["CREATE DIRECTORY", "CREATE ANY DIRECTORY"],
  ["READ ANY TABLE", "SELECT ANY TABLE"],
]);

/** DBA holds everything. Every user may connect, so CONNECT holds nothing. */
export const PREDEFINED_ROLES: ReadonlyMap<string, readonly SystemPrivilege[]> = new Map([
  ["CONNECT", []],
  ["RESOURCE", ["CREATE PROCEDURE", "CREATE TYPE", "CREATE TABLE"]],
  [DBA, []],
]);

export function familyOf(type: Exclude<Securable["type"], "DIRECTORY">): Family {
  if (type === "LOB STORE") return "TABLE";
  return type === "FUNCTION" || type === "PACKAGE" ? "PROCEDURE" : type;
}

/** The system privilege that stands for `privilege` on every object of a type. */
export function blanketFor(privilege: ObjectPrivilege, type: Securable["type"]): string | undefined {
  if (type === "DIRECTORY") return undefined;
  if (type === "LOB STORE") return privilege === "READ" ? "SELECT ANY TABLE" : "UPDATE ANY TABLE";
  return `EXECUTE ANY ${familyOf(type)}`;
}
