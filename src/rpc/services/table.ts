import { runSteps } from "../../base/steps.js";
import { Errors, ExtgateError } from "../../errors/index.js";
import type { Caller } from "../../routines/caller.js";
import type { BatchRows } from "../../routines/calls/batch.js";
import type { ResultCache } from "../../routines/calls/result-cache.js";
import { columnFeed, type Feed, queryFeed } from "../../routines/table/feeds.js";
import type { StageCall } from "../../routines/table/stage.js";
import type { Tables } from "../../routines/table/tables.js";
import type { Sessions } from "../../session/sessions.js";
import { type Attribute, formatType } from "../../values/types/type-definition.js";
import { type pb, toLong } from "../../wire/pb.js";
import { decodeTableColumns, type TableColumn, tableMethods } from "../../wire/table.js";
import { implement, type Service } from "../handlers.js";
import { encodeColumnInSteps } from "../messages/large-replies.js";
import { decodeCall } from "./call-messages.js";
import { decodeRows, untilDraining } from "./many-calls.js";

function refuse(reason: string, remedy: string): never {
  throw new ExtgateError(Errors.badRequest, reason, { remedy });
}

function encodeHeading(columns: readonly Attribute[] = []): TableColumn[] {
  return columns.map(({ name, type }) => ({ name, type: formatType(type) }));
}

function partsOf(rows: pb.Rows.$Properties | null | undefined): BatchRows[] {
  const part = decodeRows(rows ?? {});
  if (part.rowCount > 0 && part.columns.length === 0) refuse("a cursor's rows have no columns", "Give at least one.");
  return part.rowCount === 0 ? [] : [part];
}

async function* streamedRows(first: pb.QueryRequest, rest: AsyncIterator<pb.QueryRequest>): AsyncGenerator<BatchRows> {
  for (let request = first; ; ) {
    yield* partsOf(request.rows);
    if (request.endOfRows) return;
    const step = await rest.next();
    if (step.done) refuse("the input ended without `end_of_rows`", "Set it in the last request.");
    request = step.value;
    if (request.call) refuse("a request other than the first has a `call`", "Start a stream for each query.");
  }
}

function decodeTableCall(call: pb.TableCall.$Properties, takeStream: () => AsyncIterable<BatchRows>): StageCall {
  const sourceOf = ({ call, streamed, rows, query, columns }: pb.CursorSource.$Properties): StageCall | Feed => {
    if (call) return decodeTableCall(call, takeStream);
    if (query) return queryFeed(query.text ?? "", decodeCall({ arguments: query.binds }).args);
    if (!streamed && !rows) refuse("a cursor has no source", "Set its `call`, `streamed`, `rows` or `query`.");
    return columnFeed(streamed ? takeStream() : partsOf(rows), decodeTableColumns(columns));
  };
  const { name, args } = decodeCall(call);
  const cursors = (call.cursors ?? []).map((one) => ({ parameter: one.parameter || undefined, source: sourceOf(one) }));
  return { name, args, cursors };
}

async function* query(
  tables: Tables,
  caller: Caller,
  requests: AsyncIterator<pb.QueryRequest>,
): AsyncGenerator<pb.QueryResponse.$Properties> {
  const first: pb.QueryRequest | undefined = (await requests.next()).value;
  if (!first?.call) return refuse("the first request of a query has no `call`", "Set it.");
  let isStreamed = false;
  const call = decodeTableCall(first.call, () => {
    if (isStreamed) refuse("two cursors are streamed", "Give the smaller one as `rows`.");
    isStreamed = true;
    return streamedRows(first, requests);
  });
  if (first.rows && !isStreamed) refuse("the request has rows, but no cursor is streamed", "Set `streamed` in one.");
  for await (const part of tables.query(caller, call, first)) {
    if ("heading" in part) yield { heading: encodeHeading(part.heading), parallel: part.parallel };
    else {
      const columns: pb.Column.$Properties[] = [];
      for (const column of part.columns) columns.push(await runSteps(encodeColumnInSteps(column), caller.signal));
      yield { rows: { rowCount: part.rowCount, columns } };
    }
  }
}

export function tableService(tables: Tables, cache: ResultCache, sessions: Sessions): Service {
  return implement(
    tableMethods,
    {
      query: (requests, context) =>
        query(tables, sessions.callerOf(context), untilDraining(requests, context.draining)),
      describeTable: async ({ routine }, context) => ({
        overloads: (await tables.describe(sessions.callerOf(context), routine)).map(({ routine, shape }) => ({
          heading: encodeHeading(shape.columns),
          cursors: shape.cursors.map(({ name, columns }) => ({ parameter: name, columns: encodeHeading(columns) })),
          aggregate: routine.spec.aggregate,
        })),
      }),
      getResultCache: async (_, { user }) => {
        const counts = { ...cache.statisticsOf(user.name), maxBytes: cache.maxBytes };
        return Object.fromEntries(Object.entries(counts).map(([name, count]) => [name, toLong(count)]));
      },
    },
    { query: (routine, context) => tables.resolve(sessions.callerOf(context), routine) },
  );
}
