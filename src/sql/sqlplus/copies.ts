/**
 * Tells whether a statement that did not run might have put a table's LOBs somewhere else, or checked that they are.
 * Invariant: the answer is yes unless the text shows otherwise. Views, synonyms and routines can hide any table, so the
 * answer never depends on which table a statement names.
 */

import { Lexer, type Token } from "../text/lexer.js";
import { isSuppliedByOracle } from "../text/supplied.js";
import type { ScriptStatement } from "./substitution.js";

/** A statement that is longer is not examined, and so may have been a copy. */
const MOST_TOKENS = 20_000;
const MOST_CHARACTERS = 1 << 20;
const MOST_SQL_VARIABLES = 8;

const NEVER = new RegExp(
  `^(DROP .*|${[
    "TRUNCATE COMMENT GRANT REVOKE AUDIT NOAUDIT ANALYZE EXPLAIN LOCK PURGE ASSOCIATE DISASSOCIATE",
    "ROLLBACK SAVEPOINT CONNECT DISCONNECT PASSWORD STARTUP SHUTDOWN VARIABLE PRINT DESCRIBE EDIT LIST HELP",
    "ACCEPT DEFINE UNDEFINE PROMPT SET SPOOL WHENEVER ADMINISTER COMMIT",
  ]
    .join(" ")
    .replaceAll(" ", "|")})$`,
);
const HOLDS_ROWS = /^(CREATE|ALTER) (MATERIALIZED VIEW|SNAPSHOT|SCHEMA|DATABASE|PLUGGABLE|FLASHBACK)$/;
const HAS_BODY = /^CREATE (FUNCTION|PROCEDURE|TRIGGER|PACKAGE|TYPE BODY)/;
const HAS_CODE = /^(SELECT|INSERT|UPDATE|DELETE|BEGIN|DECLARE|EXECUTE|CALL)$/;
const SLASH_LINE = /\s{0,1000};?\s{0,1000}\/[ \t]{0,1000}(?![^\n])/y;

const DICTIONARY_VIEWS =
  "OBJECTS TABLES TAB_COLUMNS TAB_COLS TAB_PRIVS INDEXES CONSTRAINTS SEQUENCES SYNONYMS VIEWS MVIEWS USERS ROLES " +
  "ERRORS TYPES TRIGGERS LIBRARIES DIRECTORIES PROCEDURES LOBS SOURCE SEGMENTS TABLESPACES DEPENDENCIES CONS_COLUMNS " +
  "IND_COLUMNS TAB_PARTITIONS SYS_PRIVS ROLE_PRIVS DB_LINKS JOBS SCHEDULER_JOBS JAVA_CLASSES JAVA_POLICY RECYCLEBIN REGISTRY";
