import type { RecordKind } from "./catalog.js";

/** A DIRECTORY object, under the key [name]: all schemas share one namespace. */
export interface DirectoryObject {
  readonly name: string;
  /** Absolute, as written. */
  readonly path: string;
}

export const DIRECTORIES: RecordKind<DirectoryObject> = { id: "directory" };
