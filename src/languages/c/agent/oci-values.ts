/**
 * Carriers of the OCI types, in the layouts of native/oci/scalars/bytes.h and calendar.h.
 * Invariant: an argument lies in its position's cell and is written afresh for each row, with no call into C.
 */
import { Errors, ExtgateError } from "../../../errors/index.js";
import { C_FAMILIES } from "../../../sql/ddl/external-types.js";
import { type DateTime, formatDateTime, isValidDateTime, parseDateTime } from "../../../values/scalars/datetime.js";
import { formatDaySecond, formatYearMonth, parseDaySecond, parseYearMonth } from "../../../values/scalars/interval.js";
import { tooLong } from "../../../values/types/convert.js";
import type { BuiltInFamily } from "../../../values/types/families.js";
import type { SqlValue } from "../../../values/value.js";
import { bufferCarrier } from "./buffers.js";
import type { ArgumentPosition, Carrier, FfiValue } from "./carrier.js";
import { type Allocation, cellAt } from "./memory.js";
import { copyFrom } from "./native.js";
import { NUMBER_BYTES, readNumber, writeNumber, writeWhole } from "./oci-number.js";

const DATE_BYTES = 8;
const DESCRIPTOR_BYTES = 32;
const POINTER_BYTES = 8;
const At = { type: 8, body: 16, nanosecond: 24, offset: 28, size: 24, capacity: 28 } as const;
const BYTES_TYPE = 1000;
/** A routine may return any kind of datetime for any other. */
const DATETIME_TYPES = [65, 68, 69, 70];

export function invalid({ subject }: ArgumentPosition, what: string): never {
  throw new ExtgateError(
    Errors.valueError,
    `${subject}: the routine left an ${what} that is invalid or was never set`,
    {
      remedy: "Have it set the value, or set an INDICATOR to -1 for NULL; compare it with `extgate describe`.",
    },
  );
}

/** For the types that C code declares itself. */
function structCarrier(
  place: ArgumentPosition,
  size: number,
  write: (value: SqlValue, cell: Allocation) => void,
  read: (cell: Allocation) => SqlValue,
): Carrier {
  const cell = cellAt(place.position);
  return {
    ffiType: "void *",
    pack(value) {
      write(value, cell);
      return cell.address;
    },
    unpack(from) {
      if (from === null) return null;
      if (from !== cell.address) copyFrom(cell.address, from as bigint, size);
      return read(cell);
    },
  };
}

export function numberCarrier(place: ArgumentPosition): Carrier {
  return structCarrier(
    place,
    NUMBER_BYTES,
    (value, { bytes }) =>
      Number.isSafeInteger(value) ? writeWhole(value as number, bytes) : writeNumber(String(value ?? 0), bytes),
    ({ bytes }) => readNumber(bytes) ?? invalid(place, "OCINumber"),
  );
}

/** NULL is written as a valid moment, for routines that read it before its indicator. */
function writeDate(value: SqlValue, { bytes }: Allocation, at: number): DateTime {
  const date = parseDateTime(String(value ?? "0001-01-01")) as DateTime;
  bytes.writeInt16LE(date.year, at);
  bytes.set([date.month, date.day, date.hour, date.minute, date.second, 0], at + 2);
  return date;
}

function readDate({ bytes }: Allocation, at: number, nanosecond = 0, offset?: number): string | undefined {
  const [month = 0, day = 0, hour = 0, minute = 0, second = 0] = bytes.subarray(at + 2);
  const date = { year: bytes.readInt16LE(at), month, day, hour, minute, second, nanosecond, offset };
  return isValidDateTime(date) ? formatDateTime(date) : undefined;
}

export function dateCarrier(place: ArgumentPosition): Carrier {
  return structCarrier(
    place,
    DATE_BYTES,
    (value, cell) => writeDate(value, cell, 0),
    (cell) => readDate(cell, 0) ?? invalid(place, "OCIDate"),
  );
}

export function writeHeader({ address, bytes, view }: Allocation, type: number): void {
  bytes.fill(0);
  view.setBigUint64(0, address, true);
  view.setUint32(At.type, type, true);
}

