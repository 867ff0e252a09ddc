/**
 * How the cells of one column are spelt.
 * Invariant: a cell that can be read in two ways is read only when a flag or the file's other cells say which.
 */
import { quoteValue } from "../../values/types/convert.js";
import { DATE_ORDERS, readDate } from "./dates.js";
import { DECIMAL_MARKS, readNumber } from "./numbers.js";
import type { CellKind } from "./parameters.js";
import { badFile, type ReadingFlags, type TextSource } from "./source.js";

export interface CellReader {
  /** Given every cell of the column, before any is read. */
  observe(cell: string, line: number): void;
  /** Throws if the column is ambiguous. `all` has the readers of the file's columns. */
  settle(all: readonly CellReader[]): void;
  /** What cannot be read is passed on as it stands, to be refused as its row's error. */
  read(cell: string): string;
}

interface Sighting {
  readonly cell: string;
  readonly line: number;
}

/** The ways of spelling one kind of value. */
interface Conventions<Way extends string> {
  readonly flag: string;
  readonly ways: readonly Way[];
  /** Taken when nothing in the file speaks against it. */
  readonly usual?: Way;
  read(cell: string, way: Way): string | undefined;
  /** Throws for a cell that no way can read, if another flag would help. */
  explain?(sighting: Sighting): void;
}

class SpeltColumn<Way extends string> implements CellReader {
  private possible: readonly Way[];
  /** The last cell that ruled a way out. */
  private witness: Sighting | undefined;
  /** The first cell that each pair of ways reads differently. */
  private readonly doubts = new Map<string, Sighting>();

  constructor(
    private readonly conventions: Conventions<Way>,
    private readonly source: TextSource,
  ) {
    this.possible = conventions.ways;
  }

  observe(text: string, line: number): void {
    const cell = text.trim();
    const { ways, read, flag, explain } = this.conventions;
    const readings = ways.map((way) => read(cell, way));
    if (readings.every((reading) => reading === readings[0])) {
      if (readings[0] === undefined) explain?.({ cell, line });
      return;
    }
    const fitting = this.possible.filter((way) => readings[ways.indexOf(way)] !== undefined);
    if (fitting.length === 0) {
      const reason = `${quoteValue(cell)} is not written like ${quoteValue(this.witness?.cell ?? "")} on line ${this.witness?.line}`;
      throw badFile(
        this.source,
        line,
        reason,
        `Write the whole column in one way, or choose with ${flag} ${ways.join("|")}.`,
      );
    }
    if (fitting.length < this.possible.length) [this.possible, this.witness] = [fitting, { cell, line }];
    const pattern = readings.map((reading) => readings.indexOf(reading)).join();
    if (!this.doubts.has(pattern)) this.doubts.set(pattern, { cell, line });
  }

  settle(all: readonly CellReader[]): void {
    const { read, flag, usual } = this.conventions;
    const peers = all.filter((other): other is this => other instanceof SpeltColumn && other.conventions.flag === flag);
    const shared = this.possible.filter((way) => peers.every((peer) => peer.possible.includes(way)));
    if (shared.length > 0) this.possible = shared;
    for (const { cell, line } of this.doubts.values()) {
      const readings = new Set(this.possible.map((way) => read(cell, way)));
      if (readings.size === 1) continue;
      if (usual !== undefined && shared.includes(usual) && read(cell, usual) === cell) continue;
      const choices = this.possible.map((way) => `${flag} ${way} for ${read(cell, way)}`);
      throw badFile(this.source, line, `${quoteValue(cell)} is ambiguous`, `Give ${choices.join(", or ")}.`);
    }
  }

  read(text: string): string {
    const cell = text.trim();
    const { read, ways, flag } = this.conventions;
    const reading = read(cell, this.possible[0] as Way);
    // As it stands, "1.5" would pass for a number even where the flag says that a point is not the decimal mark.
    const isRuledOut = ways.length === 1 && flag === "--decimal" && cell.includes(".");
    return reading ?? (isRuledOut ? `${cell} (with ${flag} ${ways[0]})` : cell);
  }
}

/** Any century will do for finding out whether a cell is a date. */
const SOME_YEAR = 2000;

export function looksLike(kind: CellKind, cell: string): boolean {
  const text = cell.trim();
  if (text === "") return true;
  if (kind === "number")
    return DECIMAL_MARKS.some((mark) => readNumber(text, mark)) || /^[+-]?(nan|inf(inity)?)$/i.test(text);
  return kind !== "date" || DATE_ORDERS.some((order) => readDate(text, order, SOME_YEAR));
}

export function cellReader(kind: CellKind, source: TextSource, flags: ReadingFlags, delimiter: string): CellReader {
  const { decimal, dateOrder, firstYear } = flags;
  if (kind === "number") {
    // Where the comma is the decimal mark, spreadsheets do not separate cells with it.
    const usual = delimiter === "," ? "point" : undefined;
    return new SpeltColumn(
      { flag: "--decimal", ways: decimal ? [decimal] : DECIMAL_MARKS, usual, read: readNumber },
      source,
    );
  }
  if (kind !== "date") return { observe() {}, settle() {}, read: (cell) => (kind === "text" ? cell : cell.trim()) };
  const explain = ({ cell, line }: Sighting): void => {
    if (
      firstYear !== undefined ||
      !(dateOrder ? [dateOrder] : DATE_ORDERS).some((order) => readDate(cell, order, SOME_YEAR))
    )
      return;
    const remedy = "Give --first-year 1950 for years from 1950 to 2049, or write all four digits.";
    throw badFile(source, line, `${quoteValue(cell)} is ambiguous: its year has no century`, remedy);
  };
  const ways = dateOrder ? [dateOrder] : DATE_ORDERS;
  return new SpeltColumn(
    { flag: "--date-order", ways, read: (cell, order) => readDate(cell, order, firstYear), explain },
    source,
  );
}
