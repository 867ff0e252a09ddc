/** The storage engine. `types.ts` is its contract, and docs/storage-format.md describes what it writes. */
export { openStorage } from "./engine.js";
export { dropMarker } from "./lobs/dropped.js";
export type { Metadata } from "./metadata/port.js";
export { openSqliteMetadata } from "./metadata/sqlite.js";
export { openDiskPacks } from "./packs/disk.js";
export type { Packs } from "./packs/port.js";
export * from "./types.js";
export * from "./upkeep-types.js";
