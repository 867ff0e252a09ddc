// Generates a C function and its call specification for each SQL type, external type, mode and property.

export interface Pairing {
  sql: string;
  external: string;
  /** The C type of the value; of what is pointed to, where `copy` is given. */
  c: string;
  values: unknown[];
  /** For types that are always pointers: C that copies `from` to `to`, and C that makes `to` for a result. */
  copy?: string;
  make?: string;
  refused?: unknown[];
}

const INTEGERS = {
  CHAR: ["char", 8],
  "UNSIGNED CHAR": ["unsigned char", 8],
  SHORT: ["short", 16],
  "UNSIGNED SHORT": ["unsigned short", 16],
  INT: ["int", 32],
  "UNSIGNED INT": ["unsigned int", 32],
  LONG: ["long", 64],
  "UNSIGNED LONG": ["unsigned long", 64],
  SB1: ["sb1", 8],
  UB1: ["ub1", 8],
  SB2: ["sb2", 16],
  UB2: ["ub2", 16],
  SB4: ["sb4", 32],
  UB4: ["ub4", 32],
  SIZE_T: ["size_t", 64],
};
/** As the client gives it: past what a signed 64-bit integer holds, it is exact text. */
const narrow = (value: bigint) =>
  Number.isSafeInteger(Number(value)) ? Number(value) : value < 2n ** 63n ? value : `${value}`;

const integers = Object.entries(INTEGERS).flatMap(([external, [c, bits]]) => {
  const least = /^U|SIZE/.test(external) ? 0n : -(2n ** BigInt(bits - 1));
  const most = least + 2n ** BigInt(bits) - 1n;
  return [
    {
      sql: "PLS_INTEGER",
      external,
      c,
      values: [least, 1n, most].map(narrow),
      refused: [`${least - 1n}`, `${most + 1n}`],
    },
    { sql: "BOOLEAN", external, c, values: [true, false] },
  ];
});

const FLOATS = [1.5, -3.4028234663852886e38, 2 ** -149, Number.NaN, Number.POSITIVE_INFINITY];
const DOUBLES = [0.1, -Number.MAX_VALUE, Number.MIN_VALUE, Number.NaN, Number.NEGATIVE_INFINITY];
const TEXTS = ["a", "żółw 🐢", "x".repeat(32767)];
const RAWS = [Buffer.of(0), Buffer.alloc(32767, 0xff)];
const DIGITS = "12345678901234567890123456789012345678";
const NUMBERS = ["0", "-5", "100", DIGITS, `-0.${DIGITS}91`, "9".repeat(40) + "0".repeat(86), `-0.${"0".repeat(129)}1`];
const callMemory = "to = OCIExtProcAllocCallMemory(context, 32768)";
const descriptor = (sql, external, c, type, values) => ({
  ...{ sql, external, c, values },
  copy: `${c}Assign(env, error, from, to)`,
  make: `OCIDescriptorAlloc(env, (void **)&to, OCI_DTYPE_${type}, 0, NULL)`,
});
const timestamp = (sql, type, values) => descriptor(sql, "OCIDATETIME", "OCIDateTime", type, values);
const interval = (sql, type, values) => descriptor(sql, "OCIINTERVAL", "OCIInterval", type, values);
const struct = (sql, c, values) => ({
  sql,
  external: c.toUpperCase(),
  c,
  values,
  copy: `${c}Assign(error, from, to)`,
  make: callMemory,
});

export const PAIRINGS: Pairing[] = [
  ...integers,
  { sql: "NATURAL", external: "UNSIGNED INT", c: "unsigned", values: [0, 2 ** 31 - 1], refused: [-1] },
  { sql: "SIGNTYPE", external: "INT", c: "int", values: [-1, 1], refused: [2] },
  ...["FLOAT", "REAL", "BINARY_FLOAT"].map((sql) => ({
    sql,
    external: "FLOAT",
    c: "float",
    values: FLOATS,
    refused: [1e39],
  })),
  ...["DOUBLE PRECISION", "BINARY_DOUBLE"].map((sql) => ({ sql, external: "DOUBLE", c: "double", values: DOUBLES })),
  ...["VARCHAR2", "CHAR", "NVARCHAR2", "LONG"].flatMap((sql) => [
    { sql, external: "STRING", c: "char", values: TEXTS, copy: "strcpy(to, from)", make: callMemory },
    {
      sql,
      external: "OCISTRING",
      c: "OCIString",
      values: TEXTS,
      copy: "OCIStringAssign(env, error, from, &to)",
      make: "to = NULL",
    },
  ]),
  ...["RAW", "LONG RAW"].flatMap((sql) => [
    { sql, external: "RAW", c: "ub1", values: RAWS, copy: "memcpy(to, from, length)", make: callMemory },
    {
      sql,
      external: "OCIRAW",
      c: "OCIRaw",
      values: RAWS,
      copy: "OCIRawAssignRaw(env, error, from, &to)",
      make: "to = NULL",
    },
  ]),
  { ...struct("NUMBER", "OCINumber", NUMBERS), refused: ["1e126"] },
  struct("INTEGER", "OCINumber", [`-${DIGITS}`, "18446744073709551615"]),
  struct("DATE", "OCIDate", ["-4712-01-01T00:00:00", "2024-02-29T13:05:09", "9999-12-31T23:59:59"]),
  timestamp("TIMESTAMP", "TIMESTAMP", ["-4712-01-01T00:00:00", "9999-12-31T23:59:59.999999999"]),
  timestamp("TIMESTAMP WITH TIME ZONE", "TIMESTAMP_TZ", ["2024-02-29T13:05:09.5-03:30", "0001-01-01T00:00:00+14:00"]),
  timestamp("TIMESTAMP WITH LOCAL TIME ZONE", "TIMESTAMP_LTZ", ["2024-02-29T13:05:09Z"]),
  interval("INTERVAL YEAR TO MONTH", "INTERVAL_YM", ["P0M", "-P999999999Y11M"]),
  interval("INTERVAL DAY TO SECOND", "INTERVAL_DS", ["-PT0.000000001S", "P999999999DT23H59M59.999999999S"]),
  ...["BLOB", "CLOB", "NCLOB"].map((sql) => ({
    sql,
    external: "OCILOBLOCATOR",
    c: "OCILobLocator *",
    values: sql === "BLOB" ? RAWS : TEXTS,
  })),
];

