import { expect, test } from "vitest";
import { mayHaveCopied } from "../../src/sql/sqlplus/copies.js";
import { Source } from "../../src/sql/text/source.js";
import { splitScript } from "../../src/sql/text/split.js";

function judge(text, circumstances = {}) {
  const source = new Source(text);
  const [span] = splitScript(source.text);
  return mayHaveCopied({ source, span }, { hasFailed: false, ...circumstances });
}

test.each([
  "INSERT INTO u2 SELECT * FROM u",
  "INSERT INTO u2 (id, body) SELECT id, body FROM some_view",
  "INSERT INTO u2 VALUES (1, (SELECT body FROM u WHERE id = 1))",
  "INSERT INTO u2 VALUES (1, body_of(1))",
  "INSERT INTO u2 VALUES (1, pkg.last_body)",
  "INSERT ALL INTO a INTO b SELECT * FROM u",
  "INSERT INTO u2 SELECT u.* FROM user_tables t, u",
  "INSERT INTO u2 SELECT * FROM user_documents",
  "INSERT INTO u2 SELECT * FROM user_tab_notes",
  "INSERT INTO u2 SELECT * FROM (SELECT * FROM u)",
  "INSERT INTO u2 &rest",
  "UPDATE t SET body2 = body",
  "UPDATE t SET n = 1, body2 = TO_CLOB(t.body) WHERE id > 0",
  "UPDATE t SET (a, b) = (SELECT a, b FROM u)",
  "UPDATE t SET a = (SELECT 1 FROM dual WHERE 1 = 1), body2 = body",
  "UPDATE t SET body2 = CASE WHEN n = 1 THEN body END",
  'UPDATE t SET body2 = "DATE"',
  "UPDATE t SET body2 = dump",
  "DELETE FROM u RETURNING body INTO :b",
  "MERGE INTO u2 USING u ON (u.id = u2.id) WHEN MATCHED THEN UPDATE SET body = u.body",
  "WITH x AS (SELECT * FROM u) SELECT * FROM x",
  "SELECT body FROM u",
  "SELECT copy_all FROM dual",
  "SELECT COUNT(*) FROM u WHERE copy_one(id) = 1",
  "CREATE TABLE u2 AS SELECT * FROM u",
  "CREATE GLOBAL TEMPORARY TABLE u2 AS (SELECT * FROM u)",
  "CREATE MATERIALIZED VIEW m AS SELECT * FROM u",
  "ALTER TABLE p EXCHANGE PARTITION p1 WITH TABLE u",
  "BEGIN migrate; END;",
  "BEGIN dbms_redefinition.start_redef_table('A', 'U', 'U2'); END;",
  "BEGIN FOR r IN (SELECT * FROM u) LOOP INSERT INTO u2 VALUES r; END LOOP; END;",
  "BEGIN EXECUTE IMMEDIATE 'INSERT INTO u2 SELECT * FROM u'; END;",
  "DECLARE s VARCHAR2(99) := 'x'; BEGIN EXECUTE IMMEDIATE s; END;",
  "DECLARE n NUMBER; BEGIN n := migrate; END;",
  "BEGIN IF migrate = 1 THEN NULL; END IF; END;",
  "EXEC migrate",
  "CALL app.migrate()",
  "COPY FROM a/b@c INSERT u2 USING SELECT * FROM u",
  "HOST expdp tables=u",
  "@copy",
  "INSRT INTO u2 SELECT * FROM u",
  "COMMENT ON TABLE u IS 'open; INSERT INTO u2 SELECT * FROM u;",
  "CREATE TRIGGER g BEFORE INSERT ON u BEGIN NULL; END;\nINSERT INTO u2 SELECT * FROM u;",
  "COMMIT\nINSERT INTO u2 SELECT * FROM u;",
  "CREATE INDEX i ON u2 (id)\nUPDATE t x SET body2 = body;",
  "GRANT SELECT ON u2 TO app\nMERGE INTO u2 USING u ON (1 = 1) WHEN MATCHED THEN UPDATE SET body = u.body;",
  "CREATE PROCEDURE p IS BEGIN NULL; END;\nINSERT INTO u2 SELECT * FROM u;\n/",
  "CREATE PROCEDURE p IS BEGIN NULL; END;\nINSERT INTO u2 SELECT * FROM u\n/",
  "DECLARE n NUMBER; BEGIN SELECT COUNT(*) INTO n FROM u2; IF n = 0 THEN RAISE_APPLICATION_ERROR(-20000, 'x'); END IF; END;",
  "DECLARE e EXCEPTION; BEGIN BEGIN NULL; EXCEPTION WHEN OTHERS THEN NULL; END; IF USER = 'X' THEN RAISE e; END IF; END;",
  "DECLARE s VARCHAR2(99) := 'DROP VIEW v'; BEGIN s := 'INSERT INTO u2 SELECT * FROM u'; EXECUTE IMMEDIATE s; END;",
  "DECLARE s VARCHAR2(99) := 'DROP VIEW v'; BEGIN SELECT text INTO s FROM user_views; EXECUTE IMMEDIATE s; END;",
  "BEGIN EXECUTE IMMEDIATE 'ALTER TABLE ' || 'u RENAME TO u2'; END;",
  "EXEC dbms_scheduler.run_job('COPY')",
])("may be a copy: %s", (text) => expect(judge(text)).toBe(true));

