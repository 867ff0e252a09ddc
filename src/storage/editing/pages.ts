/** Regroups a stream that may be cut anywhere into pieces that can stand alone. */
import { checkText, wholeCharacters } from "../text.js";
import type { Sparse } from "./layout.js";
import { PAGE_BYTES } from "./scratch.js";

/** Yields copies of at most a page each, with holes passed on. Text is checked, and cut only between characters. */
export async function* inPages(source: Sparse, text: boolean): Sparse {
  let parts: Uint8Array[] = [];
  let size = 0;
  let offset = 0;

  function take(isLast: boolean): Uint8Array {
    const all = parts.length === 1 ? (parts[0] as Uint8Array) : Buffer.concat(parts);
    const page = all.subarray(0, text && !isLast ? wholeCharacters(all) : size);
    if (text) checkText(page, offset);
    offset += page.length;
    size -= page.length;
    parts = size > 0 ? [all.subarray(page.length)] : [];
    return page;
  }

  for await (const item of source) {
    if (typeof item === "number") {
      if (size > 0) yield take(true);
      offset += item;
      yield item;
      continue;
    }
    for (let done = 0; done < item.length; ) {
      const part = Buffer.from(item.subarray(done, done + PAGE_BYTES - size));
      parts.push(part);
      size += part.length;
      done += part.length;
      if (size === PAGE_BYTES) yield take(false);
    }
  }
  if (size > 0) yield take(true);
}
