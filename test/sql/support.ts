import { runAtOnce } from "../../src/base/steps.js";
import { parseDefinition } from "../../src/session/script/statements.js";
import { Scope } from "../../src/sql/expressions/scope.js";
import { Source } from "../../src/sql/text/source.js";
import { splitScript } from "../../src/sql/text/split.js";

/** Each statement of `text`, or the error that it gives. */
export function parseAll(text: string) {
  const source = new Source(text);
  return [...splitScript(source.text)].map((span) => {
    try {
      const statement = parseDefinition(source, span);
      return statement.kind === "createDependentRoutine" ? runAtOnce(statement.read(new Scope())) : statement;
    } catch (error) {
      return error;
    }
  });
}

export function parseOne(text: string) {
  const [outcome, ...more] = parseAll(text);
  if (outcome instanceof Error) throw outcome;
  if (more.length > 0) throw new Error("more than one statement");
  return outcome;
}
