/**
 * The tables and the commit procedure, and their creation. docs/storage-format.md describes both.
 * Invariant: the schema is whole or absent, and one of another program or a newer format is left as it is.
 */
import { Errors, ExtgateError } from "../../errors/index.js";
import { newerFormat } from "../faults.js";
import type { PostgresLink, Query } from "./postgres-link.js";

const FORMAT = 1;
/** The first halves of advisory lock keys: "XGAT", and the number after it. */
const SCHEMA_LOCK = 0x58474154;
const STRIPE_LOCKS = SCHEMA_LOCK + 1;

const TABLES = `
  CREATE TABLE extgate.format (version integer NOT NULL, id uuid NOT NULL);
  INSERT INTO extgate.format VALUES (${FORMAT}, gen_random_uuid());
  CREATE TABLE extgate.cells (
    space text COLLATE "C", key bytea, value bytea, PRIMARY KEY (space, key)
  ) WITH (autovacuum_vacuum_scale_factor = 0.02);
  CREATE TABLE extgate.tallies (
    space text COLLATE "C", key bytea, stripe integer, amount bigint NOT NULL, PRIMARY KEY (space, key, stripe)
  ) WITH (fillfactor = 50);
  CREATE TABLE extgate.writers (id uuid PRIMARY KEY, batch bigint NOT NULL, refused integer[]) WITH (fillfactor = 50);
  CREATE VIEW extgate.entries AS
    SELECT c.space, c.key, coalesce(c.value, (
      SELECT int8send(sum(t.amount)::bigint) FROM extgate.tallies t WHERE t.space = c.space AND t.key = c.key
    )) AS value FROM extgate.cells c;`;

// It commits by itself, so no lock is ever held while the server waits for a daemon. It has subqueries where
// joins would be usual, since a join that was planned on small tables may read the whole of large ones.
const PROCEDURE = `
  CREATE PROCEDURE extgate.apply(
    writer uuid, number bigint, seeding boolean, locks bigint[], exclusive boolean[],
    if_commit integer[], if_space text[], if_key bytea[], if_value bytea[],
    set_commit integer[], set_space text[], set_key bytea[], set_value bytea[],
    add_commit integer[], add_space text[], add_key bytea[], add_amount bigint[],
    INOUT outcome integer[]
  ) LANGUAGE plpgsql AS $$
  DECLARE
    latest bigint;
    lane integer := 0;
  BEGIN
    INSERT INTO extgate.writers AS w VALUES (writer, 0, NULL) ON CONFLICT (id) DO UPDATE SET batch = w.batch
      RETURNING w.batch, w.refused INTO latest, outcome;
    IF latest >= number THEN
      COMMIT;
      RETURN;
    END IF;

    FOR i IN 1 .. cardinality(locks) LOOP
      IF exclusive[i] THEN PERFORM pg_advisory_xact_lock(locks[i]);
      ELSE PERFORM pg_advisory_xact_lock_shared(locks[i]);
      END IF;
    END LOOP;

    IF NOT seeding AND EXISTS (
      SELECT FROM unnest(add_space, add_key) a (space, key)
      WHERE (SELECT true FROM extgate.tallies t WHERE t.space = a.space AND t.key = a.key LIMIT 1) IS NULL
    ) THEN
      outcome := NULL;
      ROLLBACK;
      RETURN;
    END IF;

    outcome := ARRAY(
      SELECT DISTINCT i.n FROM unnest(if_commit, if_space, if_key, if_value) i (n, space, key, value)
      WHERE i.value IS DISTINCT FROM (SELECT e.value FROM extgate.entries e WHERE e.space = i.space AND e.key = i.key)
    );

    WITH last AS (
      SELECT DISTINCT ON (s.space, s.key) s.space, s.key, s.value
      FROM unnest(set_commit, set_space, set_key, set_value) WITH ORDINALITY s (n, space, key, value, place)
      WHERE s.n <> ALL (outcome) ORDER BY s.space, s.key, s.place DESC
    ), untallied AS (
      DELETE FROM extgate.tallies WHERE ctid = ANY (ARRAY(
        SELECT unnest(ARRAY(SELECT t.ctid FROM extgate.tallies t WHERE t.space = l.space AND t.key = l.key)) FROM last l
      ))
    ), removed AS (
      DELETE FROM extgate.cells WHERE ctid = ANY (ARRAY(
        SELECT (SELECT c.ctid FROM extgate.cells c WHERE c.space = l.space AND c.key = l.key)
        FROM last l WHERE l.value IS NULL
      ))
    )
    INSERT INTO extgate.cells SELECT * FROM last l WHERE l.value IS NOT NULL ORDER BY l.space, l.key
      ON CONFLICT (space, key) DO UPDATE SET value = excluded.value;

    IF seeding THEN
      INSERT INTO extgate.tallies
        SELECT a.space, a.key, 0, coalesce((
          SELECT ('x' || encode(c.value, 'hex'))::bit(64)::bigint FROM extgate.cells c
          WHERE c.space = a.space AND c.key = a.key
        ), 0) FROM unnest(add_commit, add_space, add_key) a (n, space, key) WHERE a.n <> ALL (outcome)
        ON CONFLICT DO NOTHING;
      INSERT INTO extgate.cells
        SELECT DISTINCT a.space, a.key, NULL::bytea
        FROM unnest(add_commit, add_space, add_key) a (n, space, key) WHERE a.n <> ALL (outcome)
        ON CONFLICT (space, key) DO UPDATE SET value = NULL;
    END IF;

    IF cardinality(add_key) > 0 THEN
      WHILE NOT pg_try_advisory_xact_lock(${STRIPE_LOCKS}, lane) LOOP lane := lane + 1; END LOOP;
      INSERT INTO extgate.tallies AS t
        SELECT a.space, a.key, lane, sum(a.amount)
        FROM unnest(add_commit, add_space, add_key, add_amount) a (n, space, key, amount)
        WHERE a.n <> ALL (outcome) GROUP BY a.space, a.key
        ON CONFLICT (space, key, stripe) DO UPDATE SET amount = t.amount + excluded.amount;
    END IF;

    UPDATE extgate.writers SET batch = number, refused = outcome WHERE id = writer;
    COMMIT;
  END $$;`;

