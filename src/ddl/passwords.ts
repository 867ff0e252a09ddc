/** Keeps the passwords in a script's text from being shown. */

const IDENTIFIED_BY =
  /(\bIDENTIFIED\s{1,200}BY\s{1,200})((?:VALUES\s{1,200}|"[^"\n]{0,200}"|[^\s;]|\s{1,200}REPLACE\s{1,200}){1,1000})/gi;
/** CONNECT, shortened or a little misspelt, and the programs that HOST is given a login for. */
const LOGIN = /(\b(?:con[nect]{1,5}|sqlplus|sqlldr|loadjava|dropjava)\s(?:[^\n/;]|(?<=-)\n){0,200}\/)([^\n]+)/gi;
const NAMED_SECRET = /(\bDEF\w{0,3}\s{1,200}\w{0,30}(?:pass|pw|secret)\w{0,30}\s{0,200}=)([^\n]+)/gi;

/** Each character of a password becomes `*`, so a caret under the text stays in place. */
export function hidePasswords(text: string): string {
  const hide = (_: string, before: string, secret: string): string => before + secret.replace(/\S/g, "*");
  return text.replace(IDENTIFIED_BY, hide).replace(LOGIN, hide).replace(NAMED_SECRET, hide);
}
