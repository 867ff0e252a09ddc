import type { ExternalType } from "../../../catalog/model/routine-spec.js";
import { Errors, ExtgateError } from "../../../errors/index.js";
import { bufferCarrier } from "./buffers.js";
import type { ArgumentPosition, Carrier } from "./carrier.js";
import { locatorCarrier } from "./locators.js";
import { RESULT_POSITION } from "./memory.js";
import { dateCarrier, dateTimeCarrier, intervalCarrier, numberCarrier, ociBytesCarrier } from "./oci-values.js";
import { isIntegerType, isWidened } from "./plan.js";
import { doubleCarrier, floatCarrier, integerCarrier } from "./scalars.js";

/** The carrier of a parameter's value, or of the result. */
export function valueCarrier(external: ExternalType, place: ArgumentPosition, isoFloat: boolean): Carrier {
  const { type } = place.parameter;
  if (isIntegerType(external)) return integerCarrier(external, place, type.family === "boolean");
  switch (external) {
    case "DOUBLE":
      return doubleCarrier(place);
    case "FLOAT":
      return floatCarrier(place, place.position !== RESULT_POSITION && isWidened(type, isoFloat));
    case "STRING":
    case "RAW":
      return bufferCarrier(external, place);
    case "OCISTRING":
    case "OCIRAW":
      return ociBytesCarrier(external, place);
    case "OCINUMBER":
      return numberCarrier(place);
    case "OCIDATE":
      return dateCarrier(place);
    case "OCIDATETIME":
      return dateTimeCarrier(place);
    case "OCIINTERVAL":
      return intervalCarrier(place);
    case "OCILOBLOCATOR":
      return locatorCarrier(place);
    default:
      throw new ExtgateError(
        Errors.typeCannotCross,
        `${place.subject}: the external type ${external} is not supported`,
        {
          remedy: "Publish the routine with numbers, text, RAW, dates, intervals, LOBs, objects and collections.",
        },
      );
  }
}
