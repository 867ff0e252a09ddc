import { expect, test } from "vitest";
import { hidePasswords } from "../../src/sql/text/passwords.js";

test.each([
  ["conect -\nscott/tiger", "conect -\nscott/*****"],
  [
    'ALTER USER u IDENTIFIED\n BY "a;b" REPLACE old QUOTA 1;',
    "ALTER USER u IDENTIFIED\n BY ***** ******* *** QUOTA 1;",
  ],
  ["host loadjava -user scott/tiger", "host loadjava -user scott/*****"],
  ["half CONSTANT NUMBER := 1/2; WITH CONTEXT /* kept */", "half CONSTANT NUMBER := 1/2; WITH CONTEXT /* kept */"],
])("%j", (text, shown) => {
  expect(hidePasswords(text)).toBe(shown);
});
