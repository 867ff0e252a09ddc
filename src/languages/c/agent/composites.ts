/**
 * Objects, collections and cursors. The shim turns their datums into C values and back (native/oci/agent/arguments.c).
 * Invariant: such a value is never decoded in JavaScript, so its size costs the agent nothing but a copy.
 */
import { Errors, ExtgateError } from "../../../errors/index.js";
import { type Datum, type DatumReader, DatumWriter, getInteger, Tag, viewOf } from "../../../values/datum.js";
import type { TypeDefinition } from "../../../values/types/type-definition.js";
import type { ArgumentPosition, Carrier, FfiValue } from "./carrier.js";
import { type Allocation, blockAt } from "./memory.js";
import { allocate, memoryAt } from "./native.js";
import { type CPlan, hasTwoStars } from "./plan.js";
import { shim } from "./shim.js";

/** The layouts of `struct argument` and `struct buffer`. */
const At = { type: 0, value: 8, indicators: 16, ownType: 24, flags: 32, end: 40 } as const;
const OutputAt = { data: 0, size: 8, capacity: 16, end: 24 } as const;
const Flag = { out: 1, result: 2, hasIndicators: 4 } as const;
const NULL_DATUM = Buffer.of(Tag.null);

const findType = shim.func("void *extgate_type(const void *types, const char *name)");
const pack = shim.func("size_t extgate_pack(void *argument, const void *datum)");
const unpack = shim.func("const char *extgate_unpack(void *argument, void *returned)");
const output = viewOf(memoryAt(shim.symbol("extgate_output"), OutputAt.end));
let outputAddress = 0n;
let outputBytes: Buffer = Buffer.alloc(0);

/** Making a view of native memory is slow, so one is kept until the shim's buffer moves or grows. */
function unpackedDatum(): Buffer {
  const address = output.getBigUint64(OutputAt.data, true);
  const size = Number(getInteger(output, OutputAt.size));
  if (address !== outputAddress || size > outputBytes.length) {
    outputAddress = address;
    outputBytes = memoryAt(address, Number(getInteger(output, OutputAt.capacity)));
  }
  return outputBytes.subarray(0, size);
}

/** What it packs is the value that was last read, whatever it is given. */
export class CompositeCarrier implements Carrier {
  readonly ffiType = "void *";
  private readonly argument: Allocation = blockAt(allocate(1, At.end), At.end);
  private readonly slotAddress: bigint | undefined;

  constructor(
    private readonly place: ArgumentPosition,
    plan: CPlan,
    hasIndicatorStruct: boolean,
    isResult: boolean,
  ) {
    const { type, mode } = place.parameter;
    const found = findType(new DatumWriter().datum((plan.types ?? null) as unknown as Datum).bytes(), type.name);
    if (found === null) {
      throw new ExtgateError(Errors.typeCannotCross, `${place.subject}: the type ${type.name} has no form in C`, {
        remedy: "Publish the routine with a type of numbers, text, RAW, dates, intervals, objects and collections.",
      });
    }
    const { view, address } = this.argument;
    const flags = (mode === "IN" ? 0 : Flag.out) | (isResult ? Flag.result : 0);
    view.setBigUint64(At.type, found as bigint, true);
    view.setUint32(At.flags, flags | (hasIndicatorStruct ? Flag.hasIndicators : 0), true);
    const definition = plan.types?.[type.name] as TypeDefinition;
    // A statement points to itself, and outlasts the call, so a routine may keep either star.
    const isIndirect = definition.kind !== "cursor" && hasTwoStars(definition, mode, place.byReference);
    this.slotAddress = isIndirect ? address + BigInt(At.value) : undefined;
  }

  /** Makes the next datum of `row` the value, and says whether it is not NULL. */
  read(row: DatumReader): boolean {
    const rest = row.rest();
    row.position += Number(pack(this.argument.address, rest));
    return rest[0] !== Tag.null;
  }

  /** Makes the value that an OUT parameter or a result starts with. */
  clear(): void {
    pack(this.argument.address, NULL_DATUM);
  }

  pack(): FfiValue {
    return this.slotAddress ?? this.argument.view.getBigUint64(At.value, true);
  }

  get indicators(): bigint {
    return this.argument.view.getBigUint64(At.indicators, true);
  }

  /** The value's own type, which may lie under the declared one. */
  get tdo(): bigint {
    return this.argument.view.getBigUint64(At.ownType, true);
  }

  /** The encoded datum, which lasts until the next is unpacked. */
  unpack(from: FfiValue): Buffer {
    const fault = unpack(this.argument.address, from) as string | null;
    if (fault === null) return unpackedDatum();
    throw new ExtgateError(Errors.valueError, `${this.place.subject}: ${fault}`, {
      remedy: "Have the routine set the value or its indicator; compare its structs with `extgate describe`.",
    });
  }
}
