/** The SQL callbacks of docs/agent-protocol.md, in any language's agent. */

import { malformedCallback } from "../agents/protocol/callbacks.js";
import { Errors, ExtgateError } from "../errors/index.js";
import type { Datum, DatumMap } from "../values/datum.js";
import { builtInType, isLobType, type SqlType } from "../values/types/sql-type.js";
import type { Attribute } from "../values/types/type-definition.js";
import type { SqlValue } from "../values/value.js";
import { MOST_BYTES, tooLarge } from "./connection.js";
import { execute, type SqlCursor } from "./cursor.js";
import { type Bind, type PostgresParameter, parametersOf } from "./parameters.js";
import { type CallbackStatement, readStatementInSlices } from "./statement.js";
import type { SqlWork } from "./work.js";

/** The LOBs of the same call, by their handles. Text is read as UTF-16. */
export interface BoundLobs {
  describe(lob: number): Promise<{ readonly kind: string }>;
  read(lob: number, at: number, amount: number): Promise<{ readonly data: Uint8Array }>;
}

const MOST_CURSORS = 1000;
/** The handles of queries lie above this, and those of REF CURSORs up to it. */
export const MOST_HANDLES = 2 ** 30;
let lastHandle = 0;

export function isSqlCursor(handle: number): boolean {
  return handle > MOST_HANDLES;
}

interface StatementText {
  readonly text: string;
  readonly jdbc?: boolean;
  readonly describe?: boolean;
}

async function statementOf({ text, jdbc, describe }: StatementText): Promise<CallbackStatement> {
  const statement = await readStatementInSlices(text, jdbc === true);
  if (describe !== true) return statement;
  // Under LIMIT 0 no function of the query is called, and one that would change data is refused.
  const described = `SELECT * FROM (${text.trimEnd().replace(/;$/, "")}\n) described LIMIT 0`;
  return {
    ...(await readStatementInSlices(described, jdbc === true)),
    kind: statement.kind,
    refusal: statement.refusal,
  };
}

/** `sql.parse`, which needs no database. */
export async function describeStatement(ask: StatementText): Promise<Datum> {
  const { kind, placeholders } = await statementOf(ask);
  return { kind, placeholders: placeholders.map(({ name }) => name) };
}

/** Reads the LOBs that one statement binds, within one budget. */
function lobReader(lobs: BoundLobs): (lob: number) => Promise<SqlValue> {
  let bytes = 0;
  return async (lob) => {
    const { kind } = await lobs.describe(lob);
    const unit = kind === "CLOB" || kind === "NCLOB" ? 2 : 1;
    const pieces: Uint8Array[] = [];
    for (let at = 0; ; ) {
      const { data } = await lobs.read(lob, at, 1 << 20);
      if (data.length === 0) return unit === 1 ? Buffer.concat(pieces) : Buffer.concat(pieces).toString("utf16le");
      bytes += data.length;
      if (bytes > MOST_BYTES)
        throw tooLarge("the LOBs that are bound hold", "Keep it in a LOB store, and bind its key.");
      pieces.push(data);
      at += data.length / unit;
    }
  };
}

async function bindOf(datum: Datum, readLob: (lob: number) => Promise<SqlValue>): Promise<Bind> {
  const { name, position, type: typeName, value = null } = (datum ?? {}) as DatumMap;
  const type: SqlType | undefined = builtInType(String(typeName));
  if (type === undefined) throw malformedCallback("sql.execute", `type of bind, ${String(typeName)}`);
  return {
    name: typeof name === "string" ? name : undefined,
    position: Number(position),
    type,
    value: isLobType(type) && typeof value === "number" ? await readLob(value) : (value as SqlValue),
  };
}

export interface Selection {
  readonly columns: readonly Attribute[];
  readonly batches: AsyncIterable<Datum[][]>;
}

/** The statements and cursors of one call, or of one query. End it with `keep` or `undo`. */
export class SqlCallbacks {
  private readonly cursors = new Map<number, SqlCursor>();

  constructor(private readonly work: SqlWork) {}

  async run(ask: StatementText & { readonly binds?: readonly Datum[][] }, lobs: BoundLobs): Promise<Datum> {
    const statement = await statementOf(ask);
    if (statement.refusal !== undefined) throw statement.refusal;
    const readLob = lobReader(lobs);
    const given = ask.binds ?? [];
    const rows: PostgresParameter[][] = [];
    for (const row of given.length === 0 ? [[]] : given) {
      const binds: Bind[] = [];
      for (const bind of row) binds.push(await bindOf(bind, readLob));
      rows.push(parametersOf(statement, binds));
    }
    return this.execute(statement, rows);
  }

  describe(handle: number): Datum {
    return this.columnsOf(handle).map(({ name, type }) => ({ name, type: { ...type } }));
  }

  /** For a query that feeds a table function. */
  async select(text: string, binds: readonly Bind[]): Promise<Selection> {
    const statement = await readStatementInSlices(text);
    if (statement.refusal !== undefined) throw statement.refusal;
    const { cursor } =
      statement.kind === "SELECT" ? await this.execute(statement, [parametersOf(statement, binds)]) : {};
    if (cursor === undefined) {
      throw new ExtgateError(Errors.cursorMismatch, "the statement that is to feed a cursor is not a query", {
        remedy: "Give a SELECT.",
      });
    }
    const fetch = (): Promise<Datum[][]> => this.fetch(cursor);
    async function* batches(): AsyncGenerator<Datum[][]> {
      for (let rows = await fetch(); rows.length > 0; rows = await fetch()) yield rows;
    }
    return { columns: this.columnsOf(cursor), batches: batches() };
  }

  /** Rejects if the work could not be kept, and is then undone. */
  keep(): Promise<void> {
    return this.work.end(true, this.closeAll);
  }

  /** Does nothing after `keep`. */
  undo(): Promise<void> {
    return this.work.end(false, this.closeAll);
  }

  private execute(
    statement: CallbackStatement,
    rows: readonly PostgresParameter[][],
  ): Promise<{ counts: number[]; cursor?: number }> {
    return this.work.use(async (place) => {
      if (this.cursors.size >= MOST_CURSORS) {
        throw new ExtgateError(Errors.tooManyCursors, `the routine has ${MOST_CURSORS} queries open`, {
          remedy: "Close each statement or result set when it has been read.",
        });
      }
      const { counts, cursor } = await execute(place, statement, rows);
      if (statement.kind !== "SELECT") this.work.pin();
      if (cursor === undefined) return { counts };
      lastHandle = (lastHandle % (MOST_HANDLES - 1)) + 1;
      this.cursors.set(MOST_HANDLES + lastHandle, cursor);
      return { counts, cursor: MOST_HANDLES + lastHandle };
    });
  }

  private columnsOf(handle: number): Attribute[] {
    return this.find(handle).columns.map(({ name, type }) => ({ name, type }));
  }

  fetch(handle: number): Promise<Datum[][]> {
    const cursor = this.find(handle);
    return this.work.use(() => cursor.fetch(), cursor.place);
  }

  private find(handle: number): SqlCursor {
    const cursor = this.cursors.get(handle);
    if (cursor === undefined) throw cursorNotOpen();
    return cursor;
  }

  close(handle: number): null {
    this.cursors.get(handle)?.close();
    this.cursors.delete(handle);
    return null;
  }

  private readonly closeAll = (): void => {
    for (const handle of [...this.cursors.keys()]) this.close(handle);
  };
}

export function cursorNotOpen(): ExtgateError {
  return new ExtgateError(Errors.cursorNotOpen, "the query is closed, or is from an earlier call", {
    remedy: "Execute it again in this call.",
  });
}
