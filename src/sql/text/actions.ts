/**
 * Every statement that a script may hold, by its action: the words that name it, such as `CREATE FUNCTION`.
 * The splitter's vocabulary follows from this table, and so does what is skipped. The command line splits scripts too,
 * and may load no server code, so what runs a statement is in src/session/script/statements.ts. The compiler checks
 * that the two agree.
 * Invariant: only what is listed here, or what its own parser declines, is skipped. So a misspelling is an error.
 */

export const NO_TABLES = "extgate has no tables or queries";
export const NO_DATABASE = "it administers an Oracle database";
export const NO_PLSQL = "extgate does not run PL/SQL";

interface Shape {
  /** It may have semicolons inside. A routine has none if it turns out to be a call specification. */
  readonly holds?: "block" | "routine";
  /** It lists privileges, such as CREATE LIBRARY, which start no statement. */
  readonly listsPrivileges?: true;
}

const BLOCK: Shape = { holds: "block" };
const ROUTINE: Shape = { holds: "routine" };
const PRIVILEGES: Shape = { listsPrivileges: true };

/** What the daemon parses and runs. */
const RUN = {
  "CREATE LIBRARY": {},
  "ALTER LIBRARY": {},
  "DROP LIBRARY": {},
  "CREATE DIRECTORY": {},
  "DROP DIRECTORY": {},
  "CREATE FUNCTION": ROUTINE,
  "DROP FUNCTION": {},
  "CREATE PROCEDURE": ROUTINE,
  "DROP PROCEDURE": {},
  "CREATE PACKAGE": BLOCK,
  "DROP PACKAGE": {},
  "CREATE PACKAGE BODY": BLOCK,
  "DROP PACKAGE BODY": {},
  "CREATE TYPE": {},
  "DROP TYPE": {},
  "CREATE TYPE BODY": BLOCK,
  "DROP TYPE BODY": {},
  "ALTER TYPE": {},
  "CREATE SYNONYM": {},
  "DROP SYNONYM": {},
  "CREATE LOB STORE": {},
  "ALTER LOB STORE": {},
  "DROP LOB STORE": {},
  "CREATE TABLE": {},
  "ALTER TABLE": {},
  "DROP TABLE": {},
  RENAME: {},
  "CREATE JAVA": {},
  "CREATE JAVA SOURCE": {},
  "CREATE JAVA CLASS": {},
  "CREATE JAVA RESOURCE": {},
  "ALTER JAVA": {},
  "ALTER JAVA SOURCE": {},
  "ALTER JAVA CLASS": {},
  "ALTER JAVA RESOURCE": {},
  "DROP JAVA": {},
  "DROP JAVA SOURCE": {},
  "DROP JAVA CLASS": {},
  "DROP JAVA RESOURCE": {},
  GRANT: PRIVILEGES,
  REVOKE: PRIVILEGES,
  "CREATE USER": {},
  "DROP USER": {},
  "CREATE ROLE": {},
  "DROP ROLE": {},
  "ALTER SYSTEM": {},
  ADMINISTER: {},
  "ALTER SESSION": {},
  EXECUTE: {},
  CALL: {},
  SELECT: {},
  BEGIN: BLOCK,
  DECLARE: BLOCK,
  VARIABLE: {},
  PRINT: {},
  DESCRIBE: {},
  COMMIT: {},
  ROLLBACK: {},
  SAVEPOINT: {},
} satisfies Record<string, Shape>;

export type Action = keyof typeof RUN;

const SHAPES = new Map<string, Shape>([
  ...Object.entries(RUN),
  ["CREATE TRIGGER", BLOCK],
  ["AUDIT", PRIVILEGES],
  ["NOAUDIT", PRIVILEGES],
]);

/** What a parser gives for a statement that it leaves to a database. */
export class Skip {
  readonly kind = "skip";
  /** `reason` completes "skipped, because". */
  constructor(readonly reason: string) {}
}

function each(names: string, reason: string): [string, string][] {
  return names.split(", ").map((name) => [name, reason]);
}

