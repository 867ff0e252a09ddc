/** One SQL parameter, or the result, with the C arguments that carry its value and its properties. */
import type { ExternalType, IntegerExternalType, Property } from "../../ddl/routine-spec.js";
import { Errors, ExtgateError } from "../../errors/index.js";
import type { SqlValue } from "../../values/value.js";
import type { Carrier, FfiValue, Place } from "./carrier.js";
import { valueCarrier } from "./carriers.js";
import { RESULT_POSITION } from "./memory.js";
import type { CParameter, CPlan } from "./plan.js";
import { integerCarrier } from "./scalars.js";

const INDICATES_NULL = -1;
/** Text is always AL32UTF8, in the database's form or the national one. */
const CHARSET_ID = 873;
const CharsetForm = { implicit: 1, national: 2 } as const;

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
      const place: Place = { ...entry, parameter, subject, hasLength: entries.has("LENGTH") };
      if (role === "VALUE")
        return { position: entry.position, carrier: valueCarrier(entry.external, place, plan.isoFloat) };
      const slot = { position: entry.position, carrier: integerCarrier(entry.external as IntegerExternalType, place) };
      this.properties.push(slot);
      return slot;
    };

    this.value = slotOf("VALUE") as Slot;
    this.indicator = slotOf("INDICATOR");
    this.length = slotOf("LENGTH");
    const form = /^N(CHAR|VARCHAR2|CLOB)$/.test(parameter.type.name) ? CharsetForm.national : CharsetForm.implicit;
    const constants = { MAXLEN: parameter.capacity, CHARSETID: CHARSET_ID, CHARSETFORM: form };
    for (const [role, constant] of Object.entries(constants)) {
      const slot = slotOf(role as Property);
      if (slot !== undefined) this.constants.push([slot, constant]);
    }
  }

  /** Fills in this parameter's arguments. `value` is null for an OUT parameter and for the result. */
  pack(value: SqlValue, args: FfiValue[]): void {
    const { indicator, length } = this;
    const isResult = this.index === "RETURN";
    if (value === null && indicator === undefined && this.parameter.mode !== "OUT") throw this.nullRefused();
    if (!isResult) args[this.value.position] = this.value.carrier.pack(value);
    // An OUT parameter is NULL until C says otherwise; a result is there unless C says otherwise.
    if (indicator !== undefined)
      args[indicator.position] = indicator.carrier.pack(value === null && !isResult ? INDICATES_NULL : 0);
    if (length !== undefined)
      args[length.position] = length.carrier.pack(Buffer.byteLength((value ?? "") as string | Uint8Array));
    for (const [slot, constant] of this.constants) args[slot.position] = slot.carrier.pack(constant);
  }

  unpack(args: readonly FfiValue[], returned: FfiValue): SqlValue {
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
