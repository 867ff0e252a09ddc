import { existsSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { Errors, ExtgateError } from "../errors/index.js";

/** Where a built file lies, such as `native/libchunker.so`. The same from `src/` under test as from `dist/`. */
export function installedPath(relative: string): string {
  return fileURLToPath(new URL(`../../dist/${relative}`, import.meta.url));
}

/** `installedPath` of a file that the caller cannot do without. */
export function requireInstalled(relative: string): string {
  const path = installedPath(relative);
  if (existsSync(path)) return path;
  throw new ExtgateError(Errors.notBuilt, `${path} is missing`, {
    remedy: "Run `make build` in the extgate folder.",
  });
}
