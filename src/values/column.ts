/** Values column by column. Invariant: integers and reals stay packed, so that no object is made for one. */
import {
  CollectionValue,
  isLobRef,
  narrowInteger,
  ObjectValue,
  type SqlValue,
  type TextKind,
  type TypedValue,
  typedLob,
  type ValueKind,
} from "./value.js";

export interface Column {
  readonly length: number;
  /** Null for NULL. */
  valueAt(row: number): SqlValue;
  /** The kind of a value that is not NULL. */
  kindAt(row: number): ValueKind;
}

export const PACKED_BYTES = 8;
const WORD = 2 ** 32;
const SAFE_HIGH_WORD = 2 ** 21;

export function typedValueAt(column: Column, row: number): TypedValue {
  const value = column.valueAt(row);
  return { kind: value === null ? "null" : column.kindAt(row), value };
}

/** Little-endian 64-bit integers or doubles. */
export class PackedColumn implements Column {
  readonly length: number;
  readonly view: DataView;
  private readonly isReal: boolean;
  /** 1 for each NULL row; absent until there is one. */
  private nulls: Uint8Array | undefined;

  constructor(
    readonly kind: "integer" | "real",
    readonly bytes: Uint8Array,
  ) {
    this.length = bytes.length / PACKED_BYTES;
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    this.isReal = kind === "real";
  }

  static ofLength(kind: "integer" | "real", length: number): PackedColumn {
    return new PackedColumn(kind, new Uint8Array(length * PACKED_BYTES));
  }

  static copyOf(kind: "integer" | "real", values: BigInt64Array | Float64Array): PackedColumn {
    return new PackedColumn(kind, new Uint8Array(values.slice().buffer));
  }

  static ofInt32(values: Int32Array): PackedColumn {
    const words = new Int32Array(2 * values.length);
    for (let row = 0; row < values.length; row++) {
      const value = values[row] as number;
      words[2 * row] = value;
      words[2 * row + 1] = value >> 31;
    }
    return new PackedColumn("integer", new Uint8Array(words.buffer));
  }

  get hasNulls(): boolean {
    return this.nulls !== undefined;
  }

  valueAt(row: number): SqlValue {
    if (this.nulls !== undefined && this.nulls[row] === 1) return null;
    const at = row * PACKED_BYTES;
    if (this.isReal) return this.view.getFloat64(at, true);
    const high = this.view.getInt32(at + 4, true);
    const low = this.view.getInt32(at, true);
    if (high === low >> 31) return low;
    return Math.abs(high) < SAFE_HIGH_WORD ? high * WORD + (low >>> 0) : narrowInteger(this.view.getBigInt64(at, true));
  }

  /** A loop of its own, which the JIT compiler never sees other kinds of column in. */
  copyTo(values: SqlValue[], start: number): SqlValue[] {
    for (let row = 0; row < values.length; row++) values[row] = this.valueAt(start + row);
    return values;
  }

  kindAt(): ValueKind {
    return this.kind;
  }

  /** Sets a row, once. Says whether the value could be packed. */
  set(row: number, value: SqlValue): boolean {
    const at = row * PACKED_BYTES;
    if (typeof value === "number") {
      if (this.isReal) this.view.setFloat64(at, value, true);
      else {
        this.view.setInt32(at, value | 0, true);
        this.view.setInt32(at + 4, Math.floor(value / WORD), true);
      }
    } else if (value === null) {
      this.nulls ??= new Uint8Array(this.length);
      this.nulls[row] = 1;
    } else if (typeof value === "bigint" && !this.isReal && BigInt.asIntN(64, value) === value) {
      this.view.setBigInt64(at, value, true);
    } else return false;
    return true;
  }

  /** The first `length` rows, sharing their memory. */
  head(length: number): PackedColumn {
    const head = new PackedColumn(this.kind, this.bytes.subarray(0, length * PACKED_BYTES));
    head.nulls = this.nulls?.subarray(0, length);
    return head;
  }

  nullRows(): number[] {
    const rows: number[] = [];
    this.nulls?.forEach((isNull, row) => void (isNull && rows.push(row)));
    return rows;
  }
}

/** Values of one kind. */
export class ListColumn implements Column {
  constructor(
    readonly kind: ValueKind,
    readonly values: readonly SqlValue[],
  ) {}

  get length(): number {
    return this.values.length;
  }

  valueAt(row: number): SqlValue {
    return this.values[row] ?? null;
  }

  kindAt(): ValueKind {
    return this.kind;
  }
}

/** Values that are spelled as text, end to end. An empty one is NULL. */
export class Utf8Column implements Column {
  readonly length: number;

  /** `starts` has the offset of each value, and then that of the end. */
  constructor(
    readonly kind: TextKind,
    readonly bytes: Buffer,
    readonly starts: Uint32Array,
  ) {
    this.length = starts.length - 1;
  }

  valueAt(row: number): SqlValue {
    return this.bytes.toString("utf8", this.starts[row], this.starts[row + 1]) || null;
  }

  kindAt(): ValueKind {
    return this.kind;
  }
}

/** Values that each say their own kind. */
export class MixedColumn implements Column {
  constructor(private readonly values: readonly TypedValue[]) {}

  get length(): number {
    return this.values.length;
  }

  valueAt(row: number): SqlValue {
    return this.values[row]?.value ?? null;
  }

  kindAt(row: number): ValueKind {
    return this.values[row]?.kind ?? "null";
  }
}

/** Gathers up to `capacity` values of one kind. */
export class ColumnBuilder {
  /** Whoever sets rows of `packed` directly adds them here. */
  length = 0;
  /** Absent once a value did not fit it. */
  packed: PackedColumn | undefined;
  private values: SqlValue[] = [];

  constructor(
    private readonly kind: ValueKind,
    capacity: number,
  ) {
    this.packed = kind === "integer" || kind === "real" ? PackedColumn.ofLength(kind, capacity) : undefined;
  }

  push(value: SqlValue): void {
    if (this.packed !== undefined && !this.packed.set(this.length, value)) {
      this.values = valuesOf(this.packed.head(this.length));
      this.packed = undefined;
    }
    if (this.packed === undefined) this.values.push(value);
    this.length++;
  }

  finish(): Column {
    if (this.kind === "lob") return new MixedColumn(this.values.map(typedLob));
    return this.packed?.head(this.length) ?? new ListColumn(this.kind, this.values);
  }
}

export function valuesOf(column: Column, start = 0, end = column.length): SqlValue[] {
  const values = new Array<SqlValue>(end - start);
  if (column instanceof PackedColumn) return column.copyTo(values, start);
  for (let row = 0; row < values.length; row++) values[row] = column.valueAt(start + row);
  return values;
}

function weightOfAll(members: readonly TypedValue[]): number {
  return members.reduce((sum, { value }) => sum + weightOf(value), PACKED_BYTES);
}

/** Roughly the bytes that a value takes in a message. */
export function weightOf(value: SqlValue): number {
  if (value instanceof CollectionValue) return weightOfAll(value.elements);
  if (value instanceof ObjectValue)
    return weightOfAll(value.values) + weightOf(value.names.join("    ") + (value.type ?? ""));
  if (isLobRef(value)) return PACKED_BYTES + JSON.stringify(value).length;
  return PACKED_BYTES + (typeof value === "string" || value instanceof Uint8Array ? value.length : 0);
}