const DICTIONARY = new RegExp(
  `^(SYS\\.)?(DUAL|GLOBAL_NAME|(USER|ALL|DBA)_(${DICTIONARY_VIEWS.replaceAll(" ", "|")})|G?V\\$\\w+)$`,
);
/** Oracle's functions that need no parentheses. Any other such name may be a column's. */
const BARE_FUNCTION = /^(SYSDATE|SYSTIMESTAMP|CURRENT_DATE|CURRENT_TIMESTAMP|USER|ROWNUM|COMMIT|ROLLBACK)$/;
/** How a string of dynamic SQL starts, with its opening quote, if it moves no rows whatever is appended. */
const HARMLESS_SQL = new RegExp(
  `^'\\s*(${[
    "DROP|TRUNCATE|PURGE|GRANT|REVOKE|COMMENT|ALTER (SESSION|TRIGGER|INDEX|SEQUENCE)",
    "ALTER TABLE \\S+ (DROP|DISABLE|ENABLE)",
    "CREATE (OR REPLACE )?(PUBLIC |UNIQUE )?(SEQUENCE|INDEX|SYNONYM|ROLE)",
  ]
    .join("|")
    .replaceAll(" ", "\\s+")})\\s`,
  "i",
);
const HARMLESS_CALL = new RegExp(
  `^(SYS\\.|CTXSYS\\.)?(${[
    "DBMS_(OUTPUT|STATS|LOCK|APPLICATION_INFO)\\.",
    "(DBMS_(SCHEDULER|RLS|AQADM|NETWORK_ACL_ADMIN)|CTX_DDL)\\.(DROP|STOP)_",
    "DBMS_JAVA\\.(\\w+_PERMISSION|DROPJAVA)$|DBMS_JOB\\.REMOVE$",
  ].join("|")})|\\.(NEXT|CURR)VAL$`,
);
/** A line that starts to write rows. Within another statement, it shows that a semicolon is missing. */
const STARTS_WRITE = /\n[ \t]{0,200}(INSERT\s|MERGE\s|UPDATE\s{1,200}\S{1,300}\s{1,200}(\w{1,128}\s{1,200})?SET\s)/i;
const CLAUSE = /^(;|LOOP|VALUES|SET|SELECT|FROM|WHERE|INSERT|UPDATE|DELETE)$/;
/** The clauses in which a table's or column's name yields no value to store. */
const NAMES_COLUMNS = /^(FROM|WHERE|INSERT|UPDATE|DELETE)$/;
const KEYWORDS = new Set(
  [
    "AND AS BEGIN BETWEEN BOOLEAN BY CALL CASE CHAR CONSTANT CURSOR DATE DECLARE DEFAULT DELETE DISTINCT ELSE ELSIF END",
    "EXCEPTION EXCEPTION_INIT EXEC EXECUTE EXISTS EXIT FALSE FOR FROM GROUP IF IMMEDIATE IN INSERT INTEGER INTO IS LIKE",
    "LOOP NO_DATA_FOUND NOT NULL NUMBER OR ORDER OTHERS PLS_INTEGER PRAGMA RAISE RETURN SELECT SET SQLCODE SQLERRM THEN",
    "TIMESTAMP TRUE UPDATE VALUES VARCHAR2 WHEN WHERE WHILE",
  ].flatMap((line) => line.split(" ")),
);

/** A token, or a whole dotted name as one token of the kind `word`. */
type Term = Pick<Token, "kind" | "value">;

/** Undefined if there are too many, or if the text is not all there: it has an open quote, or needs substitution. */
function termsOf({ source, span }: ScriptStatement): Term[] | undefined {
  if (span.end - span.at > MOST_CHARACTERS) return undefined;
  const lexer = new Lexer(source.text.slice(0, span.end), span.at);
  const terms: Term[] = [];
  for (let count = 0; count < MOST_TOKENS; count++) {
    const { kind, value } = lexer.next();
    if (kind === "end") return terms;
    if (kind === "invalid" || kind === "oversized" || (kind === "symbol" && value === "&")) return undefined;
    const [first, dot] = terms.slice(-2);
    if (kind !== "word" && kind !== "quoted")
      terms.push({ kind, value: kind === "string" ? `'${value.slice(0, 200)}` : value });
    else if (first?.kind === "word" && dot?.value === ".")
      terms.splice(-2, 2, { kind: "word", value: `${first.value}.${value}` });
    else terms.push({ kind: "word", value: kind === "quoted" && KEYWORDS.has(value) ? `"${value}"` : value });
  }
  return undefined;
}

/** Whether the FROM clause that starts at `from` names nothing but DUAL and the dictionary. */
function readsNoUserTable(terms: readonly Term[], from: number): boolean {
  for (let at = from; ; at++) {
    const name = terms[at++]?.value ?? "";
    if (!DICTIONARY.test(name)) return false;
    if (terms[at]?.kind === "word" && !KEYWORDS.has(terms[at]?.value ?? "")) at++;
    if (terms[at]?.value !== ",") return true;
  }
}

