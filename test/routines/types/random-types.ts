// Random type definitions, each with a generator of the values that fit it exactly.
import fc from "fast-check";

const orNull = (values) => fc.option(values, { freq: 6 });
const text = (unit, maxLength) => fc.string({ unit, minLength: 1, maxLength });
const moment = fc
  .date({ min: new Date("1600-01-01"), max: new Date("9999-12-30"), noInvalidDate: true })
  .map((date) => date.toISOString().slice(0, 19));
const whole = (digits) => fc.bigInt(1n - 10n ** digits, 10n ** digits - 1n).map(String);

const SCALARS = [
  {
    sql: "NUMBER",
    values: fc.oneof(
      whole(38n),
      fc.nat().map((n) => `-${n}.0625`),
    ),
  },
  { sql: "NUMBER(7,2)", values: fc.nat(99_999).map((n) => `${n}.75`) },
  { sql: "INTEGER", values: whole(20n) },
  { sql: "VARCHAR2(12 CHAR)", values: text("binary", 12) },
  { sql: "CHAR(4)", values: text("grapheme-ascii", 4).map((word) => word.padEnd(4)) },
  { sql: "RAW(9)", values: fc.uint8Array({ minLength: 1, maxLength: 9 }).map((bytes) => Buffer.from(bytes)) },
  { sql: "BINARY_DOUBLE", values: fc.double() },
  { sql: "BINARY_FLOAT", values: fc.float() },
  { sql: "DATE", values: moment },
  { sql: "TIMESTAMP(9)", values: moment.map((iso) => `${iso}.123456789`) },
];

const shape = fc.letrec((tie) => {
  const attributes = fc.array(tie("any"), { minLength: 1, maxLength: 3 });
  return {
    any: fc.oneof({ maxDepth: 3 }, fc.constantFrom(...SCALARS), tie("object"), tie("collection")),
    object: fc.record({ attributes, added: fc.array(attributes, { maxLength: 2 }) }),
    collection: fc.record({ element: tie("any"), limit: fc.constantFrom(undefined, 1, 3) }),
  };
});

/** `count` collection types, and the statements that create them and their parts. */
export function randomTypes(schema, seed, count) {
  const statements = [];
  let named = 0;

  const objectType = ({ attributes, added }) => {
    const levels = [attributes, ...added].map((level) => level.map(declare));
    const [fields, family] = [{}, []];
    const names = levels.map(() => `T${++named}`);
    levels.forEach((level, depth) => {
      const columns = level.map(({ sql, values }, at) => {
        fields[`A${depth}_${at}`] = orNull(values);
        return `a${depth}_${at} ${sql}`;
      });
      const head = depth === 0 ? "AS OBJECT" : `UNDER ${names[depth - 1]}`;
      const final = depth === levels.length - 1 ? "" : " NOT FINAL";
      statements.push(`CREATE TYPE ${names[depth]} ${head} (${columns.join(", ")})${final};`);
      family.push(fc.record({ ...(depth > 0 && { $type: fc.constant(`${schema}.${names[depth]}`) }), ...fields }));
    });
    return { sql: names[0], values: fc.oneof(...family) };
  };

  const collectionType = ({ element, limit }) => {
    const { sql, values } = declare(element);
    const name = `T${++named}`;
    statements.push(`CREATE TYPE ${name} AS ${limit ? `VARRAY(${limit})` : "TABLE"} OF ${sql};`);
    return { sql: name, values: fc.array(orNull(values), { maxLength: limit ?? 3 }) };
  };

  const declare = (type) => (type.sql ? type : type.element ? collectionType(type) : objectType(type));
  const types = fc.sample(shape.any, { seed, numRuns: count }).map((element) => collectionType({ element }));
  return { types, script: statements.join("\n") };
}
