// One reader makes the tree, and scripts, defaults and conditions each take their own part of it.
import { expect, test } from "vitest";
import { runAtOnce } from "../../src/base/steps.js";
import { parseStep } from "../../src/session/script/statements.js";
import { ExpressionReader } from "../../src/sql/expressions/reader.js";
import { Scope } from "../../src/sql/expressions/scope.js";
import { Cursor } from "../../src/sql/text/cursor.js";
import { Source } from "../../src/sql/text/source.js";
import { splitScript } from "../../src/sql/text/split.js";

function pieceOf(text) {
  const [span] = splitScript(text);
  return { source: new Source(text), span };
}

function show(tree) {
  switch (tree.kind) {
    case "operation":
      return `(${show(tree.first)}${tree.rest.map(({ operator, operand }) => ` ${operator} ${show(operand)}`).join("")})`;
    case "prefix":
      return `(${tree.operator} ${show(tree.operand)})`;
    case "postfix":
      return `(${show(tree.operand)} ${tree.test.operator})`;
    case "call":
      return tree.isBare ? tree.name : `${tree.name}[${tree.args.map(({ value }) => show(value))}]`;
    case "fault":
      return `${tree.read ? show(tree.read) : ""}?`;
    default:
      return tree.name ?? tree.text;
  }
}

test.each([
  ["1 + 2 * -a || :b", "(1 + (2 * (- A)) || :B)"],
  ["a OR NOT b = 1 AND f(2, g()) IS NULL", "(A OR ((NOT (B = 1)) AND (F[2,G[]] IS NULL)))"],
  ["f(1 + 2, CASE", "F[(1 + 2),?]"],
  ["(1 + 2 x", "(1 + 2)?"],
])("the tree of %s", (text, expected) => {
  const { source, span } = pieceOf(text);
  expect(show(new ExpressionReader(new Cursor(source, span)).expression())).toBe(expected);
});

test.each([
  ["f(1 + ", "+"],
  ["'a' || 2 * 3 <= 4", "*"],
  [`1 - ${"1 + ".repeat(60_000)}1`, "-"],
  ["x IN (1)", "IN"],
])("a script is skipped for the first operator that it lacks, whatever follows: %#", (text, operator) => {
  expect(parseStep(pieceOf(`EXEC :r := ${text}`)).reason).toBe(`"${operator}" in an expression is not supported`);
});

const membersOf = (text) =>
  runAtOnce(parseStep(pieceOf(`CREATE PACKAGE k AS ${text} END;`)).statement.read(new Scope())).members;

test.each(["(1)", "1 + 2", "f(1, CASE WHEN a THEN g(2, 3) END)", `${"(".repeat(80)}1${")".repeat(80)}`])(
  "a default that is no constant is kept as text: %#",
  (text) => {
    const [{ spec }] = membersOf(`PROCEDURE p(a NUMBER := ${text}, b NUMBER := -.5);`);
    expect(spec.parameters).toMatchObject([{ defaultExpression: text }, { default: { value: "-0.5" } }]);
  },
);

test.each([
  ["unknown OR c >= 2 AND $$flag IS NULL", "YES"],
  ["NOT (c = 2)", "NO"],
  ["TRUE OR c + 1 = 3", "NO"],
])("$IF %s", (condition, name) => {
  const text = `c CONSTANT NUMBER := 2; $IF ${condition} $THEN PROCEDURE yes; $ELSE PROCEDURE no; $END`;
  expect(membersOf(text)).toMatchObject([{ spec: { name } }]);
});
