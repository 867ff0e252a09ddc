/**
 * An aggregate's Iterate. A row whose SELF is `true` gets what the row before it left there.
 * Invariant: no such row is called after one that returned a failure or left SELF NULL.
 */
import { Errors, ExtgateError } from "../../../errors/index.js";
import { DatumReader, DatumWriter, endOfDatum, Tag } from "../../../values/datum.js";
import { CRoutine } from "./routine.js";

export class IterateRoutine extends CRoutine {
  /** SELF, and then the value. */
  private readonly row = new DatumWriter();
  private selfBytes = 0;
  private hasFailed = false;

  override call(rows: DatumReader, outcome: DatumWriter): void {
    const { row } = this;
    const { view, position } = rows;
    const valueAt = endOfDatum(view, position);
    rows.position = endOfDatum(view, valueAt);
    if (view.getUint8(position) !== Tag.true) this.setSelf(view, position, valueAt);
    else if (this.hasFailed) {
      throw new ExtgateError(Errors.odciFailed, "the call before this one failed", {
        remedy: "Run the aggregate again.",
      });
    } else if (row.view.getUint8(0) === Tag.null) {
      throw new ExtgateError(Errors.nullSelf, "parameter SELF is NULL", { remedy: "Have each call leave a context." });
    }
    row.length = this.selfBytes;
    const start = outcome.length;
    super.call(new DatumReader(row.copy(view, valueAt, rows.position).bytes()), outcome);
    const outputs = new DatumReader(outcome.bytes(start));
    // An OCINumber comes as text. 0 is ODCI_SUCCESS and 2 is ODCI_WARNING.
    const status = Number(outputs.datum() ?? Number.NaN);
    this.hasFailed = status !== 0 && status !== 2;
    if (!outputs.atEnd) this.setSelf(outputs.view, outputs.position, outputs.view.byteLength);
  }

  private setSelf(from: DataView, start: number, end: number): void {
    this.row.length = 0;
    this.selfBytes = this.row.copy(from, start, end).length;
  }
}
