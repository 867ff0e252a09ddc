/** Runs one statement, and reads its rows. Invariant: at most one page of a query's rows is held at a time. */

import type { Signal } from "../base/cancellation.js";
import { Errors, ExtgateError } from "../errors/index.js";
import type { Datum } from "../values/datum.js";
import { columnsOf, type ResultColumn, readRow } from "./columns.js";
import type { ProtocolStep, StepResult } from "./connection.js";
import { errorOfServer, isServerError } from "./errors.js";
import { Retyping, type Rows, signatureOf } from "./retyping.js";
import type { CallbackStatement } from "./statement.js";
import type { SqlTransaction } from "./transaction.js";

/** Small, since nothing is known yet of the rows' size. */
const FIRST_PAGE_ROWS = 16;
const MOST_PAGE_ROWS = 1024;
const PAGE_BYTES = 1 << 20;

/** Where statements run. Whoever uses it must hold the transaction's mutex. */
export interface SqlContext {
  readonly transaction: SqlTransaction;
  readonly isReadOnly: boolean;
  readonly signal: Signal;
}

export interface Executed {
  /** The rows affected, for each row of binds. */
  readonly counts: number[];
  readonly cursor?: SqlCursor;
}

let portals = 0;

function translated(caught: unknown): unknown {
  return isServerError(caught) ? errorOfServer(caught) : caught;
}

export class SqlCursor {
  readonly columns: readonly ResultColumn[];
  private readonly serial: number;
  private pageRows = FIRST_PAGE_ROWS;
  private hasMore: boolean;
  /** Every later fetch fails alike, so that a fault is never taken for the end of the rows. */
  private fault: unknown;

  constructor(
    readonly place: SqlContext,
    private readonly portal: string,
    private unread: StepResult | undefined,
  ) {
    this.columns = columnsOf(unread?.fields ?? [], unread?.rows ?? []);
    this.serial = place.transaction.serial;
    this.hasMore = unread?.tag === undefined;
  }

  /** Empty at the end. */
  async fetch(): Promise<Datum[][]> {
    if (this.fault !== undefined) throw this.fault;
    try {
      const page = this.unread ?? (this.hasMore ? await this.nextPage() : undefined);
      this.unread = undefined;
      if (page === undefined) return [];
      const fitting = Math.ceil((page.rows.length * PAGE_BYTES) / (page.bytes + 1));
      this.pageRows = Math.max(Math.min(fitting, 8 * this.pageRows, MOST_PAGE_ROWS), 1);
      return page.rows.map((row) => readRow(this.columns, row));
    } catch (caught) {
      this.fault = translated(caught);
      throw this.fault;
    }
  }

  close(): void {
    const { transaction } = this.place;
    if (transaction.serial === this.serial) transaction.later({ close: this.portal });
  }

  private async nextPage(): Promise<StepResult | undefined> {
    const { transaction, isReadOnly, signal } = this.place;
    if (transaction.serial !== this.serial) {
      throw new ExtgateError(Errors.fetchOutOfSequence, "the session's transaction ended while its query was read", {
        remedy: "Commit or roll back before the query starts, or after its last row.",
      });
    }
    const [page] = await transaction.run(
      [{ portal: this.portal, rows: this.pageRows }],
      isReadOnly ? "read only" : "any",
      signal,
    );
    this.hasMore = page?.tag === undefined;
    return page;
  }
}

/** Runs it once for each of `rows`, all or none. Only a single run gives a cursor. */
export async function execute(place: SqlContext, statement: CallbackStatement, rows: Rows): Promise<Executed> {
  const { typings } = place.transaction;
  const key = `${signatureOf(rows)} ${statement.text}`;
  const known = typings.get(key);
  let retyping = new Retyping(statement, rows, known);
  for (let isKnown = known !== undefined; ; ) {
    try {
      const executed = await executeAs(place, statement, retyping.rows);
      if (!isKnown && retyping.changes.size > 0 && retyping.isGeneral) typings.set(key, retyping.changes);
      return executed;
    } catch (caught) {
      if (!isServerError(caught)) throw caught;
      if (isKnown && caught.code?.startsWith("42")) {
        // The tables or functions have changed.
        typings.delete(key);
        [retyping, isKnown] = [new Retyping(statement, rows), false];
      } else if (!retyping.advance(caught)) throw translated(retyping.fault ?? caught);
    }
  }
}

async function executeAs(
  place: SqlContext,
  { text, kind, isRepeatable }: CallbackStatement,
  rows: Rows,
): Promise<Executed> {
  const { transaction, isReadOnly, signal } = place;
  const portal = rows.length === 1 && !isRepeatable ? `cursor_${++portals}` : "";
  // The count of a change is known only when all that it returns has been read.
  const pageRows = kind === "SELECT" && portal !== "" ? FIRST_PAGE_ROWS : 0;
  const steps: ProtocolStep[] = rows.map((parameters) => ({ text, parameters, portal, rows: pageRows }));
  const results = await transaction.run(steps, isReadOnly ? "read only" : isRepeatable ? "repeatable" : "any", signal);
  const counts = results.map(({ tag = "" }) => (kind === "SELECT" ? 0 : Number(/ (\d+)$/.exec(tag)?.[1] ?? 0)));
  if (results[0]?.fields !== undefined) return { counts, cursor: new SqlCursor(place, portal, results[0]) };
  if (portal !== "") transaction.later({ close: portal });
  return { counts };
}
