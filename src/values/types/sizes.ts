/** Fits a scalar to the sizes of an attribute or element. Invariant: fractions are rounded, and nothing is cut. */
import { Errors, ExtgateError } from "../../errors/index.js";
import { type Converter, converterFor, quoteValue } from "./convert.js";
import { familyOf, traitsOf } from "./sql-type.js";
import type { Fitter } from "./traits.js";
import { formatType, type SizedType } from "./type-definition.js";

function lengthFitter(type: SizedType, length: number): Fitter {
  const [{ inCharacters }, pads] = [type, traitsOf(type).padded];
  return (value) => {
    const size = inCharacters ? [...(value as string)].length : Buffer.byteLength(value as string | Uint8Array);
    if (size > length) return undefined;
    return pads ? (value as string) + " ".repeat(length - size) : value;
  };
}

/** Like `converterFor`, and then fits the value to the type's sizes. */
export function sizedConverterFor(type: SizedType, subject: string): Converter {
  const convert = converterFor(type, subject);
  const fit =
    type.length === undefined ? familyOf(type)?.fitter?.(type, traitsOf(type)) : lengthFitter(type, type.length);
  if (fit === undefined) return convert;
  return (given) => {
    const value = convert(given);
    const fitted = value === null ? null : fit(value);
    if (fitted !== undefined) return fitted;
    throw new ExtgateError(Errors.valueError, `${subject}: ${quoteValue(value)} does not fit in ${formatType(type)}`, {
      remedy: "Give a smaller value, or declare the type larger.",
    });
  };
}
