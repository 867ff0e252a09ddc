import { writeFileSync } from "node:fs";
import path from "node:path";
import { beforeAll, expect, test } from "vitest";
import { extgate, failureOf, scratchFolder, sharedDaemon } from "../../support/daemon.js";
import { compileLibrary } from "../../support/native.js";
import { PAIRINGS, PRELUDE, PROBES, rotation } from "./matrix.js";

const folder = scratchFolder();
const daemon = sharedDaemon({ args: ["--allow-library", folder] });
const call = (name, args) => daemon.client.call(`m.${name}`, args);

// Long buffers are slow to compare byte by byte.
expect.addEqualityTesters([(a, b) => (Buffer.isBuffer(a) && Buffer.isBuffer(b) ? a.equals(b) : undefined)]);

const cases = PAIRINGS.map((pairing, index) => ({
  ...pairing,
  forms: [0, 1, 2, 3].map((form) => {
    const [name, byReference, hasIndicators] = [`f${index}_${form}`, form % 2 === 1, form >= 2];
    return { name, hasIndicators, ...rotation(name, pairing, byReference, hasIndicators) };
  }),
}));

const KINDS = [
  ["PLS_INTEGER", "int", (n) => -n, ""],
  ["VARCHAR2", "char *", (n) => String.fromCharCode(n), "*"],
  ["PLS_INTEGER", "short", (n) => -n, ""],
  ["BINARY_DOUBLE", "double", (n) => n + 0.5, ""],
  ["BINARY_FLOAT", "float", (n) => n + 0.25, ""],
];
// A real passed by value counts twice towards Oracle's limit of 128.
const wide = [
  { name: "widest", count: 128, kinds: KINDS.slice(0, 3) },
  { name: "mixed", count: 90, kinds: KINDS },
].map(({ name, count, kinds }) => {
  const each = (make) => Array.from({ length: count }, (_, n) => make(kinds[n % kinds.length], n));
  const args = each(([, , value], n) => value((n % 120) + 1));
  return {
    ...{ name, args },
    expected: args.reduce((sum, arg, n) => sum + (n + 1) * (typeof arg === "string" ? arg.charCodeAt(0) : arg), 0),
    source: `double ${name}(${each(([, c], n) => `${c} p${n}`)}) { return ${each(([, , , star], n) => `${n + 1}.0 * ${star}p${n}`).join(" + ")}; }`,
    spec: `FUNCTION ${name}(${each(([sql], n) => `p${n} ${sql}`)}) RETURN BINARY_DOUBLE AS EXTERNAL LIBRARY matrix NAME "${name}"
      PARAMETERS (${each(([, c], n) => `p${n} ${c === "short" ? c : ""}`)});`,
  };
});

beforeAll(async () => {
  const all = [...cases.flatMap(({ forms }) => forms), ...PROBES, ...wide];
  const file = path.join(folder, "matrix.c");
  writeFileSync(file, PRELUDE + all.map(({ source }) => source).join("\n"));
  await compileLibrary(file, `${file}.so`, [(await extgate(["cflags"])).stdout.trim()]);
  await daemon.client.sql(`CREATE LIBRARY matrix AS '${file}.so';
/
CREATE PACKAGE m AS ${all.map(({ spec }) => spec.replace(/ AS EXTERNAL.*/s, ";")).join("\n")} END;
/
CREATE PACKAGE BODY m AS ${all.map(({ spec }) => spec).join("\n")} END;
/`);
});

test.each(cases)("$sql as $external, in every mode", async ({ forms, values, refused = [] }) => {
  for (const { name, hasIndicators } of forms) {
    const inputs = hasIndicators ? [...values, null] : values;
    const pairs = inputs.map((a, index) => [a, inputs.at(index - 1)]);
    const outcomes = await Promise.all(pairs.map((pair) => call(name, pair)));
    expect(outcomes).toEqual(pairs.map(([a, b]) => ({ result: a, out: { B: a, C: b } })));
  }
  expect((await failureOf(call(forms[0].name, [null, values[0]]))).code).toBe("ORA-01405");
  for (const value of refused)
    expect((await failureOf(call(forms[1].name, [value, values[0]]))).code).toBe("ORA-06502");
});

test("every property, in every type and mode", async () => {
  for (const { name, args, expected } of PROBES)
    expect([name, (await call(name, args)).result]).toEqual([name, expected]);
});

test.each(wide)("$name: arguments beyond the 64th arrive in order", async ({ name, args, expected }) => {
  expect((await call(name, args)).result).toBe(expected);
});
