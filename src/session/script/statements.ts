/**
 * The table of statements: for each action, its parser, the rights that it needs, and what runs it.
 * The entry in the audit log and the closing message follow from the last: see changes.ts.
 * Invariant: parsing gives a step or an error with a position, and changes nothing.
 */

import { Errors, type ExtgateError, isError } from "../../errors/index.js";
import { parseGrant, parseGrantee } from "../../sql/ddl/access.js";
import { parseJava } from "../../sql/ddl/java.js";
import { parseLobStore } from "../../sql/ddl/lob-store.js";
import {
  parseAlterLibrary,
  parseAlterType,
  parseCreateDirectory,
  parseCreateLibrary,
  parseCreatePackage,
  parseCreateRoutine,
  parseCreateSynonym,
  parseCreateType,
  parseDrop,
} from "../../sql/ddl/parse.js";
import {
  parseAlterSession,
  parseBlock,
  parseCall,
  parseDescribe,
  parseExecute,
  parsePrint,
  parseSelect,
  parseVariable,
} from "../../sql/ddl/session.js";
import type { RenameStatement, TableStatement } from "../../sql/ddl/store-statement.js";
import { parseRename, parseTable } from "../../sql/ddl/table.js";
import { parseCommit, parseRollback, parseSavepoint } from "../../sql/ddl/transaction.js";
import { parseAdminister, parseAlterSystem } from "../../sql/ddl/wallet.js";
import { type Command, parseCommand } from "../../sql/sqlplus/command.js";
import type { ScriptStatement } from "../../sql/sqlplus/substitution.js";
import { type Action, NO_DATABASE, NO_TABLES, reasonToSkip, Skip } from "../../sql/text/actions.js";
import { Cursor } from "../../sql/text/cursor.js";
import { ScriptLimits } from "../../sql/text/limits.js";
import type { Source } from "../../sql/text/source.js";
import type { Span } from "../../sql/text/split.js";
import { authorized } from "../../statements/authorize.js";
import type { Apply } from "../../statements/context.js";
import {
  alterLibrary,
  compileType,
  createDirectory,
  createLibrary,
  createPackage,
  createRoutine,
  createSynonym,
  createType,
} from "../../statements/create.js";
import { drop } from "../../statements/drop.js";
import { applyGrant } from "../../statements/grants.js";
import { applyRename } from "../../statements/rename.js";
import { applyStoreStatement } from "../../statements/stores.js";
import { applyGrantee } from "../../statements/users.js";
import type { Effect } from "./calls.js";
import { administer, define } from "./changes.js";
import type { RunStatement, StatementContext } from "./context.js";
import { runJavaStatement } from "./java.js";
import { control, declareOrList, runCalls, setSchema } from "./session-statements.js";
import { useWallet } from "./wallet.js";

interface Runnable {
  readonly kind: "run";
  readonly statement: unknown;
  run(context: StatementContext): Promise<Effect> | Effect;
}

export type Step = Runnable | Skip | { readonly kind: "command"; readonly command: Command };

interface Entry {
  parse(cursor: Cursor): Runnable | Skip;
  /** The catalog may keep its text. */
  readonly isDefinition?: true;
}

/** A statement that only extgate can be meant by, so a part of it that is not supported fails it. */
function own<Statement>(parse: (cursor: Cursor) => Statement | Skip, run: RunStatement<Statement>): Entry {
  return {
    parse(cursor) {
      const statement = parse(cursor);
      return statement instanceof Skip
        ? statement
        : { kind: "run", statement, run: (context) => run(context, statement) };
    },
  };
}

/** A statement that may be meant for a database, so a part of it that is not supported has it skipped. */
function shared<Statement>(parse: (cursor: Cursor) => Statement | Skip, run: RunStatement<Statement>): Entry {
  return own((cursor) => {
    try {
      return parse(cursor);
    } catch (caught) {
      if (isError(caught, Errors.unsupported)) return new Skip(caught.reason);
      throw caught;
    }
  }, run);
}

function definition<Statement>(parse: (cursor: Cursor) => Statement, apply: Apply<NoInfer<Statement>>): Entry {
  return { ...own(parse, define(apply)), isDefinition: true };
}

