/** The streaming RPCs of RoutineService. */

import type { Signal } from "../../base/cancellation.js";
import { mapInSteps, runSteps, type Steps } from "../../base/steps.js";
import { Errors, ExtgateError } from "../../errors/index.js";
import type { Caller, CallOutputs } from "../../routines/caller.js";
import type { Batch, BatchRows } from "../../routines/calls/batch.js";
import { MESSAGE_WEIGHT, type OutcomeColumns, weightOfError } from "../../routines/calls/batch-results.js";
import type { Routines } from "../../routines/routines.js";
import { weightOf } from "../../values/column.js";
import { decodeColumn } from "../../wire/column.js";
import { encodeError } from "../../wire/error.js";
import { pb, toLong } from "../../wire/pb.js";
import { encodeColumnInSteps } from "../messages/large-replies.js";
import { refusedCalls } from "../messages/large-requests.js";
import { decodeCall, encodeResult } from "./call-messages.js";

/** Once the daemon begins to stop, the message in hand is finished and no other is begun. */
export async function* untilDraining<T>(requests: AsyncIterable<T>, draining: Signal): AsyncGenerator<T> {
  const iterator = requests[Symbol.asyncIterator]();
  let giveUp = (_reason: unknown): void => {};
  const onDrain = (): void => giveUp(draining.reason);
  draining.addEventListener("abort", onDrain);
  try {
    for (;;) {
      draining.throwIfAborted();
      const step = await new Promise<IteratorResult<T>>((resolve, reject) => {
        giveUp = reject;
        iterator.next().then(resolve, reject);
      });
      if (step.done) return;
      yield step.value;
    }
  } finally {
    draining.removeEventListener("abort", onDrain);
  }
}

function weightOfOutcome(outcome: CallOutputs | ExtgateError): number {
  if (outcome instanceof ExtgateError) return weightOfError(outcome);
  const { result, out, output } = outcome;
  return out.reduce(
    (sum, { name, value }) => sum + name.length + weightOf(value.value),
    weightOf(result?.value ?? null) + output.length,
  );
}

export async function* pipelineCalls(
  routines: Routines,
  caller: Caller,
  requests: AsyncIterable<pb.PipelineRequest>,
): AsyncGenerator<pb.PipelineResponse.$Properties> {
  for await (const { calls } of requests) {
    const decoding = mapInSteps(calls, (call) => refusedCalls.get(call) ?? decodeCall(call));
    for await (const known of routines.pipeline(caller, await runSteps(decoding, caller.signal))) {
      let outcomes: pb.CallOutcome.$Properties[] = [];
      let weight = 0;
      for (const outcome of known) {
        const own = weightOfOutcome(outcome);
        if (weight > 0 && weight + own > MESSAGE_WEIGHT) {
          yield { outcomes };
          [outcomes, weight] = [[], 0];
        }
        weight += own;
        if (outcome instanceof ExtgateError) outcomes.push({ error: encodeError(outcome) });
        else {
          const response = encodeResult(outcome, caller.signal);
          outcomes.push({ response: response instanceof Promise ? await response : response });
        }
      }
      yield { outcomes };
    }
  }
}

export function decodeRows({ rowCount = 0, columns = [] }: pb.Rows.$Properties): BatchRows {
  return {
    rowCount,
    columns: columns.map((message, index) => ({
      name: message.name || undefined,
      column: decodeColumn(message, rowCount, `column ${message.name || index + 1}`),
    })),
  };
}

function* encodePart(
  { rowCount, columns, errors }: OutcomeColumns,
  firstRow: number,
): Steps<pb.BatchResponse.$Properties> {
  const encoded: pb.Column.$Properties[] = [];
  for (const { name, column } of columns) encoded.push({ ...(yield* encodeColumnInSteps(column)), name });
  return {
    firstRow: toLong(firstRow),
    rowCount,
    result: encoded.find(({ name }) => name === undefined),
    out: encoded.filter(({ name }) => name !== undefined),
    errors: errors.map(({ row, error }) => ({ row: toLong(firstRow + row), error: encodeError(error) })),
  };
}

function openBatch(
  routines: Routines,
  caller: Caller,
  { routine, onError, timeoutMs }: pb.BatchRequest,
): Promise<Batch> {
  if (routine === "") {
    throw new ExtgateError(Errors.badRequest, "the first message of a batch names no routine", {
      remedy: "Set `routine` in it.",
    });
  }
  return routines.batch(caller, {
    name: routine,
    stopOnError: onError !== pb.OnRowError.ON_ROW_ERROR_CONTINUE,
    timeoutMs,
  });
}

export async function* batchCalls(
  routines: Routines,
  caller: Caller,
  requests: AsyncIterable<pb.BatchRequest>,
  mostRows: number,
): AsyncGenerator<pb.BatchResponse.$Properties> {
  let batch: Batch | undefined;
  let name: string | undefined;
  let firstRow = 0;
  for await (const request of requests) {
    if (request.rowCount > mostRows) {
      throw new ExtgateError(Errors.limitExceeded, `a message has ${request.rowCount} rows, over ${mostRows}`, {
        remedy:
          "None of them was run. Send the batch in smaller parts, or raise limits.batchRows in the configuration.",
      });
    }
    if (name !== undefined) await routines.confirm(caller, name);
    batch ??= await openBatch(routines, caller, request);
    name ??= request.routine;
    if (request.routine !== "" && request.routine !== name) {
      throw new ExtgateError(Errors.badRequest, `a batch of ${name} has a message for ${request.routine}`, {
        remedy: "Start a batch for each routine, or use Pipeline.",
      });
    }
    for await (const part of batch.run(decodeRows(request))) {
      yield await runSteps(encodePart(part, firstRow), caller.signal);
      firstRow += part.rowCount;
    }
    if (batch.isStopped) return;
  }
}
