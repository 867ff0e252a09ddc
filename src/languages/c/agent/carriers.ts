import type { ExternalType, IntegerExternalType } from "../../../catalog/model/routine-spec.js";
import { Errors, ExtgateError } from "../../../errors/index.js";
import { bufferCarrier } from "./buffers.js";
import type { ArgumentPosition, Carrier } from "./carrier.js";
import { locatorCarrier } from "./locators.js";
import { RESULT_POSITION } from "./memory.js";
import { dateCarrier, dateTimeCarrier, intervalCarrier, numberCarrier, ociBytesCarrier } from "./oci-values.js";
import { isIntegerType, isWidened } from "./plan.js";
import { doubleCarrier, floatCarrier, integerCarrier } from "./scalars.js";

type CarrierFactory = (place: ArgumentPosition, isoFloat: boolean) => Carrier;

/** Those that are undefined go only with named types, which composites.ts carries. */
const CARRIERS: Record<Exclude<ExternalType, IntegerExternalType>, CarrierFactory | undefined> = {
  DOUBLE: doubleCarrier,
  FLOAT: (place, isoFloat) =>
    floatCarrier(place, place.position !== RESULT_POSITION && isWidened(place.parameter.type, isoFloat)),
  STRING: (place) => bufferCarrier("STRING", place),
  RAW: (place) => bufferCarrier("RAW", place),
  OCISTRING: (place) => ociBytesCarrier("OCISTRING", place),
  OCIRAW: (place) => ociBytesCarrier("OCIRAW", place),
  OCINUMBER: numberCarrier,
  OCIDATE: dateCarrier,
  OCIDATETIME: dateTimeCarrier,
  OCIINTERVAL: intervalCarrier,
  OCILOBLOCATOR: locatorCarrier,
  POINTER: undefined,
  OCICOLL: undefined,
  OCIREF: undefined,
  OCIREFCURSOR: undefined,
  OCITYPE: undefined,
  OCIDURATION: undefined,
};

/** The carrier of a parameter's value, or of the result. */
export function valueCarrier(external: ExternalType, place: ArgumentPosition, isoFloat: boolean): Carrier {
  if (isIntegerType(external)) return integerCarrier(external, place, place.parameter.type.family === "boolean");
  const carrier = CARRIERS[external]?.(place, isoFloat);
  if (carrier !== undefined) return carrier;
  throw new ExtgateError(Errors.typeCannotCross, `${place.subject}: the external type ${external} is not supported`, {
    remedy: "Publish the routine with numbers, text, RAW, dates, intervals, LOBs, objects and collections.",
  });
}
