// What needs no server. test/scale/postgres-urls.test.ts compares connections with those of psql.
import { expect, test } from "vitest";
import { connectionOptions } from "../../src/storage/postgres/options.js";
import { isPostgresUrl, showPostgresUrl } from "../../src/storage/postgres-client.js";

const optionsOf = (url, env = {}) => connectionOptions(url, "--metadata", { HOME: "/absent", ...env });

test.each([
  ["postgres://a:1,[::1],b/d", "a 1,::1 5432,b 5432"],
  ["postgresql://a,b/d?port=7", "a 7,b 7"],
  ["postgres://%2Frun%2Fpg:7/d", "/run/pg 7"],
  ["postgres://u:p@ss@a/d?host=b", "b 5432"],
])("%s names %s", (url, hosts) => {
  expect(
    optionsOf(url)
      .hosts.map(({ name, port }) => `${name} ${port}`)
      .join(),
  ).toBe(hosts);
});

test("no host is a socket, no database is the user's, and no sslmode is prefer", () => {
  expect(optionsOf("postgres://ann@")).toMatchObject({
    hosts: [{ name: expect.stringMatching(/^\//) }],
    dbname: "ann",
    sslmode: "prefer",
  });
});

test.each([
  "gssencmode=require",
  "sslcertmode=require",
  "requirepeer=postgres",
  "replication=database",
  "min_protocol_version=3.2",
  "sslkeylogfile=sesame",
  "scram_client_key=sesame",
  "oauth_client_secret=sesame",
  "host=%40sesame",
  "hostaddr=sesame",
  "port=65536",
  "sslmode=",
  "uselibpqcompat=true",
  "constructor=sesame",
])("%s is refused by name", (pair) => {
  expect(() => optionsOf(`postgres://h/d?${pair}`)).toThrow(
    new RegExp(`^EXT-00006: --metadata cannot be used: ${pair.split("=")[0]} (?!.*sesame)`),
  );
});

test("a variable is refused by its own name, unless the URL overrides it", () => {
  expect(() => optionsOf("postgres://h/d", { PGGSSENCMODE: "require" })).toThrow("PGGSSENCMODE");
  expect(optionsOf("postgres://h/d?gssencmode=disable", { PGGSSENCMODE: "require" }).gssencmode).toBe("disable");
});

test("a list of hosts is shown without its secrets", () => {
  const url = "postgres://ann:se:s@me@a:1,b:2/d?password=sesame&hostaddr=::1,::2";
  expect([isPostgresUrl(url), showPostgresUrl(url)]).toEqual([true, "postgres://ann@a:1,b:2/d?hostaddr=::1,::2"]);
});
