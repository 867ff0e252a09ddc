/** Names and text as a script must have them. */

/** Always in quotes, since a name may be a reserved word. */
export function quoted(...parts: readonly string[]): string {
  return parts.map((part) => `"${part}"`).join(".");
}

export function stringLiteral(text: string): string {
  return `'${text.replaceAll("'", "''")}'`;
}
