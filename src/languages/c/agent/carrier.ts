import type { SqlValue } from "../../../values/value.js";
import type { CParameter } from "./plan.js";

/** What koffi takes and gives. A pointer is a bigint, or null. */
export type FfiValue = number | bigint | null;

/** Moves values of one parameter, or of one of its properties, to C and back. */
export interface Carrier {
  /** koffi's name for the type of the argument or result. */
  readonly ffiType: string;
  /** The argument that passes `value`. NULL passes a zero, or a valid empty value. */
  pack(value: SqlValue): FfiValue;
  /** The value in `from`: the argument after the call, or the result. `length` is what C left in LENGTH. */
  unpack(from: FfiValue, length?: number): SqlValue;
  /** Whether C wrote just past the end, where the trap does not reach. */
  isOverrun?(): boolean;
}

/** Where a carrier stands in a call. */
export interface ArgumentPosition {
  /** Among the C arguments, or RESULT_POSITION. */
  readonly position: number;
  readonly parameter: CParameter;
  /** For errors: "parameter X", "LENGTH of parameter X" or "the result". */
  readonly subject: string;
  readonly byReference: boolean;
  /** Whether the parameter has a LENGTH. */
  readonly hasLength: boolean;
}
