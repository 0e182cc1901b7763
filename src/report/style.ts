// Colours, numbers and safe text for the terminal.

type Paint = (text: string) => string;

/** The colours of a text report. */
export interface Style {
  readonly good: Paint;
  readonly bad: Paint;
  readonly unsure: Paint;
  readonly fault: Paint;
  readonly strong: Paint;
  readonly faint: Paint;
}

const unpainted: Paint = (text) => text;
const painted =
  (code: string): Paint =>
  (text) =>
    `\u001b[${code}m${text}\u001b[0m`;

export const PLAIN: Style = {
  good: unpainted,
  bad: unpainted,
  unsure: unpainted,
  fault: unpainted,
  strong: unpainted,
  faint: unpainted,
};

const COLOURED: Style = {
  good: painted("32"),
  bad: painted("1;31"),
  unsure: painted("33"),
  fault: painted("1;35"),
  strong: painted("1"),
  faint: painted("2"),
};

export function styleFor(stream: { readonly isTTY?: boolean }): Style {
  const { NO_COLOR, FORCE_COLOR, TERM } = process.env;
  if (NO_COLOR || FORCE_COLOR === "0") return PLAIN;
  return FORCE_COLOR || (stream.isTTY && TERM !== "dumb") ? COLOURED : PLAIN;
}

/** Spells out control and direction characters, so that text from a spec cannot drive the terminal. */
export function printable(text: string): string {
  return text.replace(/[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069\ufffe\uffff]/gu, (character) =>
    character === "\n" ? "\\n" : `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}

/** With thousands separators. It avoids Intl, whose first use costs more than a small check. */
export function count(number: number | string): string {
  const digits = typeof number === "number" ? BigInt(Math.round(number)).toString() : number;
  return digits.replace(/\B(?=(\d{3})+$)/g, ",");
}

export function plural(number: number | string, noun: string): string {
  return `${count(number)} ${noun}${number === 1 ? "" : "s"}`;
}
