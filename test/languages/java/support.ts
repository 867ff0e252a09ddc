import type { TestDaemon } from "../../support/daemon.js";

let published = 0;

/** Publishes a Java method under a new name. `heading` is like "(n NUMBER) RETURN NUMBER". */
export async function publish(daemon: TestDaemon, heading: string, signature: string) {
  const name = `routine_${++published}`;
  const kind = heading.includes("RETURN") ? "FUNCTION" : "PROCEDURE";
  await daemon.client.sql(`CREATE ${kind} ${name} ${heading} AS LANGUAGE JAVA NAME '${signature}';`);
  return name;
}

/** `publish`, as a function that resolves with the result. */
export async function routine(daemon: TestDaemon, heading: string, signature: string) {
  const name = await publish(daemon, heading, signature);
  return async (...args) => (await daemon.client.call(name, args)).result;
}
