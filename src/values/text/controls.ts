/** The characters that a terminal obeys, or that reorder or break the text around them, and their escapes. */

const CONTROL = /[\p{Cc}\p{Bidi_Control}\u2028\u2029]/gu;
/** JSON has already escaped those below U+0020. */
const CONTROL_IN_JSON = /[\x7f-\x9f\p{Bidi_Control}\u2028\u2029]/gu;

function escapeOf(character: string): string {
  const escaped = JSON.stringify(character).slice(1, -1);
  return escaped === character ? `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}` : escaped;
}

/** Spells out control and bidirectional characters, as JSON would. */
export function escapeControls(text: string): string {
  return text.replace(CONTROL, escapeOf);
}

/** JSON text with the same value, which is safe to show. */
export function escapeControlsInJson(json: string): string {
  return json.replace(CONTROL_IN_JSON, escapeOf);
}