/** Whether the name at `at` is a keyword, a bind variable, or something of Oracle's that reads no table. */
function isHarmless(terms: readonly Term[], at: number): boolean {
  const { value } = terms[at] as Term;
  if (KEYWORDS.has(value) || BARE_FUNCTION.test(value) || terms[at - 1]?.value === ":") return true;
  return value.includes(".") ? HARMLESS_CALL.test(value) : terms[at + 1]?.value === "(" && isSuppliedByOracle(value);
}

/** Whether the text at `at` is harmless SQL: a string, or a variable that is given no other. */
function isHarmlessSql(terms: readonly Term[], at: number, known: Map<string, boolean>): boolean {
  const text = (index: number): string => terms[index]?.value ?? "";
  const name = text(at);
  if (terms[at]?.kind !== "word") return HARMLESS_SQL.test(name);
  if (!known.has(name) && known.size < MOST_SQL_VARIABLES) {
    const given: string[] = [];
    for (const [index, { value }] of terms.entries()) {
      if (value !== name || /^(IMMEDIATE|\(|\|\|)$/.test(text(index - 1))) continue;
      // A declaration gives what follows its type, if anything. Any other use, as after INTO, may give anything.
      const rest = terms.slice(index + 1, index + 9).map((term) => term.value);
      const end = rest.findIndex((word) => /^(;|:=|DEFAULT)$/.test(word));
      if (end < 0 || (end > 0 && !/^(DECLARE|;)$/.test(text(index - 1))) || (end === 0 && rest[0] === ";"))
        given.push("");
      else if (rest[end] !== ";") given.push(text(index + end + 2));
    }
    known.set(name, given.length > 0 && given.every((sql) => HARMLESS_SQL.test(sql)));
  }
  return known.get(name) === true;
}

/** Whether a block raises an error outside its handlers, as one does that stops a script if a copy is incomplete. */
function isCheck(terms: readonly Term[]): boolean {
  let isHandling = false;
  return terms.some(({ kind, value }, at) => {
    if (kind !== "word") return false;
    const after = terms[at + 1]?.value;
    if (value === "EXCEPTION") isHandling = after === "WHEN";
    else if (value === "END" && !/^(IF|LOOP|CASE)$/.test(after ?? "")) isHandling = false;
    return !isHandling && /^RAISE(_APPLICATION_ERROR)?$/.test(value);
  });
}

/** Whether a block, query or change of rows could read a value from a table, or run code that is not in sight. */
function mayRead(terms: readonly Term[]): boolean {
  const text = (at: number): string => terms[at]?.value ?? "";
  const declared = new Set<string>();
  const sqlVariables = new Map<string, boolean>();
  let isDeclaring = false;
  /** For each open parenthesis, the clause that it is in; last, the present one. */
  const clauses = [""];
  /** What the present select list has shown. */
  let [onlyCounts, hasUnknownName] = [false, false];
  for (const [at, { kind, value }] of terms.entries()) {
    const [before, after, clause = ""] = [text(at - 1), text(at + 1), clauses.at(-1)];
    if (value === "(") clauses.push(clause);
    else if (value === ")" && clauses.length > 1) clauses.pop();
    else if (CLAUSE.test(value)) clauses[clauses.length - 1] = value;
    if (kind !== "word") continue;
    if (value === "DECLARE" || value === "BEGIN") isDeclaring = value === "DECLARE";
    else if (/^(RETURNING|FUNCTION|PROCEDURE)$/.test(value) || (value === "RETURN" && after !== ";")) return true;
    else if (value === "IMMEDIATE" && !isHarmlessSql(terms, at + 1, sqlVariables)) return true;
    else if (value === "SELECT") {
      onlyCounts = /^COUNT\([*1]\)(FROM|INTO)$/.test([1, 2, 3, 4, 5].map((ahead) => text(at + ahead)).join(""));
    } else if (value === "FROM" || value === "JOIN") {
      if (!onlyCounts && before !== "DELETE" && !readsNoUserTable(terms, at + 1)) return true;
      // What looks like a column of DUAL is a function, or a column of the statement around it.
      if (hasUnknownName && after.endsWith("DUAL")) return true;
      [onlyCounts, hasUnknownName] = [false, false];
    } else if (isHarmless(terms, at) || declared.has(value.split(".")[0] as string) || after === "=>") continue;
    else if (before === "FOR" || before === "CURSOR" || (isDeclaring && /^(DECLARE|;)$/.test(before)))
      declared.add(value);
    else if (after === "(" && before !== "INTO") return true;
    else if (clause === "SELECT") hasUnknownName ||= !/^(\)|AS|['\d].*)$/s.test(before);
    else if (clause === "SET" ? after !== "=" : !NAMES_COLUMNS.test(clause)) return true;
  }
  return false;
}

export interface Circumstances {
  /** It failed, and was not skipped. A rename that is skipped had no LOBs to move. */
  readonly hasFailed: boolean;
  /** A CREATE TRIGGER was skipped earlier, so any change of existing rows may have run it. */
  readonly afterTrigger?: boolean;
}

export function mayHaveCopied(piece: ScriptStatement, { hasFailed, afterTrigger }: Circumstances): boolean {
  const { source, span } = piece;
  const { action } = span;
  if (span.form === "command" && action !== "EXECUTE") return !NEVER.test(action);
  // An open quote may have swallowed the next statements, and so may a body that no slash ends.
  if (span.invalidAt !== undefined) return true;
  if (HAS_BODY.test(action) && writesAfterEnd(piece)) return true;
  if (HAS_BODY.test(action) && span.terminator !== "/") {
    SLASH_LINE.lastIndex = span.end;
    return !SLASH_LINE.test(source.text) && goesOnAfterEnd(piece);
  }
  if (HAS_BODY.test(action)) return false;
  if (!HAS_CODE.test(action) && hasSwallowedWrite(piece)) return true;
  if (NEVER.test(action)) return false;
  if (action === "RENAME") return hasFailed;
  const isDefinition = /^(CREATE|ALTER) /.test(action) && !HOLDS_ROWS.test(action);
  if (isDefinition && !action.endsWith(" TABLE")) return false;
  if (!isDefinition && !HAS_CODE.test(action)) return true;
  if (afterTrigger && (action === "UPDATE" || action === "DELETE")) return true;
  const terms = termsOf(piece);
  if (terms === undefined) return true;
  const has = (word: string): boolean => terms.some(({ kind, value }) => kind === "word" && value === word);
  if (action === "CREATE TABLE") return has("SELECT");
  if (action === "ALTER TABLE") return has("EXCHANGE") || (hasFailed && has("RENAME"));
  return mayRead(terms) || isCheck(terms);
}

/** Lists of privileges have such lines too, but no INTO or SET after them. */
function hasSwallowedWrite(piece: ScriptStatement): boolean {
  const { source, span } = piece;
  if (span.end - span.at > MOST_CHARACTERS) return true;
  if (span.action.startsWith("CREATE JAVA") || !STARTS_WRITE.test(source.text.slice(span.at, span.end))) return false;
  return termsOf(piece)?.some(({ kind, value }) => kind === "word" && /^(INTO|SET)$/.test(value)) ?? true;
}

/** Whether a body runs on to a later slash: it has an END, and yet its last statement is another. */
function writesAfterEnd(piece: ScriptStatement): boolean {
  const words = termsOf(piece)?.map(({ kind, value }) => (kind === "string" ? "''" : value));
  return (
    words?.includes("END") === true &&
    words.slice(words.lastIndexOf("END")).some((word) => /^(INSERT|UPDATE|MERGE|SELECT)$/.test(word))
  );
}

/** Whether anything that could be a statement of its own follows one of a body's ENDs. */
function goesOnAfterEnd(piece: ScriptStatement): boolean {
  const words = termsOf(piece)?.map(({ kind, value }) => (kind === "string" ? "" : value));
  return words === undefined || /\bEND( \S+)? ; (?!END\b|FUNCTION\b|PROCEDURE\b)\S/.test(words.join(" "));
}
