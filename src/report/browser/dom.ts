// Makes elements in which a string is always text.
import { printable } from "../style.ts";

/** What is false or null is left out. A string is always text, never markup. */
export type Child = Node | string | false | null | undefined | readonly Child[];
type Attributes = Readonly<Record<string, string | number | boolean | null | undefined>>;

function append(parent: Element, child: Child): void {
  if (Array.isArray(child)) for (const item of child) append(parent, item);
  else if (child) parent.append(typeof child === "string" ? printable(child) : (child as Node));
}

function filled<E extends Element>(element: E, attributes: Attributes, children: Child): E {
  for (const [name, held] of Object.entries(attributes))
    if (held !== false && held !== null && held !== undefined)
      element.setAttribute(name, held === true ? "" : String(held));
  append(element, children);
  return element;
}

export function html<K extends keyof HTMLElementTagNameMap>(
  tag: K,
  attributes: Attributes = {},
  ...children: Child[]
): HTMLElementTagNameMap[K] {
  return filled(document.createElement(tag), attributes, children);
}

export function svg(tag: string, attributes: Attributes = {}, ...children: Child[]): SVGElement {
  return filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

export function button(attributes: Attributes, onClick: () => void, ...children: Child[]): HTMLButtonElement {
  const made = html("button", { type: "button", ...attributes }, children);
  made.addEventListener("click", onClick);
  return made;
}

export function replaceContent(parent: Element, ...children: Child[]): void {
  parent.replaceChildren();
  append(parent, children);
}

export const classes = (...names: (string | false | null | undefined)[]): string | null =>
  names.filter(Boolean).join(" ") || null;

/** Lines of a text report, as they would be in a terminal. */
export function preformatted(className: string, lines: readonly string[]): HTMLElement {
  return html(
    "div",
    { class: `lines ${className}`, role: "alert" },
    lines.map((line) => html("div", {}, line || " ")),
  );
}
