import { Errors, ExtgateError } from "../errors/index.js";
import {
  type Column,
  ListColumn,
  MixedColumn,
  PACKED_BYTES,
  PackedColumn,
  typedValueAt,
  Utf8Column,
} from "../values/column.js";
import type { SqlValue } from "../values/value.js";
import { isTextKind, type TextKind } from "../values/value.js";
import type { pb } from "./pb.js";
import { decodeValue, encodeValue } from "./value.js";

/** The fields of `Column` that hold text, by the kind of their values. */
const TEXT_FIELDS = {
  number: { name: "numbers", number: 7 },
  text: { name: "texts", number: 8 },
  datetime: { name: "datetimes", number: 10 },
  interval: { name: "intervals", number: 11 },
  untyped: { name: "untyped", number: 12 },
} as const satisfies Record<TextKind, { name: keyof pb.Column.$Properties; number: number }>;
const LENGTH_DELIMITED = 2;
const NO_BYTES = new Uint8Array();

function encodeList({ kind, values }: ListColumn): pb.Column.$Properties | undefined {
  const nullRows: number[] = [];
  values.forEach((value, row) => void (value === null && nullRows.push(row)));
  if (kind === "boolean") return { booleans: values.map((value) => value === true), nullRows };
  if (kind === "raw") return { raws: values.map((value) => (value ?? NO_BYTES) as Uint8Array), nullRows };
  if (!isTextKind(kind)) return undefined;
  return { [TEXT_FIELDS[kind].name]: values.map((value) => String(value ?? "")), nullRows };
}

/** The generated codec would need a string for each value, so the field is encoded here and passed through it as it is. */
function encodeUtf8({ kind, bytes, starts, length }: Utf8Column): pb.Column.$Properties {
  const key = (TEXT_FIELDS[kind].number << 3) | LENGTH_DELIMITED;
  // A value has a key and a size, which takes at most one more byte for each 128 that it counts.
  const field = Buffer.allocUnsafe(bytes.length + 2 * length + (bytes.length >> 7));
  const nullRows: number[] = [];
  let to = 0;
  for (let row = 0; row < length; row++) {
    let at = starts[row] as number;
    const end = starts[row + 1] as number;
    let size = end - at;
    if (size === 0) nullRows.push(row);
    field[to++] = key;
    for (; size > 0x7f; size >>>= 7) field[to++] = size | 0x80;
    field[to++] = size;
    if (end - at > 64) to += bytes.copy(field, to, at, end);
    else while (at < end) field[to++] = bytes[at++] as number;
  }
  return { nullRows, $unknowns: [field.subarray(0, to)] };
}

export function encodeColumn(column: Column): pb.Column.$Properties {
  if (column instanceof Utf8Column) return encodeUtf8(column);
  if (column instanceof PackedColumn) {
    return { [column.kind === "real" ? "reals" : "integers"]: column.bytes, nullRows: column.nullRows() };
  }
  const list = column instanceof ListColumn ? encodeList(column) : undefined;
  return list ?? { values: Array.from({ length: column.length }, (_, row) => encodeValue(typedValueAt(column, row))) };
}

/** Takes over the message's lists. `subject` names the column in errors. */
export function decodeColumn(message: pb.Column.$Properties, rowCount: number, subject: string): Column {
  const refuse = (why: string): never => {
    throw new ExtgateError(Errors.badRequest, `${subject} ${why}`, {
      remedy: "Fill one of a column's lists, with an entry for every row. An integer or a real takes 8 bytes.",
    });
  };
  const { integers, reals, booleans, raws, values = [], nullRows = [] } = message;
  const filled = [
    new PackedColumn("integer", integers ?? NO_BYTES),
    new PackedColumn("real", reals ?? NO_BYTES),
    new ListColumn("boolean", booleans ?? []),
    new ListColumn("raw", raws ?? []),
    ...Object.entries(TEXT_FIELDS).map(([kind, { name }]) => new ListColumn(kind as TextKind, message[name] ?? [])),
  ].filter(({ length }) => length > 0);
  if (filled.length + Number(values.length > 0) > 1) refuse("has more than one of its lists filled");
  const [column] = filled;
  const length = column?.length ?? values.length;
  if (!Number.isInteger(length)) refuse(`has ${length * PACKED_BYTES} bytes, which is not a multiple of 8`);
  if (length !== rowCount) refuse(`has ${length} values, but row_count is ${rowCount}`);
  for (const row of nullRows) {
    if (row >= rowCount) refuse(`has ${row} in null_rows, but row_count is ${rowCount}`);
    if (column === undefined) values[row] = {};
    else if (column instanceof PackedColumn) column.set(row, null);
    else (column.values as SqlValue[])[row] = null;
  }
  return column ?? new MixedColumn(values.map((value) => decodeValue(value)));
}
