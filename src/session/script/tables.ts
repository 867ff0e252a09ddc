/** `SELECT * FROM TABLE(f(...))`. A statement's result is one message, so its rows are bounded. */

import type { Pause } from "../../base/steps.js";
import { readStatement } from "../../database/statement.js";
import { Errors, ExtgateError } from "../../errors/index.js";
import type { Caller } from "../../routines/caller.js";
import { type Feed, queryFeed } from "../../routines/table/feeds.js";
import type { StageCall } from "../../routines/table/stage.js";
import type { Tables } from "../../routines/table/tables.js";
import type { Call } from "../../sql/expressions/tree.js";
import { typedValueAt, weightOf } from "../../values/column.js";
import type { TypedValue } from "../../values/value.js";
import type { StatementReport } from "../../wire/sql.js";
import type { Evaluation } from "./evaluation.js";

const MOST_ROWS = 10_000;
const MOST_WEIGHT = 8 << 20;

/** A query's placeholders are the script's bind variables. */
async function feedOf(text: string, at: number, evaluation: Evaluation): Promise<Feed> {
  const names = new Set(readStatement(text).placeholders.map(({ name }) => name));
  const args = [...names].map((name) => ({ name, value: { kind: "variable", name: `:${name}`, at } as const }));
  return queryFeed(text, await evaluation.argumentsOf({ args }));
}

export async function tableCallOf(call: Call, evaluation: Evaluation): Promise<StageCall> {
  const cursors: StageCall["cursors"][number][] = [];
  for (const { name: parameter, source } of call.cursors ?? []) {
    const feeding = typeof source === "string" ? feedOf(source, call.at, evaluation) : tableCallOf(source, evaluation);
    cursors.push({ parameter, source: await feeding });
  }
  return { name: call.name, args: await evaluation.argumentsOf(call), cursors };
}

export async function selectRows(
  tables: Tables,
  caller: Caller,
  call: StageCall,
  pause: Pause,
): Promise<Partial<StatementReport>> {
  let columns: string[] = [];
  const rows: TypedValue[][] = [];
  let weight = 0;
  for await (const part of tables.query(caller, call)) {
    if ("heading" in part) {
      columns = part.heading.map(({ name }) => name);
      continue;
    }
    for (let at = 0; at < part.rowCount && rows.length <= MOST_ROWS && weight <= MOST_WEIGHT; at++) {
      await pause();
      const row = part.columns.map((column) => typedValueAt(column, at));
      for (const { value } of row) weight += weightOf(value);
      rows.push(row);
    }
    if (rows.length <= MOST_ROWS && weight <= MOST_WEIGHT) continue;
    const reason = `${call.name} gives more than the ${MOST_ROWS} rows or ${MOST_WEIGHT >> 20} MiB that a script can show`;
    throw new ExtgateError(Errors.limitExceeded, reason, { remedy: "Stream them with `extgate table`." });
  }
  return { columns, rows, message: `${rows.length} ${rows.length === 1 ? "row" : "rows"} selected.` };
}
