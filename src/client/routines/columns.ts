/** JavaScript arrays to columns, in the most compact form that keeps every value. */
import { type Column, ListColumn, MixedColumn, PackedColumn, weightOf } from "../../values/column.js";
import { type Input, Typed, typedValueOf } from "./values.js";

/** A typed array holds a number for each row. */
export type ColumnInput =
  | readonly Input[]
  | Int8Array
  | Uint8Array
  | Int16Array
  | Uint16Array
  | Int32Array
  | Uint32Array
  | BigInt64Array
  | BigUint64Array
  | Float32Array
  | Float64Array;

const MESSAGE_ROWS = 32_768;
const MESSAGE_WEIGHT = 1 << 20;

export function weightOfInput(input: Input): number {
  if (typeof input !== "object" || input === null || input instanceof Uint8Array) return weightOf(input);
  if (input instanceof Typed) return weightOf(input.value);
  try {
    return weightOf(typedValueOf(input).value);
  } catch {
    // It is refused, as its own call's fault, when it is encoded.
    return weightOf(null);
  }
}

/** Where the message that begins with row `start` should end. */
export function endOfMessage(inputs: readonly ColumnInput[], start: number, rowCount: number): number {
  const lists = inputs.filter((input): input is readonly Input[] => Array.isArray(input));
  const packedWeight = weightOf(0) * (inputs.length - lists.length);
  const last = Math.min(rowCount, start + MESSAGE_ROWS);
  if (lists.length === 0) return Math.min(last, start + Math.ceil(MESSAGE_WEIGHT / packedWeight));
  let end = start;
  for (let weight = 0; end < last && weight < MESSAGE_WEIGHT; end++) {
    weight += packedWeight;
    for (const list of lists) weight += weightOfInput(list[end] ?? null);
  }
  return end;
}

/** Undefined unless every value is a number or null, or every value is a 64-bit integer or null. */
function pack(kind: "integer" | "real", input: ColumnInput, start: number, end: number): PackedColumn | undefined {
  const column = PackedColumn.ofLength(kind, end - start);
  for (let row = start; row < end; row++) {
    const value = input[row];
    if (typeof value === "number") {
      if (kind === "integer" && (!Number.isSafeInteger(value) || Object.is(value, -0))) return undefined;
    } else if (value !== null && typeof value !== "bigint") return undefined;
    if (!column.set(row - start, value)) return undefined;
  }
  return column;
}

export function columnOf(input: ColumnInput, start: number, end: number): Column {
  if (input instanceof Int32Array) return PackedColumn.ofInt32(input.subarray(start, end));
  if (input instanceof BigInt64Array) return PackedColumn.copyOf("integer", input.subarray(start, end));
  if (input instanceof Float64Array) return PackedColumn.copyOf("real", input.subarray(start, end));
  const isReal = input instanceof Float32Array;
  const packed = (isReal ? undefined : pack("integer", input, start, end)) ?? pack("real", input, start, end);
  if (packed !== undefined) return packed;
  const typed = Array.from({ length: end - start }, (_, row) => typedValueOf(input[start + row] as Input));
  const kind = typed.find(({ value }) => value !== null)?.kind ?? "null";
  if (typed.some((entry) => entry.value !== null && entry.kind !== kind)) return new MixedColumn(typed);
  return new ListColumn(
    kind,
    typed.map(({ value }) => value),
  );
}
