import fc from "fast-check";
import { expect, test } from "vitest";
import { runAtOnce } from "../../src/base/steps.js";
import { ExtgateError } from "../../src/errors/index.js";
import { Scope } from "../../src/sql/expressions/scope.js";
import { parseAll, parseOne } from "./support.js";

const LAST = "PROCEDURE last AS LANGUAGE C LIBRARY l;";
const body = (text) => `CREATE PACKAGE BODY k AS ${text} ${LAST} END k;\n/`;
const read = (text) => runAtOnce(parseOne(text).read(new Scope()));
const languages = (text) => read(text).members.map(({ spec }) => `${spec.name} ${spec.body.language}`);

const PLSQL = [
  "IS BEGIN NULL; END;",
  "IS language VARCHAR2(9); external t.c%TYPE; BEGIN NULL; END p;",
  "IS external BOOLEAN := TRUE; BEGIN IF a THEN LOOP EXIT; END LOOP; END IF; EXCEPTION WHEN OTHERS THEN NULL; END;",
  "IS x NUMBER := CASE WHEN a THEN 1 END; BEGIN CASE x WHEN 1 THEN y := CASE 1 WHEN 1 THEN 2 END; END CASE; END;",
  "IS BEGIN FOR i IN 1..CASE WHEN a THEN 2 END LOOP r.end := 'END;'; END LOOP; END;",
  "IS CURSOR c IS SELECT 1 AS a FROM t; PROCEDURE q; PROCEDURE q IS BEGIN NULL; END q; BEGIN q; END;",
  "IS PRAGMA AUTONOMOUS_TRANSACTION; BEGIN <<a>> DECLARE PROCEDURE z IS BEGIN NULL; END; BEGIN z; END a; END;",
  "IS PROCEDURE q AS LANGUAGE C LIBRARY l; BEGIN q; END;",
  "IS BEGIN $IF $$debug $THEN IF a THEN $ELSE IF b THEN $END NULL; END IF; x := $$plsql_line; END;",
  "(a t%ROWTYPE, b DATE := TRUNC(SYSDATE, 'MM')) ACCESSIBLE BY (PACKAGE j) IS BEGIN NULL; END;",
];

test.each(PLSQL)("the member after PROCEDURE p %s is found", (text) => {
  expect(languages(body(`PROCEDURE p ${text}`))).toEqual(["P PL/SQL", "LAST C"]);
});

test.each([
  ["DBMS_DB_VERSION.VERSION >= 12 AND NOT dbms_db_version.ver_le_11_2", "A", 0],
  ["k.fast OR unknown.flag", "A", 0],
  ["$$flag IS NULL", "A", 0],
  ["NOT $$flag", "B", 0],
  ["(NOT fast)", "B", 0],
  ["unknown.flag", "B", 1],
])("$IF %s selects %s", (condition, name, notices) => {
  const text = body(`fast CONSTANT BOOLEAN := TRUE; $IF ${condition} $THEN PROCEDURE a; $ELSE PROCEDURE b; $END`);
  expect(languages(text)).toEqual([`${name} NONE`, "LAST C"]);
  expect(read(text).remarks).toHaveLength(notices);
});

test.each([
  ["PLS-00103", body("PROCEDURE p AS ^LANGAUGE C LIBRARY l;")],
  ["PLS-00103", body("PROCEDURE p AS ^LANGAUGE JAVA NAME 'a.b()';")],
  ["PLS-00103", body("PROCEDURE p AS LANGUAGE ^JAV NAME 'a.b()';")],
  ["PLS-00103", body('PROCEDURE p AS ^EXTERNL NAME "p" LIBRARY l;')],
  ["PLS-00103", body("PROCEDURE p AS EXTERNAL ^LIBRAY l;")],
  ["PLS-00103", body("PROCEDURE p(x t) AS LANGUAGE C LIBRARY l ^PARAMETRS (x);")],
  ["PLS-00103", body("FUNCTON ^f RETURN NUMBER AS LANGUAGE C LIBRARY l;")],
  ["PLS-00103", "CREATE PACKAGE BODY k AS PROCEDURE p AS LIBRARY l; ^END;"],
  ["PLS-00103", "CREATE PACKAGE k AS PROCEDURE p IS ^BEGIN NULL; END; END;"],
  ["PLS-00103", body("^$IF TRUE $THEN")],
  ["PLS-00113", "CREATE PACKAGE k AS END ^j;"],
  ["PLS-00257", "CREATE PACKAGE k AS PROCEDURE p AS ^EXTERNAL LIBRARY l; END;"],
  ["PLS-00305", `CREATE PACKAGE k AS ${LAST} ${LAST.replace("last", "^last")} END;`],
  ["ORA-06502", "CREATE PACKAGE k AS c CONSTANT VARCHAR2(3) := 'x'; PROCEDURE p(n PLS_INTEGER ^:= c); END;"],
])("%s: %s", (code, marked) => {
  expect(() => read(marked.replace("^", ""))).toThrow(
    expect.objectContaining({ code, position: expect.objectContaining({ column: marked.indexOf("^") + 1 }) }),
  );
});

test("a mutated body gives only its contents or an error with a position", () => {
  const piece = fc.constantFrom(..."' ( ) ; END BEGIN $IF $END $THEN $ELSE . := CASE PROCEDURE IS".split(" "), "");
  const edits = fc.array(fc.tuple(fc.nat(), fc.nat(8), piece), { maxLength: 4 });
  const property = fc.property(fc.constantFrom(...PLSQL), edits, (member, changes) => {
    let text = body(`SUBTYPE s IS NUMBER(3); c CONSTANT s := 1; PROCEDURE p ${member}`);
    for (const [seed, cut, inserted] of changes) {
      const at = 24 + (seed % text.length);
      text = `${text.slice(0, at)} ${inserted} ${text.slice(at + cut)}`;
    }
    try {
      expect(runAtOnce(parseAll(text)[0].read(new Scope())).members).toBeInstanceOf(Array);
    } catch (error) {
      expect(error).toBeInstanceOf(ExtgateError);
      expect(error.position).toBeDefined();
    }
  });
  fc.assert(property, { seed: 3, numRuns: 1500 });
});