function objects(kinds: string, reason: string): [string, string][] {
  return ["CREATE", "ALTER", "DROP"].flatMap((verb) =>
    kinds.split(", ").map((kind): [string, string] => [`${verb} ${kind}`, reason]),
  );
}

/** What is a database's business, and why each is skipped. */
const REASONS = new Map([
  ...objects("INDEX, VIEW, MATERIALIZED VIEW, SEQUENCE, CLUSTER, INDEXTYPE, OPERATOR", NO_TABLES),
  ...objects("DIMENSION, DOMAIN, OUTLINE, SNAPSHOT", NO_TABLES),
  ...objects("TRIGGER", NO_PLSQL),
  ...objects("PROFILE, SCHEMA, TABLESPACE, DATABASE, DATABASE LINK, PLUGGABLE, CONTEXT", NO_DATABASE),
  ...objects("EDITION, PFILE, SPFILE, RESTORE, AUDIT, FLASHBACK, ROLLBACK, UNDO, BIGFILE, SMALLFILE", NO_DATABASE),
  ...each("ALTER USER, ALTER ROLE, AUDIT, NOAUDIT, STARTUP, SHUTDOWN, ARCHIVE, RECOVER, PASSWORD", NO_DATABASE),
  ...each("INSERT, UPDATE, DELETE, MERGE, TRUNCATE, WITH, LOCK, ANALYZE, EXPLAIN, COMMENT", NO_TABLES),
  ...each("FLASHBACK, PURGE, COPY, ASSOCIATE, DISASSOCIATE", NO_TABLES),
  ...each("ALTER FUNCTION, ALTER PROCEDURE, ALTER PACKAGE", "nothing needs compiling"),
  ...each("CONNECT, DISCONNECT", "the script goes on as the same user, in the same schema"),
  ...each("HOST", "a script never runs operating system commands"),
  ...each("EDIT, GET, LIST, RUN, SAVE, STORE, HELP", "there is no SQL buffer or editor"),
]);

/** Undefined unless every statement with this action is skipped. */
export function reasonToSkip(action: string): string | undefined {
  return REASONS.get(action);
}

export function shapeOf(action: string): Shape {
  return SHAPES.get(action) ?? {};
}

const ALL = [...SHAPES.keys(), ...REASONS.keys()].map((action) => action.split(" "));

/** The verbs that name a statement by themselves. */
export const LONE_VERBS: ReadonlySet<string> = new Set(ALL.filter((words) => words.length === 1).flat());
/** The verbs that a kind of object follows, and those kinds that take two words. */
export const OBJECT_VERBS: ReadonlySet<string> = new Set(
  ALL.flatMap((words) => (words.length > 1 ? words.slice(0, 1) : [])),
);
export const TWO_WORD_OBJECTS: ReadonlySet<string> = new Set(
  ALL.filter((words) => words.length === 3).map((words) => words.slice(1).join(" ")),
);

/** From every spelling of each word to the whole word. Each may be cut short, down to its upper-case part. */
export function abbreviations(list: string): Map<string, string> {
  return new Map(
    list.split(" ").flatMap((spelling) => {
      const name = spelling.toUpperCase();
      const shortest = spelling.replace(/[a-z]+/, "").length;
      return Array.from({ length: name.length - shortest + 1 }, (_, more): [string, string] => [
        name.slice(0, shortest + more),
        name,
      ]);
    }),
  );
}

/** The commands of SQL*Plus, which end with their line. */
export const COMMANDS = abbreviations(
  "ACCept ARCHIVE BREak BTItle CLear COLumn COMPute CONNect COPY DEFine DESCribe DISConnect EDit EXECute EXIT GET " +
    "HELP HOst LIST PASSWord PAUse PRInt PROmpt QUIT RECOVER REMark REPFooter REPHeader RUN SAVe SET SHOw SHUTDOWN " +
    "SPOol STArt STARTUP STORE TIMIng TTItle UNDEFine VARiable WHENEVER",
);
COMMANDS.set("@", "START").set("!", "HOST").set("$", "HOST");