// One statement, for the same reason. CREATE SCHEMA IF NOT EXISTS would ask for a right that an existing one does not need.
const CREATION = `
  DO $create$ BEGIN
    PERFORM pg_advisory_xact_lock(${SCHEMA_LOCK}, 0);
    IF NOT EXISTS (SELECT FROM pg_namespace WHERE nspname = 'extgate') THEN CREATE SCHEMA extgate; END IF;
    IF NOT EXISTS (SELECT FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace WHERE n.nspname = 'extgate') THEN
      ${TABLES}
      ${PROCEDURE}
    END IF;
  END $create$`;

const RELATIONS =
  "SELECT c.relname FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace WHERE n.nspname = 'extgate'";

/** Answers with the schema's random id. `place` names the database in errors. */
export async function provideSchema(link: PostgresLink, place: string): Promise<string> {
  for (;;) {
    const id = await findSchema(link, place);
    if (id !== undefined) return id;
    await link.query({ text: CREATION });
  }
}

/** Undefined if it has yet to be made. */
export async function findSchema(link: PostgresLink, place: string): Promise<string | undefined> {
  if ((await link.query({ text: RELATIONS })).length === 0) return undefined;
  const id = await identify((statement) => link.query(statement), place);
  if (id !== undefined) return id;
  throw new ExtgateError(Errors.badSetting, `the schema extgate of ${place} belongs to some other program`, {
    remedy: "Give extgate a database of its own.",
  });
}

/** A name can come to lead to another database, against whose rows all of this data set's packs would be orphans. */
export async function verifySchema(query: Query, place: string, id: string): Promise<void> {
  if ((await identify(query, place)) === id) return;
  throw new ExtgateError(Errors.wrongDataSet, `${place} is no longer the database that this daemon started on`, {
    remedy: "Make the name lead to that database again, or restart the daemon.",
  });
}

async function identify(query: Query, place: string): Promise<string | undefined> {
  if (!(await query<[string]>({ text: RELATIONS })).flat().includes("format")) return undefined;
  const [[row] = []] = await query<[{ version?: number; id?: string }]>({
    text: "SELECT to_json(f) FROM extgate.format f",
  });
  if (Number(row?.version) > FORMAT) throw newerFormat(place, Number(row?.version), FORMAT);
  return row?.version === FORMAT ? row.id : undefined;
}
