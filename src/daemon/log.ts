/** The daemon's log: a line of JSON for each entry, on standard error, with no character that a terminal would obey. */
import { destination, type Logger, pino, stdTimeFunctions } from "pino";
import { escapeControlsInJson } from "../values/text/controls.js";

export function createLog(level: string): Logger {
  return pino(
    {
      level,
      base: undefined,
      timestamp: stdTimeFunctions.isoTime,
      formatters: { level: (name) => ({ level: name }) },
      hooks: { streamWrite: escapeControlsInJson },
    },
    // A log that cannot be written, as on a full disk, must not take the service down with it.
    destination({ dest: 2, sync: true }).on("error", () => undefined),
  );
}
