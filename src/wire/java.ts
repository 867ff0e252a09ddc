import { pb } from "./pb.js";
import { method } from "./service.js";

export const javaMethods = {
  loadJava: method("JavaService/LoadJava", "upload", pb.LoadJavaRequest, pb.LoadJavaResponse),
  dropJava: method("JavaService/DropJava", "upload", pb.DropJavaRequest, pb.DropJavaResponse),
};

/** Each at the index that is its number on the wire. */
const TYPES = ["UNSPECIFIED", "CLASS", "SOURCE", "RESOURCE"] as const;
const CHANGES = ["UNSPECIFIED", "CREATED", "REPLACED", "UNCHANGED", "DROPPED"] as const;

/** One object that a load touched. `UNSPECIFIED` stands for a value that only a newer daemon knows. */
export interface LoadedJavaObject {
  readonly type: (typeof TYPES)[number];
  /** With slashes: `com/acme/Tax$Rate`. */
  readonly name: string;
  /** In bytes. */
  readonly size: number;
  readonly change: (typeof CHANGES)[number];
  /** Of a source that was stored as invalid: its first error. */
  readonly problem?: string;
}

export function encodeJavaObject({
  type,
  name,
  size,
  change,
  problem,
}: LoadedJavaObject): pb.LoadedJavaObject.$Properties {
  return { type: TYPES.indexOf(type), name, size, change: CHANGES.indexOf(change), problem };
}

export function decodeJavaObject(message: pb.LoadedJavaObject.$Properties): LoadedJavaObject {
  const { type, name, size, change, problem } = new pb.LoadedJavaObject(message);
  return {
    type: TYPES[type] ?? "UNSPECIFIED",
    name,
    size,
    change: CHANGES[change] ?? "UNSPECIFIED",
    ...(problem && { problem }),
  };
}