/** Brings a value with a header into `cell`, whether `from` has one star or two. Gives its type, or null for NULL. */
export function fetchValue(from: FfiValue, { address, view }: Allocation): number | null {
  if (from === null) return null;
  if (from !== address) copyFrom(address, from as bigint, POINTER_BYTES);
  const self = view.getBigUint64(0, true);
  if (self === 0n) return null;
  if (self !== address) copyFrom(address, self, DESCRIPTOR_BYTES);
  return view.getUint32(At.type, true);
}

function descriptorOf({ parameter }: ArgumentPosition): number {
  return C_FAMILIES[parameter.type.family as BuiltInFamily].descriptor as number;
}

export function dateTimeCarrier(place: ArgumentPosition): Carrier {
  const descriptor = descriptorOf(place);
  const cell = cellAt(place.position);
  const { view } = cell;
  return {
    ffiType: "void *",
    pack(value) {
      writeHeader(cell, descriptor);
      const { nanosecond, offset = 0 } = writeDate(value, cell, At.body);
      view.setUint32(At.nanosecond, nanosecond, true);
      view.setInt32(At.offset, offset, true);
      return cell.address;
    },
    unpack(from) {
      const type = fetchValue(from, cell);
      if (type === null) return null;
      const text = readDate(cell, At.body, view.getUint32(At.nanosecond, true), view.getInt32(At.offset, true));
      return text !== undefined && DATETIME_TYPES.includes(type) ? text : invalid(place, "OCIDateTime");
    },
  };
}

export function intervalCarrier(place: ArgumentPosition): Carrier {
  const cell = cellAt(place.position);
  const descriptor = descriptorOf(place);
  const isMonths = place.parameter.type.family === "intervalYm";
  return {
    ffiType: "void *",
    pack(value) {
      writeHeader(cell, descriptor);
      const span = isMonths ? undefined : parseDaySecond(String(value));
      cell.view.setBigInt64(At.body, BigInt((isMonths ? parseYearMonth(String(value)) : span?.seconds) ?? 0), true);
      cell.view.setInt32(At.nanosecond, span?.nanoseconds ?? 0, true);
      return cell.address;
    },
    unpack(from) {
      const type = fetchValue(from, cell);
      if (type === null) return null;
      if (type !== descriptor) invalid(place, "OCIInterval");
      const amount = Number(cell.view.getBigInt64(At.body, true));
      if (isMonths) return formatYearMonth(amount);
      return formatDaySecond({ seconds: amount, nanoseconds: cell.view.getInt32(At.nanosecond, true) });
    },
  };
}

/** The bytes lie in the same guarded buffer as those of a STRING or RAW. */
export function ociBytesCarrier(external: "OCISTRING" | "OCIRAW", place: ArgumentPosition): Carrier {
  const cell = cellAt(place.position);
  const { view } = cell;
  const { subject, parameter } = place;
  const data = bufferCarrier(external === "OCISTRING" ? "STRING" : "RAW", { ...place, hasLength: true }, true);
  return {
    ffiType: "void *",
    pack(value) {
      writeHeader(cell, BYTES_TYPE);
      view.setBigUint64(At.body, data.pack(value) as bigint, true);
      view.setUint32(At.size, Buffer.byteLength((value ?? "") as string | Uint8Array), true);
      view.setUint32(At.capacity, parameter.capacity, true);
      return cell.address;
    },
    unpack(from, stated) {
      const type = fetchValue(from, cell);
      if (type === null) return null;
      if (type !== BYTES_TYPE) invalid(place, external);
      const size = view.getUint32(At.size, true);
      if (size > parameter.capacity) throw tooLong(subject, size, parameter.capacity);
      if (stated !== undefined && stated !== size) {
        throw new ExtgateError(
          Errors.badLength,
          `${subject}: LENGTH is ${stated}, but the ${external} has ${size} bytes`,
          {
            remedy:
              "Have the routine set LENGTH to the value's size, or leave LENGTH out of PARAMETERS and the function.",
          },
        );
      }
      return data.unpack(view.getBigUint64(At.body, true), size);
    },
    isOverrun: data.isOverrun,
  };
}
