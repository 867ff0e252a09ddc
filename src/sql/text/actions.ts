/**
 * What a script may hold that is a database's business, and why each is skipped.
 * Invariant: only what is listed here is skipped, so a misspelling is always an error.
 */

export const NO_TABLES = "extgate has no tables or queries";
export const NO_DATABASE = "it administers an Oracle database";
export const NO_PLSQL = "extgate does not run PL/SQL";

function each(names: string, reason: string): [string, string][] {
  return names.split(", ").map((name) => [name, reason]);
}

function objects(kinds: string, reason: string): [string, string][] {
  return ["CREATE", "ALTER", "DROP"].flatMap((verb) =>
    kinds.split(", ").map((kind): [string, string] => [`${verb} ${kind}`, reason]),
  );
}

/** By `Span.action`. */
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

const SUPPLIED_PACKAGE = /^(SYS\.|(DBMS|UTL|OWA|APEX|CTX|SDO)_\w+\.|HT[PF]\.)|\.(NEXT|CURR)VAL$/;
const BUILT_IN = new Set(
  [
    "ABS ADD_MONTHS ASCII BFILENAME BITAND CEIL CHR COALESCE COMMIT CONCAT COS COUNT CURRENT_DATE CURRENT_TIMESTAMP",
    "DECODE DUMMY DUMP EMPTY_BLOB EMPTY_CLOB EXP FLOOR GREATEST INITCAP INSTR LAST_DAY LEAST LENGTH LENGTHB LEVEL LN",
    "LOCALTIMESTAMP LOG LOWER LPAD LTRIM MAX MIN MOD NULLIF NUMTODSINTERVAL NUMTOYMINTERVAL NVL NVL2 POWER",
    "RAISE_APPLICATION_ERROR REGEXP_REPLACE REGEXP_SUBSTR REPLACE ROLLBACK ROUND ROWNUM RPAD RTRIM SESSIONTIMEZONE",
    "SIGN SIN SQRT SUBSTR SUM SYS_CONTEXT SYS_GUID SYSDATE SYSTIMESTAMP TO_BLOB TO_CHAR TO_CLOB TO_DATE TO_NUMBER",
    "TO_TIMESTAMP TO_TIMESTAMP_TZ TRANSLATE TRIM TRUNC UID UNISTR UPPER USER USERENV",
  ].flatMap((line) => line.split(" ")),
);

/** Whether `name`, as SQL writes it, is a function or package that comes with the database. */
export function isSuppliedByOracle(name: string): boolean {
  return BUILT_IN.has(name) || SUPPLIED_PACKAGE.test(name);
}
