import { parseStatement } from "../../src/ddl/parse.js";
import { Scope } from "../../src/ddl/scope.js";
import { Source } from "../../src/ddl/source.js";
import { splitScript } from "../../src/ddl/split.js";
import { finish } from "../../src/ddl/work.js";

/** Each statement of `text`, or the error that it gives. */
export function parseAll(text: string) {
  const source = new Source(text);
  return [...splitScript(source.text)].map((span) => {
    try {
      const statement = parseStatement(source, span);
      return statement.kind === "createDependentRoutine" ? finish(statement.read(new Scope())) : statement;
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
