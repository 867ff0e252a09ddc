/** Arrays in PostgreSQL's binary form. The driver would write bytes as hex, at twice the size and far more work. */

const BYTEA = 17;

/** An undefined item is NULL. */
export function byteaArray(items: readonly (Uint8Array | undefined)[]): Buffer {
  const array = Buffer.allocUnsafe(items.reduce((size, item) => size + 4 + (item?.length ?? 0), 20));
  let at = 0;
  // Dimensions, whether there are NULLs, the items' type, their number, and the first index.
  for (const field of [1, Number(items.includes(undefined)), BYTEA, items.length, 1])
    at = array.writeInt32BE(field, at);
  for (const item of items) {
    at = array.writeInt32BE(item?.length ?? -1, at);
    if (item === undefined) continue;
    array.set(item, at);
    at += item.length;
  }
  return array;
}
