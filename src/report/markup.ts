// Escaping for XML and HTML.
import { printable } from "./style.ts";

/** One line of text as it must be written in XML or HTML, in an attribute or between tags. */
export function markupText(text: string): string {
  return printable(text).replace(/[<>&"']/g, (character) => `&#${character.charCodeAt(0)};`);
}
