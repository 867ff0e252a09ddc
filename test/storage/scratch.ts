import tmp from "tmp";
import { onTestFinished } from "vitest";

/** An empty directory that is removed when the test ends. */
export function scratchDirectory() {
  const { name, removeCallback } = tmp.dirSync({ unsafeCleanup: true });
  onTestFinished(() => removeCallback());
  return name;
}
