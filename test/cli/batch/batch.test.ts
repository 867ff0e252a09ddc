import { describe, expect, test } from "vitest";
import { Fault, unrulyDaemon } from "../../agents/unruly.js";
import { failureOf } from "../../support/daemon.js";
import { routine, rowReader } from "./support.js";

const { daemon } = unrulyDaemon();
const SALE = routine({ ITEM: "VARCHAR2", NET_PRICE: "NUMBER" });
const AMOUNT = routine({ AMOUNT: "NUMBER" });
const DAY = routine({ DAY: "DATE" });
const TEXT = routine({ NAME: "VARCHAR2" });
const PAIR = routine({ A: "VARCHAR2", B: "VARCHAR2" });

describe("reading", () => {
  const { read, valuesOf } = rowReader();

  test.each([
    "item,net_price\ncafé,1234.5\ntea,2",
    "café,1234.5\rtea,2\r",
    '\uFEFF" Net Price ",ITEM,,\r\n"1,234.5",café,,\r\n,,,\r\n\r\n2,tea,,\r\n',
    "Sales in May\n\nItem;Net price\ncafé;1.234,5\ntea;2\n",
    "sep=|\nitem|net_price\ncafé|1 234,5\ntea|2\n",
    "item, net_price\ncafé, 1234.5\ntea, 2\n",
    Buffer.from("\uFEFFitem\tnet_price\r\ncafé\t1'234.5\r\ntea\t2\r\n", "utf16le"),
    Buffer.from("café;1234,5\ntea;2\n", "latin1"),
    '["café", 1234.5]\n\n{"Net_Price": "2", "item": "tea"}\n',
  ])("the same rows from file %#", async (content) => {
    expect(await valuesOf(SALE, content)).toEqual([
      ["café", "1234.5"],
      ["tea", "2"],
    ]);
  });

  test.each([
    [AMOUNT, "amount\n1,5\n1.234\n", {}, ["1.5", "1234"]],
    [AMOUNT, '1.234\n""\n(5)\n', {}, ["1.234", null, "-5"]],
    [AMOUNT, 'amount\n"1,234"\n', { decimal: "point" }, ["1234"]],
    [AMOUNT, "id,amount\n7,8\n", { ignoreExtraColumns: true }, ["8"]],
    [AMOUNT, "[12345678901234567890.123456789]\n", {}, ["12345678901234567890.123456789"]],
    [DAY, "day\n01/02/2024\n13/02/2024 1:05 PM\n", {}, ["2024-02-01T00:00:00", "2024-02-13T13:05:00"]],
    [DAY, '"Feb 3, 2024"\n4-FEB-2024\n2024/02/05\n', {}, [3, 4, 5].map((day) => `2024-02-0${day}T00:00:00`)],
    [DAY, "1.2.49\n", { dateOrder: "mdy", firstYear: 1950 }, ["2049-01-02T00:00:00"]],
    [TEXT, Buffer.from([0xd6, 0xd0]), { encoding: "gbk" }, ["中"]],
    [SALE, "a,1\nTotal,1\n", { totalRow: "skip" }, ["a", "1"]],
    [TEXT, "name\n a;b \n", {}, [" a;b "]],
  ])("values of file %#", async (parameters, content, flags, values) => {
    expect((await valuesOf(parameters, content, flags)).flat()).toEqual(values);
  });

  test("a row has the line on which it begins", async () => {
    const rows = await read(SALE, 'Title\r\nitem,net_price\r\n"a\r\nb",1\r\n\r\nc,2\r\n');
    expect(rows).toEqual([
      [3, "a\r\nb", "1"],
      [6, "c", "2"],
    ]);
  });

  test.each([
    [TEXT, Buffer.from("name\n\xcc\xe0\xf8\xe0\n", "latin1"), /line 2 does not look like Windows-1252.*--encoding/],
    [TEXT, Buffer.from("name\nZo\xeb\nRen\xc3\xa9\n", "latin1"), /line 3 does not look like Windows-1252/],
    [SALE, "item;net_price\na;1\nb;1.234\n", /line 3: "1.234" is ambiguous.*--decimal/],
    [AMOUNT, 'amount\n"1,234"\n', /line 2: "1,234" is ambiguous.*--decimal/],
    [SALE, "a;1,5\nb;2.5\n", /line 2: "2.5" is not written like "1,5" on line 1/],
    [DAY, "day\n01/02/2024\n", /line 2: "01\/02\/2024" is ambiguous.*--date-order/],
    [DAY, "day\n29-FEB-24\n", /line 2: .*no century.*--first-year/],
    [SALE, "a,1\nTotal,1\n", /line 2: .*--total-row/],
    [SALE, '[["a", 1]]', /line 1: .*not JSON Lines/],
    [PAIR, "1,5;2\n", /line 1: .*--delimiter/],
    [SALE, "item,net_price,id\n", /line 1: the heading "id".*--ignore-extra-columns/],
    [SALE, "what,cost\na,1\n", /line 1: .*--skip-lines 1/],
    [TEXT, "Customers\nname\nAda\n", /line 2: .*--skip-lines 1.*--no-header/],
    [SALE, "item,net_price\na,1\nb,1,5\n", /line 3: cell 3, "5", belongs to no parameter/],
    [SALE, "item,net_price\na,1\nb\n", /line 3: the row has only 1 of its 2 cells/],
    [SALE, 'item,net_price\na,1\n"b,2\nc,3\n', /line 3: a quote is never closed/],
    [SALE, '["a", 1]\n["b", 2\n', /line 2 is not JSON/],
    [SALE, '["a", 1]\n{"item": "b"}\n', /line 2: there is no value for NET_PRICE/],
  ])("file %# is refused", async (parameters, content, message) => {
    const { reason, remedy } = await failureOf(read(parameters, content));
    expect(`${reason} ${remedy}`).toMatch(message);
  });
});

describe("the command", () => {
  const batch = (name, input, ...flags) => daemon.cli(["call", name, "--batch", "-", ...flags], { input });

  test("prints an object for each row, and names the line of a failure", async () => {
    const { status, stdout, stderr } = await batch(
      "misbehave",
      `n\n1\n\n${Fault.segfault}\n3\n`,
      "--json",
      "--on-error",
      "continue",
    );
    expect(
      stdout
        .trim()
        .split("\n")
        .map((line) => JSON.parse(line)),
    ).toMatchObject([
      { result: 2, out: {} },
      { line: 4, error: { code: "ORA-28576" } },
      { result: 6, out: {} },
    ]);
    expect([status, stderr]).toEqual([1, expect.stringMatching(/standard input, line 4: .*1 of 3 rows failed/s)]);
  });

  test("stops at the first failure", async () => {
    const { status, stdout, stderr } = await batch("misbehave", '[1]\n["x"]\n[3]\n');
    expect([status, stdout]).toEqual([1, "LINE  RESULT  STATUS\n1     2       ok\n2             ORA-06502\n"]);
    expect(stderr).toContain("Stopped at line 2");
  });

  test("streams a long file to CSV, but runs no row if its end is malformed", { tags: ["slow"] }, async () => {
    const numbers = Array.from({ length: 10_000 }, (_, n) => n);
    const good = await batch("misbehave", numbers.join("\n"), "--csv");
    expect([good.status, good.stdout]).toEqual([0, `RESULT,ERROR\n${numbers.map((n) => `${2 * n},\n`).join("")}`]);
    const bad = await batch("misbehave", `${numbers.join("\n")}\n"1`, "--csv");
    expect([bad.status, bad.stdout, bad.stderr]).toEqual([1, "", expect.stringContaining("line 10001")]);
  });
});
