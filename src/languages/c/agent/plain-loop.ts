/**
 * The rows of a routine that takes and gives only integers and doubles, by value, in one tight loop. The general
 * path costs ten times as much as a short C function.
 * Invariant: it decides nothing. It stops before a row that needs converting or refusing, and after a call that left
 * anything to clear up; `CRoutine` deals with both.
 */

import { Journal, Outcome } from "../../../agents/protocol/frames.js";
import { SCALAR_BYTES } from "../../../agents/protocol/packed.js";
import { type DatumReader, setInteger, Tag } from "../../../values/datum.js";
import type { FfiValue } from "./carrier.js";
import type { ForeignFunction } from "./library.js";
import { Alarm, alarms } from "./native.js";
import { type CPlan, INTEGER_LAYOUTS, isIntegerType } from "./plan.js";
import { pending } from "./shim.js";

const LARGEST_INT32 = 2 ** 31 - 1;

export class PlainLoop {
  private unfinished: { readonly returned: FfiValue } | undefined;
  private readonly positions: Int32Array;
  private readonly isReal: Uint8Array;
  /** The 32-bit values that each integer argument takes. */
  private readonly least: Int32Array;
  private readonly most: Int32Array;
  private readonly resultTag: number | undefined;

  /** `args` is the routine's own list, which already holds any context. */
  private constructor(
    plan: CPlan,
    private readonly invoke: ForeignFunction,
    private readonly args: FfiValue[],
  ) {
    const count = plan.parameters.length;
    [this.positions, this.least, this.most] = [new Int32Array(count), new Int32Array(count), new Int32Array(count)];
    this.isReal = new Uint8Array(count);
    for (const [position, argument] of plan.arguments.entries()) {
      if (argument.role === "CONTEXT" || argument.of === "RETURN") continue;
      this.positions[argument.of] = position;
      if (isIntegerType(argument.external)) {
        const { bytes, signed } = INTEGER_LAYOUTS[argument.external];
        const most = Math.min(2 ** (8 * bytes - Number(signed)) - 1, LARGEST_INT32);
        [this.least[argument.of], this.most[argument.of]] = [signed ? -most - 1 : 0, most];
      } else this.isReal[argument.of] = 1;
    }
    this.resultTag = plan.result && (plan.result.external === "DOUBLE" ? Tag.real : Tag.integer);
  }

  /** Undefined for a routine of any other shape. */
  static of(plan: CPlan, invoke: ForeignFunction, args: FfiValue[]): PlainLoop | undefined {
    const isPlain = ({ external, byReference }: NonNullable<CPlan["result"]>): boolean =>
      !byReference && (isIntegerType(external) || external === "DOUBLE");
    const fits =
      plan.parameters.every(({ mode }) => mode === "IN") &&
      plan.arguments.every((one) => one.role === "CONTEXT" || (one.role === "VALUE" && isPlain(one))) &&
      (plan.result === undefined || (isPlain(plan.result) && plan.returns?.type.family !== "boolean"));
    return fits ? new PlainLoop(plan, invoke, args) : undefined;
  }

  get outcomeBytes(): number {
    return this.resultTag === undefined ? 1 : 1 + SCALAR_BYTES;
  }

  /** Runs up to `most` rows, adds each outcome to the `size` bytes that the journal has, and returns how many it added. */
  run(rows: DatumReader, journal: DataView, size: number, most: number): number {
    const { args, invoke, resultTag, outcomeBytes } = this;
    let done = 0;
    for (; done < most && this.load(rows); done++) {
      const returned = args.length === 1 ? invoke(args[0] ?? null) : invoke(...args);
      if (pending[0] !== 0 || alarms[Alarm.forked] !== 0 || typeof returned === "bigint") {
        this.unfinished = { returned };
        break;
      }
      const at = Journal.outcomesAt + size;
      journal.setUint8(at, Outcome.ok);
      if (resultTag !== undefined) {
        journal.setUint8(at + 1, resultTag);
        if (resultTag === Tag.real) journal.setFloat64(at + 2, returned as number, true);
        else setInteger(journal, at + 2, returned as number);
      }
      size += outcomeBytes;
      journal.setUint32(Journal.sizeAt, size, true);
    }
    return done;
  }

  /** The call that `run` made last, if it wrote no outcome for it. Answers once. */
  takeUnfinished(): { readonly returned: FfiValue } | undefined {
    const { unfinished } = this;
    this.unfinished = undefined;
    return unfinished;
  }

  /** Takes the next row, if it can be passed as it is. */
  private load(rows: DatumReader): boolean {
    const { args, positions, isReal, least, most } = this;
    const { view } = rows;
    let at = rows.position;
    for (let index = 0; index < positions.length; index++, at += SCALAR_BYTES) {
      const tag = view.getUint8(at);
      if (tag === Tag.integer) {
        const low = view.getInt32(at + 1, true);
        if (view.getInt32(at + 5, true) !== low >> 31) return false;
        if (isReal[index] === 0 && (low < (least[index] as number) || low > (most[index] as number))) return false;
        args[positions[index] as number] = low;
      } else if (tag === Tag.real && isReal[index] === 1)
        args[positions[index] as number] = view.getFloat64(at + 1, true);
      else return false;
    }
    rows.position = at;
    return true;
  }
}