// The rights needed for stores, Java objects and grants depend on what is found, so their own code checks them.
const LOB_STORE = definition(parseLobStore, applyStoreStatement);
const TABLE = shared<TableStatement | RenameStatement>(
  (cursor) => parseTable(cursor) ?? new Skip(NO_TABLES),
  define((context, statement) =>
    statement.kind === "rename" ? applyRename(context, statement) : applyStoreStatement(context, statement),
  ),
);
const JAVA = own(parseJava, async (context, statement) => {
  const { calls, dryRun, requester, span } = context;
  const effect = await runJavaStatement({ ...context, schema: calls.schema }, statement);
  if (!dryRun && effect.outcome !== "skipped") await requester.user.record(span.action, effect.message ?? "");
  return effect;
});

const STATEMENTS: ReadonlyMap<string, Entry> = new Map(
  Object.entries({
    "CREATE LIBRARY": definition(parseCreateLibrary, authorized("CREATE", "LIBRARY", createLibrary)),
    "ALTER LIBRARY": definition(parseAlterLibrary, authorized("ALTER", "LIBRARY", alterLibrary)),
    "DROP LIBRARY": definition((cursor) => parseDrop(cursor, "LIBRARY"), authorized("DROP", "LIBRARY", drop)),
    "CREATE DIRECTORY": definition(parseCreateDirectory, authorized("CREATE", "DIRECTORY", createDirectory)),
    "DROP DIRECTORY": definition((cursor) => parseDrop(cursor, "DIRECTORY"), authorized("DROP", "DIRECTORY", drop)),
    "CREATE FUNCTION": definition(
      (cursor) => parseCreateRoutine(cursor, "FUNCTION"),
      authorized("CREATE", "PROCEDURE", createRoutine),
    ),
    "DROP FUNCTION": definition((cursor) => parseDrop(cursor, "FUNCTION"), authorized("DROP", "PROCEDURE", drop)),
    "CREATE PROCEDURE": definition(
      (cursor) => parseCreateRoutine(cursor, "PROCEDURE"),
      authorized("CREATE", "PROCEDURE", createRoutine),
    ),
    "DROP PROCEDURE": definition((cursor) => parseDrop(cursor, "PROCEDURE"), authorized("DROP", "PROCEDURE", drop)),
    "CREATE PACKAGE": definition(
      (cursor) => parseCreatePackage(cursor, "PACKAGE"),
      authorized("CREATE", "PROCEDURE", createPackage),
    ),
    "DROP PACKAGE": definition((cursor) => parseDrop(cursor, "PACKAGE"), authorized("DROP", "PROCEDURE", drop)),
    "CREATE PACKAGE BODY": definition(
      (cursor) => parseCreatePackage(cursor, "PACKAGE BODY"),
      authorized("CREATE", "PROCEDURE", createPackage),
    ),
    "DROP PACKAGE BODY": definition(
      (cursor) => parseDrop(cursor, "PACKAGE BODY"),
      authorized("DROP", "PROCEDURE", drop),
    ),
    "CREATE TYPE": definition((cursor) => parseCreateType(cursor, "TYPE"), authorized("CREATE", "TYPE", createType)),
    "DROP TYPE": definition((cursor) => parseDrop(cursor, "TYPE"), authorized("DROP", "TYPE", drop)),
    "CREATE TYPE BODY": definition(
      (cursor) => parseCreateType(cursor, "TYPE BODY"),
      authorized("CREATE", "TYPE", createType),
    ),
    "DROP TYPE BODY": definition((cursor) => parseDrop(cursor, "TYPE BODY"), authorized("DROP", "TYPE", drop)),
    "ALTER TYPE": definition(parseAlterType, authorized("ALTER", "TYPE", compileType)),
    "CREATE SYNONYM": definition(parseCreateSynonym, authorized("CREATE", "SYNONYM", createSynonym)),
    "DROP SYNONYM": definition((cursor) => parseDrop(cursor, "SYNONYM"), authorized("DROP", "SYNONYM", drop)),
    "CREATE LOB STORE": LOB_STORE,
    "ALTER LOB STORE": LOB_STORE,
    "DROP LOB STORE": LOB_STORE,
    "CREATE TABLE": TABLE,
    "ALTER TABLE": TABLE,
    "DROP TABLE": TABLE,
    RENAME: shared(parseRename, define(applyRename)),
    "CREATE JAVA": JAVA,
    "CREATE JAVA SOURCE": JAVA,
    "CREATE JAVA CLASS": JAVA,
    "CREATE JAVA RESOURCE": JAVA,
    "ALTER JAVA": JAVA,
    "ALTER JAVA SOURCE": JAVA,
    "ALTER JAVA CLASS": JAVA,
    "ALTER JAVA RESOURCE": JAVA,
    "DROP JAVA": JAVA,
    "DROP JAVA SOURCE": JAVA,
    "DROP JAVA CLASS": JAVA,
    "DROP JAVA RESOURCE": JAVA,
    GRANT: shared(parseGrant, administer(applyGrant)),
    REVOKE: shared(parseGrant, administer(applyGrant)),
    "CREATE USER": shared(parseGrantee, administer(applyGrantee)),
    "DROP USER": shared(parseGrantee, administer(applyGrantee)),
    "CREATE ROLE": shared(parseGrantee, administer(applyGrantee)),
    "DROP ROLE": shared(parseGrantee, administer(applyGrantee)),
    "ALTER SYSTEM": shared((cursor) => parseAlterSystem(cursor) ?? new Skip(NO_DATABASE), useWallet),
    ADMINISTER: shared(parseAdminister, useWallet),
    "ALTER SESSION": shared(parseAlterSession, setSchema),
    EXECUTE: shared(parseExecute, runCalls),
    CALL: shared(parseCall, runCalls),
    SELECT: shared(parseSelect, runCalls),
    BEGIN: shared(parseBlock, runCalls),
    DECLARE: shared(parseBlock, runCalls),
    VARIABLE: shared(parseVariable, declareOrList),
    PRINT: shared(parsePrint, ({ calls, source }, variables) => calls.print(variables, source)),
    DESCRIBE: shared(parseDescribe, (context, name) => context.calls.describe(name, context)),
    COMMIT: shared(parseCommit, control),
    ROLLBACK: shared(parseRollback, control),
    SAVEPOINT: shared(parseSavepoint, control),
  } satisfies Record<Action, Entry>),
);

