/** The C agent's program: docs/agent-protocol.md. */

import {
  beginFrame,
  endFrame,
  errorToMap,
  FRAME_HEADER_BYTES,
  FrameType,
  Journal,
  Outcome,
  PROTOCOL_VERSION,
} from "../../../agents/protocol/frames.js";
import { ExtgateError, toExtgateError } from "../../../errors/index.js";
import { type DatumMap, DatumReader, DatumWriter, viewOf } from "../../../values/datum.js";
import { receiveFrame, sendFrame, sendSoon } from "./channel.js";
import { IterateRoutine } from "./iterate.js";
import { endRun, journal } from "./native.js";
import type { PlainLoop } from "./plain-loop.js";
import type { CPlan } from "./plan.js";
import { CRoutine } from "./routine.js";
import { setScan } from "./shim.js";

const OUTCOMES_AT = FRAME_HEADER_BYTES + 1;

const progress = viewOf(journal);
const turn = new Uint32Array(journal.buffer, Journal.turnAt, 1);
const plans = new Map<number, { readonly plan: CPlan; routine?: CRoutine }>();
const writer = new DatumWriter(2 * Journal.sendAfter);

function writeError(caught: unknown): void {
  const details = caught instanceof ExtgateError ? undefined : { details: String((caught as Error).stack) };
  writer.datum({ ...errorToMap(toExtgateError(caught)), ...details });
}

function routineOf(id: number): CRoutine {
  const entry = plans.get(id);
  if (entry === undefined) throw new Error(`plan ${id} was never prepared`);
  entry.routine ??= new (entry.plan.isIterate ? IterateRoutine : CRoutine)(entry.plan);
  // Only `scan.end` ends a scan: a session's other calls may come between its methods.
  if (entry.plan.isScanMethod) setScan(true);
  return entry.routine;
}

/** Writes the row's outcome, and says whether it was a success. */
function callRow(routine: CRoutine, rows: DatumReader): boolean {
  const start = writer.length;
  const unfinished = routine.plainLoop?.takeUnfinished();
  try {
    if (unfinished === undefined) routine.call(rows, writer.u8(Outcome.ok));
    else routine.finish(unfinished.returned, writer.u8(Outcome.ok));
    return true;
  } catch (caught) {
    writer.length = start;
    writer.u8(Outcome.error);
    writeError(caught);
    return false;
  }
}

/** Runs up to `most` rows, as far as they are plain and the journal has room, and returns how many. */
function callPlainRows(loop: PlainLoop, rows: DatumReader, most: number): number {
  const size = writer.length - OUTCOMES_AT;
  const room = Math.floor((Journal.sendAfter - size) / loop.outcomeBytes);
  const count = loop.run(rows, progress, size, Math.min(most, room));
  const start = Journal.outcomesAt + size;
  if (count > 0) writer.append(journal.subarray(start, start + count * loop.outcomeBytes));
  return count;
}

function callRows(routine: CRoutine, rows: DatumReader, count: number, stopOnError: boolean): void {
  beginFrame(FrameType.rows, writer).u8(0);
  for (let done = 1; done <= count; done++) {
    if (routine.plainLoop !== undefined && done < count) done += callPlainRows(routine.plainLoop, rows, count - done);
    const start = writer.length;
    if ((!callRow(routine, rows) && stopOnError) || done === count) break;
    if (writer.length - OUTCOMES_AT < Journal.sendAfter) {
      writer.copyTo(journal, Journal.outcomesAt + start - OUTCOMES_AT, start);
      progress.setUint32(Journal.sizeAt, writer.length - OUTCOMES_AT, true);
    } else {
      sendFrame(endFrame(writer));
      progress.setUint32(Journal.sizeAt, 0, true);
      progress.setUint32(Journal.sentAt, done, true);
      writer.length = OUTCOMES_AT;
    }
  }
  writer.bytes()[FRAME_HEADER_BYTES] = 1;
}

function run(request: DatumReader): void {
  const serial = request.u32();
  if (Atomics.compareExchange(turn, 0, serial, serial + 1) !== serial) return;
  progress.setUint32(Journal.sizeAt, 0, true);
  progress.setUint32(Journal.sentAt, 0, true);
  progress.setUint32(Journal.serialAt, serial, true);
  const [id, count, stopOnError] = [request.u32(), request.u32(), request.u8() === 1];
  let routine: CRoutine | undefined;
  try {
    routine = routineOf(id);
  } catch (caught) {
    beginFrame(FrameType.failed, writer);
    writeError(caught);
  }
  if (routine !== undefined) callRows(routine, request, count, stopOnError);
  endRun();
  sendSoon(endFrame(writer));
}

function serve({ op }: DatumMap): void {
  if (op !== "scan.end") throw new Error(`the request ${op} was not expected`);
  setScan(false);
  sendFrame(endFrame(beginFrame(FrameType.reply).datum(null)));
}

sendFrame(
  endFrame(beginFrame(FrameType.hello).datum({ protocol: PROTOCOL_VERSION, runtime: `node ${process.version}` })),
);
for (let frame = receiveFrame(); frame !== undefined; frame = receiveFrame()) {
  const reader = new DatumReader(frame.payload);
  if (frame.type === FrameType.run) run(reader);
  else if (frame.type === FrameType.prepare) plans.set(reader.u32(), { plan: reader.map() as unknown as CPlan });
  else if (frame.type === FrameType.request) serve(reader.map());
  else throw new Error(`frame type ${frame.type} was not expected`);
}
process.exit(0);
