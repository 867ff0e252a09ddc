/** Runs the statements that use the script's session: calls, bind variables, the transaction and the current schema. */

import type { TransactionStep } from "../../sql/ddl/transaction.js";
import type { CallBlock } from "../../sql/expressions/program.js";
import type { VariableUse } from "../../sql/expressions/tree.js";
import { formatName } from "../../values/identifier.js";
import type { Effect } from "./calls.js";
import type { StatementContext } from "./context.js";
import { wouldRun } from "./missed-copy.js";

export async function runCalls(context: StatementContext, program: CallBlock): Promise<Effect> {
  const { calls, dryRun, target, pause } = context;
  const effect = await calls.run(program, context, context.settings.switches.serverOutput);
  if (!dryRun || effect.skippedBecause === undefined) return effect;
  return { ...effect, wouldRun: await target.change((draft) => wouldRun(draft, calls.schema, program.calls, pause)) };
}

export async function declareOrList(context: StatementContext, statement: CallBlock | VariableUse[]): Promise<Effect> {
  return Array.isArray(statement) ? context.calls.list(statement, context.source) : runCalls(context, statement);
}

export function control(context: StatementContext, step: TransactionStep): Promise<Effect> {
  return context.calls.control(step, context);
}

export function setSchema({ calls }: StatementContext, name: string): Effect {
  calls.schema = name;
  return { message: `The current schema is ${formatName(name)}.` };
}