const WHAT_RUNS =
  "extgate runs CREATE and DROP of LIBRARY, DIRECTORY, JAVA, FUNCTION, PROCEDURE, PACKAGE, TYPE, SYNONYM and LOB STORE";

/** Whether the action is about a kind of object that extgate keeps, such as ALTER SYNONYM. */
function isAboutDefinition(action: string): boolean {
  return STATEMENTS.get(action.replace(/^\w+ /, "CREATE "))?.isDefinition === true;
}

function refusal(cursor: Cursor): ExtgateError {
  const { action, form, at } = cursor.span;
  if (action !== "") {
    const feature = form === "command" ? `the SQL*Plus command ${action}` : action;
    return cursor.unsupported(feature, `Correct it or leave it out: ${WHAT_RUNS}.`);
  }
  const error = cursor.unexpected("a statement");
  if (cursor.peek().kind === "invalid") return error;
  return cursor.source.error(at, Errors.unknownStatement, error.reason, `Check its spelling: ${WHAT_RUNS}.`);
}

/** For a text that the catalog keeps. Any other kind of statement is refused by name. */
export function parseDefinition(source: Source, span: Span): unknown {
  const cursor = new Cursor(source, span);
  const entry = STATEMENTS.get(span.action);
  const step = entry?.isDefinition && entry.parse(cursor);
  if (step?.kind !== "run") throw refusal(cursor);
  return step.statement;
}

function parse({ source, span }: ScriptStatement): Runnable | Skip {
  const reason = reasonToSkip(span.action);
  if (reason !== undefined) return new Skip(reason);
  const cursor = new Cursor(source, span);
  const isDefinition = isAboutDefinition(span.action);
  const most = ScriptLimits.definitionCharacters;
  if (isDefinition && span.end - span.at > most) throw cursor.tooMany(most, "characters", "Split it into several.");
  const entry = STATEMENTS.get(span.action);
  if (entry !== undefined) return entry.parse(cursor);
  if (isDefinition || span.action === "") throw refusal(cursor);
  const remedy = "Check its spelling. If it is meant for a database, leave it out.";
  throw source.error(span.at, Errors.unknownStatement, `${span.action} is not a known statement`, remedy);
}

export function parseStep(piece: ScriptStatement): Step {
  const command = parseCommand(piece);
  if (command !== undefined) return { kind: "command", command };
  const step = parse(piece);
  const { source, span } = piece;
  // A quote that is never closed has swallowed the statements after it, which must not vanish with a skip.
  if (step.kind === "skip" && span.invalidAt !== undefined)
    throw new Cursor(source, { ...span, at: span.invalidAt }).unexpected("its end");
  return step;
}
