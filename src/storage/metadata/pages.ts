/** Long scans and removals, in steps short enough to leave the event loop and the writer to others. */
import { setImmediate } from "node:timers/promises";
import { type Cell, type Entry, type KeyRange, keyAfter, type Metadata, type Space } from "./port.js";

const PAGE_ROWS = 500;
/** Few enough that their pages fit the room that a full disk has in reserve. */
export const REMOVAL_ROWS = 128;

/** Not a snapshot: each page shows the rows of its own moment. */
export async function* pagesOf(metadata: Metadata, space: Space, range: KeyRange): AsyncIterable<Entry[]> {
  for (let from = range.from; ; ) {
    const page = await metadata.scan(space, { ...range, from }, PAGE_ROWS);
    if (page.length > 0) yield page;
    const last = page[PAGE_ROWS - 1];
    if (last === undefined) return;
    from = keyAfter(last.key);
    await setImmediate();
  }
}

export async function* rowsOf(metadata: Metadata, space: Space, range: KeyRange): AsyncIterable<Entry> {
  for await (const page of pagesOf(metadata, space, range)) yield* page;
}

export async function cellAt(metadata: Metadata, place: Omit<Cell, "value">): Promise<Cell> {
  const [value] = await metadata.get(place.space, [place.key]);
  return { space: place.space, key: place.key, value };
}

export function* groupsOf<Item>(items: readonly Item[], size: number): Iterable<Item[]> {
  for (let start = 0; start < items.length; start += size) yield items.slice(start, start + size);
}
