import { mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { extgate, ROOT, scratchFolder, sharedDaemon } from "../../support/daemon.js";
import { run, SAMPLES } from "../../support/native.js";

const folder = scratchFolder();
const daemon = sharedDaemon({ args: ["--allow-library", folder, "--allow-library", SAMPLES] });
const at = (name) => path.join(folder, name);
const sample = (name) => readFileSync(path.join(ROOT, "native/samples", name), "utf8");

const SCRIPT = `
CREATE TYPE shape AS OBJECT (id NUMBER) NOT FINAL;
/
CREATE TYPE circle UNDER shape ("r*/" BINARY_DOUBLE);
/
CREATE TYPE shapes AS TABLE OF shape;
/
CREATE PACKAGE kit AS
  FUNCTION size_of(v PLS_INTEGER DEFAULT 100) RETURN PLS_INTEGER AS LANGUAGE C LIBRARY samples_lib NAME "calc_tax";
  FUNCTION size_of(v VARCHAR2) RETURN VARCHAR2 AS LANGUAGE C LIBRARY hello_lib NAME "hello" WITH CONTEXT
    PARAMETERS (CONTEXT, v STRING, v INDICATOR SHORT, RETURN INDICATOR SHORT, RETURN STRING);
  PROCEDURE split(x DOUBLE PRECISION, whole OUT DOUBLE PRECISION) AS LANGUAGE C LIBRARY split_lib NAME "split";
  FUNCTION keep(all_of shapes) RETURN shapes AS LANGUAGE C LIBRARY samples_lib NAME "keep" WITH CONTEXT;
  FUNCTION no_body RETURN NUMBER;
END;
/
CREATE FUNCTION "a'\`\${b}*/\\"("__proto__" PLS_INTEGER) RETURN PLS_INTEGER AS LANGUAGE C LIBRARY samples_lib NAME "calc_tax";
`;
const ODD = JSON.stringify('"a\'`${b}*/\\"');

const PROGRAM = `
import { connect } from "extgate";
import { routinesOf } from "./routines.mjs";

const client = await connect({ data: process.argv[2] });
const routines = routinesOf(client);
const text: string | null = (await routines.kit.size_of({ v: "Ada" })).result;
const whole: number | bigint | null = (await routines.kit.size_of({ v: undefined })).result;
const odd = (await routines[${ODD}]({ '"__proto__"': "250" })).result;
const orders = { ORDER_NUMBER: [1, 2], ORDER_DATE: ["2020-01-01", "2020-01-02"], REGION: ["n", "n"], ORDER_TYPE: [7, 8], LOCATION: [1, 1] };
const criteria = [{ REGION: "n", START_DATE: new Date(0), FIRST_TYPE: 7, REPEAT_TYPE: 8 }];
const repeats: (string | null)[] = [];
for await (const row of routines.repeat_orders({ criteria }, { input: [orders] })) repeats.push(row.ORDER_NUMBER);
const out: number | null = (await routines.kit.split({ x: 2.5 })).out.WHOLE;
console.log(JSON.stringify([text, whole, odd, repeats, out]));
client.close();

export async function onlyCompiled() {
  const [shape] = (await routines.kit.keep({ all_of: [{ $type: "ADMIN.CIRCLE", "r*/": 1 }] })).result ?? [];
  if (shape?.$type === "ADMIN.CIRCLE") shape["r*/"]?.toFixed();
  // @ts-expect-error: only a circle has it
  shape?.["r*/"];
  // @ts-expect-error: the argument is needed
  routines.hello({});
  // @ts-expect-error: of the wrong type
  routines.hello({ name: 1 });
  // @ts-expect-error: a procedure has no result
  (await routines.kit.split({ x: 1 })).result;
}
`;

test("init writes a working library, and types writes wrappers that compile and run", async () => {
  expect(await extgate(["init", "c", at("it's")])).toMatchObject({ status: 0 });
  const include = `-I${ROOT}/native/oci/include`;
  await run("cc", ["-Wall", "-Wextra", "-Werror", "-shared", "-fPIC", include, "-olibhello.so", "hello.c"], {
    cwd: at("it's"),
  });
  writeFileSync(at("split.c"), "void split(double x, double *whole) { *whole = (int)x; }");
  await run("cc", ["-shared", "-fPIC", "-osplit.so", "split.c"], { cwd: folder });
  const own = `CREATE LIBRARY split_lib AS '${at("split.so")}';${SCRIPT}`;
  for (const text of [readFileSync(at("it's/install.sql"), "utf8"), sample("c.sql"), sample("repeat-orders.sql"), own])
    await daemon.client.sql(text);

  const generated = await daemon.cli(["types", "-o", at("routines.mts")]);
  expect(generated).toMatchObject({ status: 0, stderr: expect.stringContaining("KIT.NO_BODY is left out") });

  mkdirSync(at("node_modules"));
  symlinkSync(ROOT, at("node_modules/extgate"));
  writeFileSync(at("main.mts"), PROGRAM);
  const flags = `--strict --skipLibCheck --module nodenext --target es2022 --types node main.mts`.split(" ");
  const typeRoots = ["--typeRoots", path.join(ROOT, "node_modules/@types")];
  const compiled = await run(path.join(ROOT, "node_modules/.bin/tsc"), [...flags, ...typeRoots], { cwd: folder }).catch(
    (error) => error,
  );
  expect(compiled.stdout).toBe("");
  const { stdout } = await run(process.execPath, [at("main.mjs"), daemon.data]);
  expect(JSON.parse(stdout)).toEqual(["Hello, Ada!", 8, 20, ["2"], 2]);
}, 120_000);

test("init replaces no file, and then writes none", async () => {
  mkdirSync(at("taken"));
  writeFileSync(at("taken/install.sql"), "mine");
  expect(await extgate(["init", "java", at("taken")])).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("already exists"),
  });
  expect(readdirSync(at("taken"))).toEqual(["install.sql"]);
  expect(readFileSync(at("taken/install.sql"), "utf8")).toBe("mine");
});
