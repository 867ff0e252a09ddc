import { existsSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import fc from "fast-check";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { failureOf, sharedDaemon } from "../../../support/daemon.js";
import { publish, routine } from "../support.js";

const HERE = import.meta.dirname;
const daemon = sharedDaemon();
const shapes = (heading, method) => routine(daemon, heading, `kinds.Shapes.${method}`);

beforeAll(async () => {
  await daemon.client.java.load([`${HERE}/Shapes.java`, `${HERE}/Scans.java`]);
  await daemon.client.sql(readFileSync(`${HERE}/types.sql`, "utf8"));
});

describe("objects and collections", () => {
  test("nested values survive being taken apart and rebuilt", async () => {
    const orNull = (values) => fc.option(values, { freq: 6 });
    const number = orNull(
      fc.oneof(
        fc.bigInt(-(10n ** 30n), 10n ** 30n).map(String),
        fc.nat().map((n) => `-${n}.25`),
      ),
    );
    const point = orNull(fc.record({ X: number, Y: number }));
    const drawing = fc.record({
      TITLE: orNull(fc.string({ unit: "binary", minLength: 1, maxLength: 20 })),
      SEAL: orNull(fc.uint8Array({ minLength: 1, maxLength: 16 }).map((bytes) => Buffer.from(bytes))),
      ZOOM: orNull(fc.double()),
      MADE: orNull(fc.constantFrom("2005-04-19T00:00:00", "1969-12-31T23:59:59", "9999-12-31T12:00:00")),
      ORIGIN: point,
      LINES: orNull(fc.array(orNull(fc.array(point, { maxLength: 4 })), { maxLength: 3 })),
    });
    const rebuild = await shapes("(v drawing) RETURN drawing", "rebuild(java.sql.Struct) return java.sql.Struct");
    const survives = fc.asyncProperty(drawing, async (value) => {
      const back = await rebuild(value);
      expect({ ...back, SEAL: back.SEAL && Buffer.from(back.SEAL) }).toEqual(value);
    });
    await fc.assert(survives, { seed: 5, numRuns: 60 });
  });

  test("constructors copy their arrays", async () => {
    const refill = await shapes("(n NUMBER) RETURN points", "refill(int) return oracle.sql.ARRAY");
    expect(await refill(3)).toEqual([
      { X: "0", Y: "0" },
      { X: "1", Y: "0.1" },
      { X: "2", Y: "0.2" },
    ]);
  });

  test("arrays of strings come in, and arrays of primitives go out", async () => {
    const signature = "kinds.Shapes.lengths(java.sql.Array, java.sql.Array[])";
    const name = await publish(daemon, "(w texts, n OUT SYS.ODCINUMBERLIST)", signature);
    expect((await daemon.client.call(name, [["a", "bcd"]])).out).toEqual({ N: ["1", "3"] });
    const inspect = await shapes("(n SYS.ODCINUMBERLIST) RETURN VARCHAR2", "inspect(oracle.sql.ARRAY) return String");
    expect(await inspect([7, 8, 9])).toBe("NUMBER 32767 [7, 8, 9] 2=8");
    expect((await failureOf(inspect([7, 8, null]))).message).toMatch(/ORA-01405: SYS.ODCINUMBERLIST: element 3/);
  });

  test("attributes have JDBC's classes, or Oracle's", async () => {
    const classes = await shapes("(w word) RETURN VARCHAR2", "classes(oracle.sql.STRUCT) return String");
    expect(await classes({ LINE_NO: 1, WORD_TEXT: "a" })).toBe("BigDecimal String NUMBER CHAR");
  });

  test("LOBs are attributes and elements", async () => {
    const summaries = await shapes(
      "(a attachments) RETURN clobs",
      "summaries(oracle.sql.ARRAY) return oracle.sql.ARRAY",
    );
    const attachments = [{ NAME: "large", CONTENT: new Uint8Array(100_000) }, { NAME: "absent" }];
    expect(await summaries(attachments)).toEqual(["large 100000", null]);
  });

  test("records and ORAData stand for objects", async () => {
    const mirror = await shapes("(p points) RETURN points", "mirror(kinds.Shapes.Swapped[]) return Swapped[]");
    expect(await mirror([{ X: 1, Y: 2 }])).toEqual([{ X: "1", Y: "-2" }]);
    const swap = await shapes("(p point) RETURN point", "swap(kinds.Shapes.Wrapped) return kinds.Shapes.Wrapped");
    expect(await swap({ X: 1, Y: 2 })).toEqual({ X: "2", Y: "1" });
  });

  test.each([
    ["ABSENT", "1", /ORA-04043: .*ABSENT/],
    ["POINTS", "1", /POINTS is not an object type/],
    ["POINT", null, /POINT has 2 attributes, but 0 were given/],
    ["POINT", "one", /ORA-06502: .*POINT: X: one is not a decimal number/],
    ["WORD", "1", /WORD.*POINT|POINT.*WORD/],
  ])("a bad value of %s is refused", async (type, first, message) => {
    const build = await shapes("(t VARCHAR2, f VARCHAR2) RETURN point", "build(String, String) return Struct");
    expect((await failureOf(build(type, first))).message).toMatch(message);
  });

  test("a Java type that cannot hold the value is refused", async () => {
    const wrong = await routine(daemon, "(p point) RETURN NUMBER", "java.lang.Math.abs(int) return int");
    expect((await failureOf(wrong({ X: 1, Y: 2 }))).message).toMatch(/^ORA-00932: .*POINT in SQL and int in Java/);
  });

  test("a SQLJ type is refused by name", async () => {
    const ddl = "CREATE TYPE j AS OBJECT EXTERNAL NAME 'J' LANGUAGE JAVA USING SQLData (a NUMBER EXTERNAL NAME 'a');";
    expect((await failureOf(daemon.client.sql(ddl))).message).toMatch(/SQLJ|EXTERNAL NAME/);
  });
});

describe("SQLData", () => {
  const plain = { OWNER: "Ada", BALANCE: "10" };
  const savings = { $type: "SAVINGS", ...plain, RATE: "3" };
  const joint = { $type: "JOINT", ...plain, PARTNER: "Bob" };

  test("SELF is written back, with the attributes that the class did not read", async () => {
    const deposit = async (self) => (await daemon.client.call("account.deposit", [self, 5])).out.SELF;
    expect(await deposit(plain)).toMatchObject({ OWNER: "Ada", BALANCE: "15" });
    expect(await deposit(joint)).toEqual({ ...joint, $type: expect.stringMatching(/JOINT$/), BALANCE: "15" });
  });

  test("an overriding method runs in its own class", async () => {
    const label = async (self) => (await daemon.client.call("account.label", [self])).result;
    expect(await label(joint)).toBe("Ada has 10");
    expect(await label(savings)).toBe("Ada has 10 at 3");
    expect(await label({ ...savings, RATE: null })).toBe("Ada has 10 at -1");
  });

  test("a type map chooses each element's class", async () => {
    const labels = await shapes("(a accounts) RETURN VARCHAR2", "labels(java.sql.Array) return String");
    expect(await labels([plain, savings, joint])).toBe("Ada has 10; Ada has 10 at 3; Ada has 10");
  });
});

describe("table functions", () => {
  const marks = mkdtempSync(`${tmpdir()}/extgate-marks-`);
  beforeAll(() => daemon.client.sql(readFileSync(`${HERE}/scans.sql`, "utf8")));
  afterAll(() => rmSync(marks, { recursive: true }));

  async function rowsOf(call, into = []) {
    for await (const row of daemon.client.tables.rows(call)) into.push(Object.values(row).join(" "));
    return into;
  }

  test("an ODCITable implementation reads its cursor across calls", async () => {
    const numbers = Array.from({ length: 5000 }, (_, at) => at);
    const input = [{ n: numbers, line: numbers.map((n) => `a${n} b`) }];
    expect(await rowsOf({ routine: "words", input })).toEqual(numbers.flatMap((n) => [`${n} a${n}`, `${n} b`]));
  });

  test("an ODCIAggregate implementation keeps its state in ContextManager", async () => {
    const input = [{ item: ["pear", "fig", null, "pear"] }, { item: ["apple"] }];
    expect(await daemon.client.tables.aggregate("distinct_list", input)).toBe("apple,fig,pear");
  });

  test("an aggregate is given no value after one that it fails for", async () => {
    const session = await daemon.client.openSession();
    const list = (item) => session.tables.aggregate("distinct_list", [{ item }]);
    expect((await failureOf(list([...Array(100).fill("a"), "fail", "mark"]))).code).toBe("EXT-01301");
    expect(await list(["mark"])).toBe("mark*");
    await session.close();
  });

  test("a cursor behaves as a ResultSet, and names what it lacks", async () => {
    const input = [{ N: [2.5, null], TEXT: ["one", "two"] }];
    expect(await rowsOf({ routine: "probe", input })).toEqual([
      "2 TEXT",
      expect.stringMatching(/no current row/),
      "true 2 2.5 one",
      "there is no column 3; use 1 to 2",
      "there is no column absent; the columns are [N, TEXT]",
      "true 0 true 2",
      "false false",
      "ResultSet.previous() is not supported",
    ]);
  });

  test("rows are records, arrays or structs", async () => {
    expect(await rowsOf({ routine: "forms", args: [0] })).toEqual(["1 named", "2 placed", "3 array", "4 struct"]);
    const crossed = await failureOf(rowsOf({ routine: "forms", args: [1] }));
    expect(crossed.message).toMatch(/^ORA-00932: .*row 1: .*neither by name nor by position/);
  });

  test("a stream that fails gives its earlier rows, and is closed", async () => {
    const rows = [];
    const failure = await failureOf(rowsOf({ routine: "counter", args: [6, `${marks}/failed`] }, rows));
    expect(failure.message).toMatch(/^ORA-29532: .*IllegalStateException: at 6/);
    expect(rows).toEqual(["1", "2", "3", "4", "5"]);
    await expect.poll(() => existsSync(`${marks}/failed`)).toBe(true);
  });

  test("an endless stream is pulled lazily, and closed on cancel", async () => {
    for await (const row of daemon.client.tables.rows({ routine: "counter", args: [0, `${marks}/left`] })) {
      if (row.COLUMN_VALUE === "100") break;
    }
    await expect.poll(() => existsSync(`${marks}/left`), { timeout: 10_000 }).toBe(true);
  });
});
