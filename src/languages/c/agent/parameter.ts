/** One SQL parameter, or the result, with the C arguments that carry its value and its properties. */
import type { ExternalType, IntegerExternalType, Property } from "../../../catalog/model/routine-spec.js";
import { Errors, ExtgateError } from "../../../errors/index.js";
import type { Datum, DatumReader, DatumWriter } from "../../../values/datum.js";
import { traitsOf } from "../../../values/types/sql-type.js";
import type { SqlValue } from "../../../values/value.js";
import type { ArgumentPosition, Carrier, FfiValue } from "./carrier.js";
import { valueCarrier } from "./carriers.js";
import { CompositeCarrier } from "./composites.js";
import { RESULT_POSITION } from "./memory.js";
import type { CParameter, CPlan } from "./plan.js";
import { integerCarrier } from "./scalars.js";

const INDICATES_NULL = -1;
/** Text is always AL32UTF8, in the database's form or the national one. */
const CHARSET_ID = 873;
const CharsetForm = { implicit: 1, national: 2 } as const;
const DURATION_CALL = 12;

export interface Slot {
  readonly position: number;
  readonly carrier: Carrier;
}

export class BoundParameter {
  readonly subject: string;
  readonly value: Slot;
  /** The properties, in no order. */
  readonly properties: Slot[] = [];
  private readonly indicator: Slot | undefined;
  private readonly length: Slot | undefined;
  private readonly constants: [Slot, number][] = [];
  private readonly composite: CompositeCarrier | undefined;
  private readonly indicatorStructAt: number | undefined;
  private readonly tdoAt: number | undefined;

  constructor(
    readonly parameter: CParameter,
    private readonly index: number | "RETURN",
    plan: CPlan,
  ) {
    this.subject = index === "RETURN" ? "the result" : `parameter ${parameter.name}`;
    const entries = new Map<string, { external: ExternalType; byReference: boolean; position: number }>();
    if (index === "RETURN" && plan.result !== undefined)
      entries.set("VALUE", { ...plan.result, position: RESULT_POSITION });
    plan.arguments.forEach((argument, position) => {
      if (argument.role !== "CONTEXT" && argument.of === index) entries.set(argument.role, { ...argument, position });
    });
    const slotOf = (role: "VALUE" | Property): Slot | undefined => {
      const entry = entries.get(role);
      if (entry === undefined) return undefined;
      const subject = role === "VALUE" ? this.subject : `${role} of ${this.subject}`;
      const place: ArgumentPosition = { ...entry, parameter, subject, hasLength: entries.has("LENGTH") };
      if (role === "VALUE" && parameter.type.family === "named") {
        const carrier = new CompositeCarrier(place, plan, entries.has("INDICATOR STRUCT"), index === "RETURN");
        return { position: entry.position, carrier };
      }
      if (role === "VALUE")
        return { position: entry.position, carrier: valueCarrier(entry.external, place, plan.isoFloat) };
      const external = role === "DURATION" ? "UB2" : (entry.external as IntegerExternalType);
      const slot = { position: entry.position, carrier: integerCarrier(external, place) };
      this.properties.push(slot);
      return slot;
    };

    this.value = slotOf("VALUE") as Slot;
    this.composite = this.value.carrier instanceof CompositeCarrier ? this.value.carrier : undefined;
    this.indicatorStructAt = entries.get("INDICATOR STRUCT")?.position;
    this.tdoAt = entries.get("TDO")?.position;
    this.indicator = slotOf("INDICATOR");
    this.length = slotOf("LENGTH");
    const form = traitsOf(parameter.type).national ? CharsetForm.national : CharsetForm.implicit;
    const constants = { MAXLEN: parameter.capacity, CHARSETID: CHARSET_ID, CHARSETFORM: form, DURATION: DURATION_CALL };
    for (const [role, constant] of Object.entries(constants)) {
      const slot = slotOf(role as Property);
      if (slot !== undefined) this.constants.push([slot, constant]);
    }
  }

  /** The next argument of a row. The shim holds a composite one, of which this gives only null or true. */
  read(row: DatumReader): SqlValue {
    return this.composite === undefined ? (row.datum() as SqlValue) : this.composite.read(row) || null;
  }

  /** Fills in this parameter's arguments. `value` is null for an OUT parameter and for the result. */
  pack(value: SqlValue, args: FfiValue[]): void {
    const { indicator, length, composite } = this;
    const isResult = this.index === "RETURN";
    const isNullUnseen = value === null && indicator === undefined && this.indicatorStructAt === undefined;
    if (isNullUnseen && this.parameter.mode !== "OUT") throw this.nullRefused();
    if (composite !== undefined) {
      if (this.parameter.mode === "OUT") composite.clear();
      if (this.indicatorStructAt !== undefined) args[this.indicatorStructAt] = composite.indicators;
      if (this.tdoAt !== undefined) args[this.tdoAt] = composite.tdo;
    }
    if (!isResult) args[this.value.position] = this.value.carrier.pack(value);
    // An OUT parameter is NULL until C says otherwise; a result is there unless C says otherwise.
    if (indicator !== undefined)
      args[indicator.position] = indicator.carrier.pack(value === null && !isResult ? INDICATES_NULL : 0);
    if (length !== undefined)
      args[length.position] = length.carrier.pack(Buffer.byteLength((value ?? "") as string | Uint8Array));
    for (const [slot, constant] of this.constants) args[slot.position] = slot.carrier.pack(constant);
  }

  /** Writes what the routine left. */
  write(args: readonly FfiValue[], returned: FfiValue, outcome: DatumWriter): void {
    const value = this.unpack(args, returned);
    if (this.composite === undefined || value === null) outcome.datum(value as Datum);
    else outcome.append(value as Uint8Array);
  }

  private unpack(args: readonly FfiValue[], returned: FfiValue): SqlValue {
    const { indicator, length, value } = this;
    if (indicator !== undefined && isNull(indicator.carrier.unpack(args[indicator.position] ?? null))) return null;
    const stated = length && Number(length.carrier.unpack(args[length.position] ?? null));
    return value.carrier.unpack(this.index === "RETURN" ? returned : (args[value.position] ?? null), stated);
  }

  private nullRefused(): ExtgateError {
    return new ExtgateError(
      Errors.nullNotAllowed,
      `${this.subject} is NULL (or empty) and has no INDICATOR, so the routine was not called`,
      {
        remedy: `Pass a value, or add "${this.parameter.name} INDICATOR" to PARAMETERS and a short to the C function.`,
      },
    );
  }
}

/** Any negative indicator is NULL: OCI has three. */
function isNull(indicator: SqlValue): boolean {
  return (indicator as number) < 0;
}
