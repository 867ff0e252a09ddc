/** The carrier of LOBs. What crosses is the daemon's handle, in an `OCILobLocator` of native/oci/lobs/lob.h. */

import { getInteger, setInteger } from "../../../values/datum.js";
import type { TypeFamily } from "../../../values/types/sql-type.js";
import type { ArgumentPosition, Carrier } from "./carrier.js";
import { cellAt, RESULT_POSITION } from "./memory.js";
import { fetchValue, invalid, writeHeader } from "./oci-values.js";

const At = { handle: 16, kind: 24 } as const;
const DescriptorType = { lob: 50, file: 56 } as const;
/** Each stands at its number in `enum lob_kind`. */
const KINDS: readonly (TypeFamily | undefined)[] = [undefined, "blob", "clob", "nclob", "bfile"];
/** Cells beyond the arguments': one to read into, and then one for each argument's locator. */
const SCRATCH_POSITION = RESULT_POSITION + 1;

export function locatorCarrier(place: ArgumentPosition): Carrier {
  const { position, parameter, byReference } = place;
  const { family } = parameter.type;
  // The pointer has a cell of its own, so a routine that redirects it still has the locator that it was given.
  const pointer = cellAt(position);
  const locator = cellAt(SCRATCH_POSITION + 1 + position);
  const scratch = cellAt(SCRATCH_POSITION);
  return {
    ffiType: "void *",
    pack(handle) {
      writeHeader(locator, family === "bfile" ? DescriptorType.file : DescriptorType.lob);
      setInteger(locator.view, At.handle, Number(handle ?? 0));
      locator.view.setUint32(At.kind, KINDS.indexOf(family), true);
      pointer.view.setBigUint64(0, locator.address, true);
      return byReference || parameter.mode !== "IN" ? pointer.address : locator.address;
    },
    unpack(from) {
      const type = fetchValue(from, scratch);
      if (type === null) return null;
      if (type !== DescriptorType.lob && type !== DescriptorType.file) invalid(place, "OCILobLocator");
      return getInteger(scratch.view, At.handle) || null;
    },
  };
}
