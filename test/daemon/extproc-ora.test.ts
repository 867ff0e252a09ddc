import { readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { parseExtprocOra } from "../../src/daemon/extproc-ora.js";
import { ROOT, scratchFolder, sharedDaemon } from "../support/daemon.js";
import { SAMPLES } from "../support/native.js";

const parse = (text) => parseExtprocOra(text, "extproc.ora", { ORACLE_HOME: "/oh" });

test.each([
  ["# nothing", ["/oh/lib", "/oh/bin"]],
  ["SET EXTPROC_DLLS=", ["/oh/lib", "/oh/bin"]],
  ["SET EXTPROC_DLLS=/a/x.so:/b/y.so", ["/a/x.so", "/b/y.so", "/oh/lib", "/oh/bin"]],
  ['set DIR = /a\r\nSET EXTPROC_DLLS="ONLY:${DIR}/x.so:$ORACLE_HOME/y.so"\r\n', ["/a/x.so", "/oh/y.so"]],
  ["SET EXTPROC_DLLS=ANY", ["/"]],
])("%j allows %j", (text, allowed) => {
  expect(parse(text).allowed).toEqual(allowed);
});

test.each(["EXTPROC_DLLS=ANY", "SET EXTPROC_DLLS=x.so", "SET EXTPROC_DLLS=ONLY:$UNSET/"])(
  "%j is refused with its line",
  (line) => {
    expect(() => parse(`#\n${line}`)).toThrow(
      expect.objectContaining({ code: "EXT-00006", position: { file: "extproc.ora", line: 2, column: 1 } }),
    );
  },
);

const file = path.join(scratchFolder(), "extproc.ora");
writeFileSync(file, `SET PROCS=${SAMPLES}\nSET EXTPROC_DLLS=ONLY:$PROCS/libsamples.so\n`);
const daemon = sharedDaemon({ config: { extprocOra: file } });

test("a daemon takes its libraries and variables from the file", async () => {
  await daemon.client.sql(readFileSync(path.join(ROOT, "native/samples/c.sql"), "utf8"));
  await daemon.client.sql("CREATE OR REPLACE LIBRARY samples_lib AS '${PROCS}/libsamples.so';");
  expect((await daemon.client.call("calc_tax", [100])).result).toBe(8);
});
