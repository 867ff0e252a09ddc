/**
 * The options that a store's committed LOBs must have. A store with no policy takes any.
 * Invariant: every commit is conditional on the policy that it met, so once a policy is written, no LOB is ever
 * committed under an earlier one, by any daemon.
 */
import { ByteReader, ByteWriter } from "./binary.js";
import { verified, withChecksum } from "./checksum.js";
import type { Cell, Metadata } from "./metadata/port.js";
import { keyIn, Spaces } from "./spaces.js";
import type { ValueOptions } from "./types.js";

const FORMAT = 1;
const Flags = { deduplicate: 1, allowsOwn: 2 } as const;

export interface Policy extends Pick<ValueOptions, "deduplicate" | "compressionLevel" | "keyId"> {
  /** Whether a LOB may have deduplication and compression of its own. */
  readonly allowsOwn: boolean;
}

function keyOf(store: string): Buffer {
  return keyIn(store, Buffer.alloc(0));
}

/** To be committed with the catalog's record of the same options. */
export function policyCell(store: string, policy: Policy): Cell {
  const flags = (policy.deduplicate ? Flags.deduplicate : 0) | (policy.allowsOwn ? Flags.allowsOwn : 0);
  const writer = new ByteWriter().uint(FORMAT).uint(flags).uint(policy.compressionLevel);
  const body = writer.sized(Buffer.from(policy.keyId ?? "", "hex")).finish();
  return { space: Spaces.policies, key: keyOf(store), value: withChecksum(keyOf(store), body) };
}

/** The policy, and the condition that it still stands. */
export async function readPolicy(metadata: Metadata, store: string): Promise<{ policy?: Policy; condition: Cell }> {
  const key = keyOf(store);
  const [value] = await metadata.get(Spaces.policies, [key]);
  const condition = { space: Spaces.policies, key, value };
  if (value === undefined) return { condition };
  const what = "the row of the store's options";
  const reader = new ByteReader(verified(key, value, what), what).version(FORMAT);
  const flags = reader.uint();
  const policy = {
    deduplicate: (flags & Flags.deduplicate) !== 0,
    allowsOwn: (flags & Flags.allowsOwn) !== 0,
    compressionLevel: reader.uint(),
    keyId: reader.sized().toString("hex") || undefined,
  };
  return { policy, condition };
}

/** The options that `policy` gives a value that now has `options`. */
export function conform(options: ValueOptions, policy: Policy | undefined): ValueOptions {
  if (policy === undefined) return options;
  const ownDeduplication = policy.allowsOwn && options.ownDeduplication === true;
  const ownCompression = policy.allowsOwn && options.ownCompression === true;
  return {
    text: options.text,
    deduplicate: (ownDeduplication ? options : policy).deduplicate,
    compressionLevel: (ownCompression ? options : policy).compressionLevel,
    ...(policy.keyId !== undefined && { keyId: policy.keyId }),
    ...(ownDeduplication && { ownDeduplication }),
    ...(ownCompression && { ownCompression }),
  };
}

/** Whether values with these options lie in packs in the same way. */
export function storedAlike(one: ValueOptions, other: ValueOptions): boolean {
  return (
    one.deduplicate === other.deduplicate &&
    one.compressionLevel === other.compressionLevel &&
    one.keyId === other.keyId
  );
}

export function sameOptions(one: ValueOptions, other: ValueOptions): boolean {
  const sameOwn = !one.ownCompression === !other.ownCompression && !one.ownDeduplication === !other.ownDeduplication;
  return sameOwn && storedAlike(one, other);
}

/** Whether a value with `options` may be committed as it is. */
export function meets(options: ValueOptions, policy: Policy | undefined): boolean {
  return sameOptions(options, conform(options, policy));
}
