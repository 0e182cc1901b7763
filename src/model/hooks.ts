// What the library's own parts may ask of the checker while one of their functions runs.

/** The checker fills these in. Outside a check they do nothing. */
export const hooks = {
  remark(_text: string): void {},
};

/** Has the report of each claim in which this step is tried say `text`, once. It may precede `choose([])`. */
export function remark(text: string): void {
  hooks.remark(text);
}
