import { SaxesParser } from "saxes";

/** Every element in order, with its own text. It throws unless the document is well formed. */
export function elementsOf(xml) {
  const parser = new SaxesParser();
  const [all, open] = [[], []];
  parser.on("opentag", ({ name, attributes }) => all.push(open[open.push({ tag: name, ...attributes, text: "" }) - 1]));
  parser.on("text", (text) => open.length > 0 && (open.at(-1).text += text));
  parser.on("closetag", () => open.pop());
  parser.write(xml).close();
  return all;
}
