/** The cursors of one scan, as its agent reads them: docs/agent-protocol.md. */

import { MOST_HANDLES } from "../../database/callbacks.js";
import { Errors, ExtgateError } from "../../errors/index.js";
import { type Datum, EncodedList } from "../../values/datum.js";
import type { RefCursors } from "../callbacks.js";
import type { RowBlock, RowSource } from "./rows.js";

interface OpenCursor {
  readonly columns: Datum;
  readonly rest: AsyncIterator<RowBlock>;
}

/** A handle that a routine kept from an earlier scan must not read this one's rows. */
let lastHandle = 0;

export class Cursors implements RefCursors {
  private readonly open = new Map<number, OpenCursor>();

  /** `onFault` hears of a source that fails, which the routine might take for the end of the rows. */
  constructor(private readonly onFault: (error: unknown) => void) {}

  add({ columns, blocks }: RowSource): number {
    lastHandle = (lastHandle % MOST_HANDLES) + 1;
    this.open.set(lastHandle, {
      columns: columns.map(({ name, type }) => ({ name, type: { ...type } })),
      rest: blocks[Symbol.asyncIterator](),
    });
    return lastHandle;
  }

  describe(handle: number): Datum {
    return this.find(handle).columns;
  }

  /** It stays open until the scan ends. */
  close(handle: number): null {
    this.find(handle);
    return null;
  }

  async fetch(handle: number): Promise<Datum> {
    const cursor = this.find(handle);
    try {
      const step = await cursor.rest.next();
      return step.done ? [] : new EncodedList(step.value.length, step.value.bytes);
    } catch (error) {
      this.onFault(error);
      throw error;
    }
  }

  /** Frees what sorting holds on disk. */
  async end(): Promise<void> {
    await Promise.allSettled([...this.open.values()].map(({ rest }) => rest.return?.()));
    this.open.clear();
  }

  private find(handle: number): OpenCursor {
    const cursor = this.open.get(handle);
    if (cursor !== undefined) return cursor;
    throw new ExtgateError(Errors.cursorNotOpen, "the cursor does not belong to this scan", {
      remedy: "Use a cursor only until the table function that received it is closed.",
    });
  }
}