test.each([
  "DROP INDEX i",
  "TRUNCATE TABLE u",
  "DELETE FROM u WHERE id > 3",
  "CREATE VIEW v AS SELECT * FROM u",
  "CREATE TABLE plain (id NUMBER)",
  "ALTER TABLE u DROP CONSTRAINT fk",
  "CONNECT app/secret",
  "RENAME s TO t",
  "INSERT INTO log (id, what, at) VALUES (seq.NEXTVAL, 'SELECT', SYSDATE)",
  "UPDATE config SET version = 2, changed = SYSDATE WHERE name = 'app'",
  "SELECT COUNT(*) FROM u",
  "SELECT TO_CHAR(SYSDATE, 'YYYY') now FROM dual",
  "SELECT object_name FROM user_objects o WHERE o.status = 'INVALID' ORDER BY 1",
  "EXEC dbms_stats.gather_schema_stats(ownname => USER)",
  "BEGIN EXECUTE IMMEDIATE 'DROP TABLE x'; EXCEPTION WHEN OTHERS THEN IF SQLCODE != -942 THEN RAISE; END IF; END;",
  "BEGIN FOR r IN (SELECT view_name FROM user_views) LOOP EXECUTE IMMEDIATE 'drop view ' || r.view_name; END LOOP; END;",
  `DECLARE n NUMBER; BEGIN SELECT COUNT(*) INTO n FROM user_tables WHERE table_name = 'X';
    IF n = 1 THEN EXECUTE IMMEDIATE 'DROP TABLE x'; END IF; END;`,
  "CREATE PROCEDURE p IS BEGIN BEGIN NULL; END; INSERT INTO u2 SELECT * FROM u; END;\n/",
  "GRANT SELECT,\n  INSERT ,\n  UPDATE ON u TO app",
  "SELECT * FROM global_name",
  "SELECT owner, SUM(bytes) total FROM dba_segments GROUP BY owner",
  "DECLARE s VARCHAR2(99); BEGIN s := 'DROP VIEW ' || 'v'; dbms_output.put_line(s); EXECUTE IMMEDIATE s; END;",
  "BEGIN EXECUTE IMMEDIATE 'ALTER TABLE u DROP CONSTRAINT fk'; EXECUTE IMMEDIATE 'CREATE SEQUENCE s'; END;",
  "EXEC dbms_scheduler.drop_job('J')",
  "EXEC ctx_ddl.drop_preference('P')",
  "CALL dbms_java.revoke_permission('APP', 'SYS:java.io.FilePermission', '/x', 'read')",
])("is no copy: %s", (text) => expect(judge(text)).toBe(false));

test("a rename counts if it failed, and a change of rows if a trigger may have seen it", () => {
  expect(judge("RENAME a TO b", { hasFailed: true })).toBe(true);
  expect(judge("ALTER TABLE a RENAME COLUMN b TO c", { hasFailed: true })).toBe(true);
  expect(judge("DELETE FROM u", { afterTrigger: true })).toBe(true);
});
