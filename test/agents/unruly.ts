// A daemon with the routines of fixtures/unruly.c published.
import path from "node:path";
import { beforeAll } from "vitest";
import { type DaemonOptions, scratchFolder, sharedDaemon } from "../support/daemon.js";
import { compileLibrary } from "../support/native.js";

export const Fault = {
  segfault: -1,
  abort: -2,
  exit: -3,
  quietExit: -4,
  hang: -5,
  recursion: -6,
  leak: -7,
  lastWords: -8,
  closeAll: -9,
};

const ROUTINES = [
  "FUNCTION count RETURN PLS_INTEGER",
  "FUNCTION agent_pid RETURN PLS_INTEGER",
  "FUNCTION variable(name VARCHAR2) RETURN VARCHAR2",
  "FUNCTION misbehave(n PLS_INTEGER) RETURN PLS_INTEGER",
  "PROCEDURE hang(fifo VARCHAR2)",
  "FUNCTION wait_at(fifo VARCHAR2, gate VARCHAR2) RETURN PLS_INTEGER",
  "FUNCTION fork_and_return(n PLS_INTEGER) RETURN PLS_INTEGER",
  "FUNCTION chatter(text VARCHAR2) RETURN PLS_INTEGER",
  "FUNCTION flood(mebibytes PLS_INTEGER) RETURN PLS_INTEGER",
  "FUNCTION occupy(mebibytes PLS_INTEGER) RETURN PLS_INTEGER",
  "PROCEDURE fill(text OUT VARCHAR2, bytes PLS_INTEGER)",
];

export function unrulyDaemon(options: DaemonOptions = {}) {
  const folder = scratchFolder();
  const daemon = sharedDaemon({ ...options, args: ["--allow-library", folder] });
  beforeAll(async () => {
    const library = await compileLibrary("test/agents/fixtures/unruly.c", path.join(folder, "libunruly.so"));
    const specs = ROUTINES.map(
      (head) => `CREATE ${head} AS LANGUAGE C LIBRARY unruly NAME "${head.split(/[ (]/)[1]}";`,
    );
    await daemon.client.sql([`CREATE LIBRARY unruly AS '${library}';`, ...specs].join("\n"));
  });
  return { daemon, folder };
}
