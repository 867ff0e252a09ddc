/** Gathers the outcomes of a slice of a batch into columns, in parts that each fit a message. */

import { unpackOutcomes } from "../../agents/protocol/packed.js";
import type { ExtgateError } from "../../errors/index.js";
import { type Column, ColumnBuilder, PACKED_BYTES, weightOf } from "../../values/column.js";
import type { DatumReader } from "../../values/datum.js";
import { takesAll } from "../../values/types/convert.js";
import type { SqlValue } from "../../values/value.js";
import type { Sink } from "../jobs/job.js";
import type { PlanOutput } from "../planning/plan.js";

/** Text weighs its UTF-16 units, so this keeps a part within the 4 MiB that gRPC clients take by default. */
export const MESSAGE_WEIGHT = 1 << 20;

export interface FailedRow {
  /** From 0, within its part. */
  readonly row: number;
  readonly error: ExtgateError;
}

/** The outcomes of consecutive rows. A row that failed is NULL in every column. */
export interface OutcomeColumns {
  readonly rowCount: number;
  /** A result has no name. */
  readonly columns: readonly { readonly name?: string; readonly column: Column }[];
  readonly errors: readonly FailedRow[];
}

export function weightOfError({ reason, remedy, details = "" }: ExtgateError): number {
  return 32 + reason.length + remedy.length + details.length;
}

export class BatchResults implements Sink {
  hasFailed = false;
  private readonly parts: OutcomeColumns[] = [];
  private builders: ColumnBuilder[] = [];
  private errors: FailedRow[] = [];
  /** Counted over the slice. */
  private row = 0;
  private partStart = 0;
  private weight = 0;
  private nextUnsent = 0;
  private readonly isPackable: boolean;

  /** `unsent` has the rows that failed before reaching an agent, in order. They are put among the others. */
  constructor(
    private readonly outputs: readonly PlanOutput[],
    private readonly rowCount: number,
    private readonly unsent: readonly FailedRow[],
    private readonly stopOnError: boolean,
  ) {
    const isVerbatim = ({ kind, type }: PlanOutput): boolean =>
      (kind === "integer" || kind === "real") && takesAll(type, kind);
    this.isPackable = unsent.length === 0 && outputs.every(isVerbatim);
    this.beginPart();
    this.takeUnsent();
  }

  succeed(values: readonly SqlValue[]): void {
    let weight = 0;
    for (const value of values) weight += typeof value === "number" ? 8 : weightOf(value);
    if (this.weight + weight > MESSAGE_WEIGHT && this.row > this.partStart) {
      this.endPart();
      this.beginPart();
    }
    const { builders } = this;
    for (let index = 0; index < builders.length; index++)
      (builders[index] as ColumnBuilder).push(values[index] as SqlValue);
    this.weight += weight;
    this.endRows(1);
    if (this.nextUnsent < this.unsent.length) this.takeUnsent();
  }

  takePacked(outcomes: DatumReader, most: number): number {
    if (!this.isPackable) return 0;
    const columns = this.builders.map(({ packed }) => packed);
    if (!columns.every((column) => column !== undefined)) return 0;
    const rowWeight = PACKED_BYTES * columns.length;
    const fitting = Math.ceil((MESSAGE_WEIGHT - this.weight) / rowWeight);
    const count = unpackOutcomes(outcomes, columns, this.row - this.partStart, Math.min(most, fitting));
    for (const builder of this.builders) builder.length += count;
    this.weight += count * rowWeight;
    this.endRows(count);
    return count;
  }

  fail(error: ExtgateError): void {
    this.addError(error);
    if (!this.stopOnError) this.takeUnsent();
  }

  /** Every row that has an outcome. */
  finish(): OutcomeColumns[] {
    if (this.row > this.partStart) this.endPart();
    return this.parts;
  }

  private takeUnsent(): void {
    for (let next = this.unsent[this.nextUnsent]; next?.row === this.row; next = this.unsent[++this.nextUnsent]) {
      this.addError(next.error);
    }
  }

  private addError(error: ExtgateError): void {
    this.hasFailed = true;
    for (const builder of this.builders) builder.push(null);
    this.errors.push({ row: this.row - this.partStart, error });
    this.weight += weightOfError(error);
    this.endRows(1);
  }

  private endRows(count: number): void {
    this.row += count;
    if (this.weight < MESSAGE_WEIGHT) return;
    this.endPart();
    this.beginPart();
  }

  private beginPart(): void {
    this.builders = this.outputs.map(({ kind }) => new ColumnBuilder(kind, this.rowCount - this.row));
    [this.errors, this.partStart, this.weight] = [[], this.row, 0];
  }

  private endPart(): void {
    const columns = this.builders.map((builder, index) => ({
      name: this.outputs[index]?.name,
      column: builder.finish(),
    }));
    this.parts.push({ rowCount: this.row - this.partStart, columns, errors: this.errors });
  }
}
