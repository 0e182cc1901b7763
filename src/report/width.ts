// How many columns a text takes in a terminal.

/** Latin letters and the report's own signs. Such text needs no Intl, whose first use costs more than a small check. */
const NARROW = /^[ -~\u00ae-\u02ff→−…]*$/;

let graphemes: Intl.Segmenter | undefined;

function widthOfGrapheme(grapheme: string): number {
  if (/^[\p{Mn}\p{Me}\p{Default_Ignorable_Code_Point}]+$/u.test(grapheme)) return 0;
  if (/^\p{Emoji_Presentation}|^\p{Emoji}\ufe0f/u.test(grapheme)) return 2;
  const halfWidth = /^[\uff61-\uffdc]/.test(grapheme);
  const eastAsian = /^[\p{sc=Han}\p{sc=Hangul}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Yi}]/u.test(grapheme);
  // The punctuation and signs that those scripts share, and the full-width forms of ASCII.
  const shared = /^[\u3000-\u33ff\ufe10-\ufe19\ufe30-\ufe6b\uff01-\uff60\uffe0-\uffe6]/.test(grapheme);
  if (halfWidth) return grapheme.length;
  return eastAsian || shared ? 2 : 1 + (grapheme.match(/\p{Mc}/gu)?.length ?? 0);
}

function graphemesOf(text: string): string[] {
  graphemes ??= new Intl.Segmenter();
  return Array.from(graphemes.segment(text), ({ segment }) => segment);
}

export function widthOf(text: string): number {
  return NARROW.test(text) ? text.length : graphemesOf(text).reduce((sum, it) => sum + widthOfGrapheme(it), 0);
}

/** The spaces that fill `text` up to `width`. */
export const padding = (text: string, width: number): string => " ".repeat(Math.max(0, width - widthOf(text)));

export const padded = (text: string, width: number): string => text + padding(text, width);

/** At most `width` columns of a text, with an ellipsis if there was more. */
export function clipped(text: string, width: number): string {
  if (widthOf(text) <= width) return text;
  if (NARROW.test(text)) return `${text.slice(0, width - 1)}…`;
  let used = 0;
  const kept = graphemesOf(text).filter((grapheme) => {
    used += widthOfGrapheme(grapheme);
    return used < width;
  });
  return `${kept.join("")}…`;
}

/** Rows of cells as lines, with each column aligned to the left or the right. */
export function aligned(rows: readonly (readonly string[])[], sides: readonly ("left" | "right")[]): string[] {
  const widths = sides.map((_, i) => rows.reduce((widest, row) => Math.max(widest, widthOf(row[i])), 0));
  const cell = (text: string, i: number): string =>
    sides[i] === "left" ? padded(text, widths[i]) : padding(text, widths[i]) + text;
  return rows.map((row) => row.map(cell).join("  ").trimEnd());
}
