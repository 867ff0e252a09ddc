import { Errors, ExtgateError } from "../errors/index.js";
import { type Column, ListColumn, MixedColumn, PACKED_BYTES, PackedColumn, typedValueAt } from "../values/column.js";
import type { SqlValue } from "../values/value.js";
import type { pb } from "./pb.js";
import { decodeValue, encodeValue } from "./value.js";

/** The fields of `Column` that hold text, by the kind of their values. */
const TEXT_FIELDS = {
  number: "numbers",
  text: "texts",
  datetime: "datetimes",
  interval: "intervals",
  untyped: "untyped",
} as const;
type TextKind = keyof typeof TEXT_FIELDS;
const NO_BYTES = new Uint8Array();

function encodeList({ kind, values }: ListColumn): pb.Column.$Properties | undefined {
  const nullRows: number[] = [];
  values.forEach((value, row) => void (value === null && nullRows.push(row)));
  if (kind === "boolean") return { booleans: values.map((value) => value === true), nullRows };
  if (kind === "raw") return { raws: values.map((value) => (value ?? NO_BYTES) as Uint8Array), nullRows };
  if (!Object.hasOwn(TEXT_FIELDS, kind)) return undefined;
  return { [TEXT_FIELDS[kind as TextKind]]: values.map((value) => String(value ?? "")), nullRows };
}

export function encodeColumn(column: Column): pb.Column.$Properties {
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
    ...Object.entries(TEXT_FIELDS).map(([kind, field]) => new ListColumn(kind as TextKind, message[field] ?? [])),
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
