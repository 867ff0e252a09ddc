// Making and comparing test data.
import { createCipheriv, createHash } from "node:crypto";

/** Bytes that do not compress, the same for the same seed. */
export function noise(length: number, seed: string | number = "") {
  const key = createHash("sha256").update(`${seed}`).digest();
  return createCipheriv("aes-256-ctr", key, Buffer.alloc(16)).update(Buffer.alloc(length));
}

/** Comparing digests keeps a failure's report short. */
export function digest(bytes: Uint8Array) {
  return createHash("sha256").update(bytes).digest("hex");
}

export async function toArray<T>(items: AsyncIterable<T>) {
  const all: T[] = [];
  for await (const item of items) all.push(item);
  return all;
}
