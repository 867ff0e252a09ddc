// `import` and `require` share one copy of the client, so that `instanceof` holds between them.
import client from "./client.cjs";

export const { connect, DBMS_LOB, ExtgateClient, ExtgateError, LOBMAXSIZE, sql } = client;
