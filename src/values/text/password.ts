/** The password that a file holds: its first line, with any spaces. Daemon and command line must agree on this. */
export function passwordInFile(text: string): string {
  return text.replace(/^\uFEFF/, "").split(/\r?\n/, 1)[0] ?? "";
}
