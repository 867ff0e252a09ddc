/** Reads a call's headers, which are all of it that both an interceptor and a handler see. */
import type { Metadata } from "@grpc/grpc-js";
import type { Authenticator, Credentials } from "../../requests/authentication.js";

/** Only those that took a look-up are kept, since an entry for each request would slow the collector. */
const lookedUp = new WeakMap<Metadata, Credentials>();

export function headerOf(headers: Metadata, name: string): string | undefined {
  return headers.get(name)[0]?.toString();
}

export function credentialsOf(headers: Metadata, authenticator: Authenticator): Credentials {
  return lookedUp.get(headers) ?? authenticator.bearer(headerOf(headers, "authorization"));
}

/** Has `credentialsOf` give these from now on, so that a bad token is not looked up and audited again. */
export function rememberCredentials(headers: Metadata, credentials: Credentials): void {
  lookedUp.set(headers, credentials);
}
