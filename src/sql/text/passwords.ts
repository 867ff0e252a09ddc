/** Keeps the passwords in a script's text from being shown. */

const IDENTIFIED_BY =
  /(\b(?:IDENTIFIED|AUTHENTICATED)\s{1,200}BY\s{1,200})((?:VALUES\s{1,200}|"[^"\n]{0,1000}"|'[^'\n]{0,1000}'|[^\s;]|\s{1,200}(?:REPLACE|SET)\s{1,200}){1,1000})/gi;
/** CONNECT, shortened or a little misspelt, and the programs that HOST is given a login for. */
const LOGIN = /(\b(?:con[nect]{1,5}|sqlplus|sqlldr|loadjava|dropjava)\s(?:[^\n/;]|(?<=-)\n){0,200}\/)([^\n]+)/gi;
const NAMED_SECRET = /(\bDEF\w{0,3}\s{1,200}\w{0,30}(?:pass|pw|secret)\w{0,30}\s{0,200}=)([^\n]+)/gi;

/** Each character of a password becomes `*`, so a caret under the text stays in place. */
export function hidePasswords(text: string): string {
  const hide = (_: string, before: string, secret: string): string => before + secret.replace(/\S/g, "*");
  return text.replace(IDENTIFIED_BY, hide).replace(LOGIN, hide).replace(NAMED_SECRET, hide);
}

/** Whether a statement is about encryption and may hold a password, however it is misspelt. No error may quote it. */
export function holdsWalletPassword(action: string, text: string): boolean {
  if (action === "ADMINISTER" || action === "ALTER SYSTEM") return true;
  return / (TABLE|LOB STORE)$/.test(action) && /\bIDENTIFIED\b/i.test(text);
}