export const PRELUDE = `#include <oci.h>
#define HANDLES OCIEnv *env; OCISvcCtx *svc; OCIError *error; OCIExtProcGetEnv(context, &env, &svc, &error)\n`;

/**
 * f(a IN, b IN OUT, c OUT) sets c to b and b to a, and returns a. It is defined in K&R style, as Oracle asks,
 * except for BINARY_FLOAT, which is an ISO float.
 */
export function rotation(name: string, pairing: Pairing, byReference: boolean, hasIndicators: boolean) {
  const { sql, external, c, copy, make } = pairing;
  const by = byReference ? "BY REFERENCE" : "";
  const star = byReference ? "*" : "";
  const entries = ["CONTEXT", `a ${by} ${external}`, `b ${external}`, `c ${external}`];
  const formals = ["OCIExtProcContext *context", `${c} ${copy ? "*" : star}a`, `${c} *b`, `${c} *c`];
  const body = ["HANDLES;"];
  const rotate = (property, type, suffix) => {
    entries.push(`a ${property} ${by}`, `b ${property}`, `c ${property}`, `RETURN ${property}`);
    formals.push(`${type} ${star}a_${suffix}`, ...["b", "c", "r"].map((of) => `${type} *${of}_${suffix}`));
    body.push(`*c_${suffix} = *b_${suffix}; *r_${suffix} = *b_${suffix} = ${star}a_${suffix};`);
  };
  if (hasIndicators) rotate("INDICATOR", "short", "null");
  if (external === "RAW") rotate("LENGTH", "int", "length");
  if (copy === undefined) body.push(`*c = *b; *b = ${star}a; return a;`);
  else {
    const length = (of) => (external === "RAW" ? `int length = *${of}_length;` : "");
    body.push(
      `{ ${c} *from = b, *to = c; ${length("c")} ${copy}; } { ${c} *from = a, *to = b; ${length("b")} ${copy}; }`,
    );
    body.push(`{ ${c} *from = a, *to; ${length("r")} ${make}; ${copy}; return to; }`);
  }
  const names = formals.map((formal) => /\w+$/.exec(formal)[0]);
  const head = sql === "BINARY_FLOAT" ? `(${formals})` : `(${names}) ${formals.join("; ")};`;
  return {
    source: `${c} ${copy ? "*" : star}${name}${head} { ${body.join(" ")} }`,
    spec: `FUNCTION ${name}(a ${sql}, b IN OUT ${sql}, c OUT ${sql}) RETURN ${sql} AS EXTERNAL LIBRARY matrix NAME "${name}"
      WITH CONTEXT PARAMETERS (${entries}, RETURN ${by} ${external});`,
  };
}

const SIZES = [
  "INT",
  "UNSIGNED INT",
  "SHORT",
  "UNSIGNED SHORT",
  "LONG",
  "UNSIGNED LONG",
  "SB2",
  "UB2",
  "SB4",
  "UB4",
  "SIZE_T",
];
const CHARSETS = ["UNSIGNED INT", "UNSIGNED SHORT", "UNSIGNED LONG", "INT", "LONG", "UB2", "UB4"];

/** Each with its external types, an NVARCHAR2 to pass, and what C then sees for IN, IN OUT and OUT. */
const PROPERTIES = [
  ["INDICATOR", ["SHORT", "INT", "LONG", "SB2", "SB4"], null, [-1, -1, -1]],
  ["LENGTH", SIZES, "żółw", [7, 7, 0]],
  ["MAXLEN", SIZES, "a", [undefined, 32767, 32767]],
  ["CHARSETID", CHARSETS, "a", [873, 873, 873]],
  ["CHARSETFORM", CHARSETS, "a", [2, 2, 2]],
] as const;

/** Functions that return the property that they are given. */
export const PROBES = PROPERTIES.flatMap(([property, externals, value, seen]) =>
  externals.flatMap((external, index) =>
    ["IN", "IN OUT", "OUT"].flatMap((mode, modeIndex) => {
      const name = `${property}_${index}_${modeIndex}`;
      const star = mode === "IN" ? "" : "*";
      const probe = {
        name,
        args: mode === "OUT" ? [] : [value],
        expected: seen[modeIndex],
        source: `long ${name}(${INTEGERS[external][0]} ${star}property, char *s) { (void)s; return ${star}property; }`,
        spec: `FUNCTION ${name}(s ${mode} NVARCHAR2) RETURN PLS_INTEGER AS EXTERNAL LIBRARY matrix
          PARAMETERS (s ${property} ${external}, s, RETURN LONG);`,
      };
      return probe.expected === undefined ? [] : [probe];
    }),
  ),
);
