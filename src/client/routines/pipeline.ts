/** Many calls on one stream. */
import type { ExtgateError } from "../../errors/index.js";
import { decodeError } from "../../wire/error.js";
import type { pb } from "../../wire/pb.js";
import { routineMethods } from "../../wire/routine.js";
import { answeringAll, coalesce, groupsOf, type ItemSource } from "../transport/outbox.js";
import type { RequestOptions, Transport } from "../transport/transport.js";
import { type Arguments, type CallOptions, type CallResult, decodeResult, encodeCall } from "./calls.js";

export interface PipelinedCall extends Omit<CallOptions, "signal"> {
  readonly routine: string;
  readonly args?: Arguments;
}

/** A call's result, or its own error. `output` is present only if something was printed. */
export type CallOutcome =
  | (CallResult & { readonly error?: undefined })
  | ({ readonly error: ExtgateError } & { readonly [Key in keyof CallResult]?: undefined });

const MESSAGE_WEIGHT = 256 << 10;
/** So that a message has at most 512 calls. */
const CALL_WEIGHT = 512;

function weigh({ arguments: args = [] }: pb.CallRequest.$Properties): number {
  return args.reduce(
    (sum, { value }) => sum + ((value?.text ?? value?.raw ?? value?.untyped)?.length ?? 0),
    CALL_WEIGHT,
  );
}

const encode = (call: PipelinedCall): pb.CallRequest.$Properties => encodeCall(call.routine, call.args ?? [], call);

async function* encodeAsync(calls: AsyncIterable<PipelinedCall>): AsyncGenerator<pb.CallRequest.$Properties> {
  for await (const call of calls) yield encode(call);
}

function* encodeAll(calls: Iterable<PipelinedCall>): Generator<pb.CallRequest.$Properties> {
  for (const call of calls) yield encode(call);
}

async function* requestsOf(calls: ItemSource<PipelinedCall>): AsyncGenerator<pb.PipelineRequest.$Properties> {
  const groups =
    Symbol.asyncIterator in calls
      ? coalesce(encodeAsync(calls), weigh, MESSAGE_WEIGHT)
      : groupsOf(encodeAll(calls), weigh, MESSAGE_WEIGHT);
  for await (const group of groups) yield { calls: group };
}

export async function* pipeline(
  transport: Transport,
  calls: ItemSource<PipelinedCall>,
  options: RequestOptions,
): AsyncGenerator<CallOutcome> {
  const responses = answeringAll(requestsOf(calls), (sent) => transport.duplex(routineMethods.pipeline, sent, options));
  for await (const { outcomes } of responses) {
    for (const { response, error } of outcomes) {
      yield error
        ? { error: decodeError(error) }
        : decodeResult(response ?? {}, { captureOutput: Boolean(response?.output) });
    }
  }
}
