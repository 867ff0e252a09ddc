/** Carriers of C's integers and reals. Invariant: a value that does not fit is refused, never wrapped. */
import type { IntegerExternalType } from "../../../catalog/model/routine-spec.js";
import { Errors, ExtgateError } from "../../../errors/index.js";
import { getInteger, setInteger } from "../../../values/datum.js";
import { doubleToFloat } from "../../../values/scalars/numeric.js";
import { narrowInteger, type SqlValue } from "../../../values/value.js";
import type { ArgumentPosition, Carrier } from "./carrier.js";
import { cellAt, RESULT_POSITION } from "./memory.js";
import { copyFrom } from "./native.js";
import { INTEGER_LAYOUTS, type IntegerLayout } from "./plan.js";

type Scalar = number | bigint;

interface ScalarType {
  readonly ffiType: string;
  readonly bytes: number;
  toC(value: SqlValue): Scalar;
  fromC(value: Scalar): SqlValue;
  store(view: DataView, value: Scalar): void;
  load(view: DataView): Scalar;
}

function scalarCarrier(type: ScalarType, { position, byReference }: ArgumentPosition): Carrier {
  if (!byReference) return { ffiType: type.ffiType, pack: type.toC, unpack: (from) => type.fromC(from as Scalar) };
  const { address, view } = cellAt(position);
  return {
    ffiType: "void *",
    pack(value) {
      type.store(view, type.toC(value));
      return address;
    },
    unpack(from) {
      if (from === null) return null;
      if (from !== address) copyFrom(address, from as bigint, type.bytes);
      return type.fromC(type.load(view));
    },
  };
}

function doesNotFit(subject: string, value: SqlValue, cType: string): ExtgateError {
  return new ExtgateError(Errors.valueError, `${subject}: ${value} does not fit in C's ${cType}`, {
    remedy: "Pass a value in that range, or give both the C function and its PARAMETERS entry a wider type.",
  });
}

function integerLoader({ bytes, signed }: IntegerLayout): (view: DataView) => Scalar {
  if (bytes === 1) return signed ? (view) => view.getInt8(0) : (view) => view.getUint8(0);
  if (bytes === 2) return signed ? (view) => view.getInt16(0, true) : (view) => view.getUint16(0, true);
  if (bytes === 4) return signed ? (view) => view.getInt32(0, true) : (view) => view.getUint32(0, true);
  return signed ? (view) => getInteger(view, 0) : (view) => narrowInteger(view.getBigUint64(0, true));
}

export function integerCarrier(external: IntegerExternalType, place: ArgumentPosition, isBoolean = false): Carrier {
  const layout = INTEGER_LAYOUTS[external];
  const bits = BigInt(8 * layout.bytes);
  const least = narrowInteger(layout.signed ? -(1n << (bits - 1n)) : 0n);
  const most = narrowInteger((1n << (layout.signed ? bits - 1n : bits)) - 1n);
  // A narrow argument fills a whole int, which suits K&R and ISO definitions alike.
  const ffiBytes = place.position === RESULT_POSITION ? layout.bytes : Math.max(layout.bytes, 4);
  const type: ScalarType = {
    ffiType: `${layout.signed ? "" : "u"}int${8 * ffiBytes}_t`,
    bytes: layout.bytes,
    toC(value) {
      const integer =
        typeof value === "number" ? value : narrowInteger(BigInt((value ?? 0) as bigint | string | boolean));
      if (integer >= least && integer <= most) return integer;
      throw doesNotFit(place.subject, value, `${layout.spelling} (${least} to ${most})`);
    },
    fromC: isBoolean ? (value) => value !== 0 : (value) => value,
    store: (view, value) => setInteger(view, 0, value),
    load: integerLoader(layout),
  };
  return scalarCarrier(type, place);
}

export function doubleCarrier(place: ArgumentPosition): Carrier {
  const type: ScalarType = {
    ffiType: "double",
    bytes: 8,
    toC: (value) => Number(value),
    fromC: (value) => value,
    store: (view, value) => view.setFloat64(0, value as number, true),
    load: (view) => view.getFloat64(0, true),
  };
  return scalarCarrier(type, place);
}

export function floatCarrier(place: ArgumentPosition, isWidened: boolean): Carrier {
  const type: ScalarType = {
    ffiType: isWidened ? "double" : "float",
    bytes: 4,
    toC(value) {
      const float = doubleToFloat(Number(value));
      if (float === undefined) throw doesNotFit(place.subject, value, "float (up to 3.4e38)");
      return float;
    },
    fromC: (value) => value,
    store: (view, value) => view.setFloat32(0, value as number, true),
    load: (view) => view.getFloat32(0, true),
  };
  return scalarCarrier(type, place);
}
