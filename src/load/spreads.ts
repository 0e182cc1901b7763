// Hands a spec's spreads of one iterable to the checker, which can then learn `[...s.sent].filter(…)` as it learns
// `s.sent.filter(…)`. JavaScript itself gives no way to tell what a function goes on to do with a spread.
import { SPREAD } from "../compile/source/syntax.ts";
import { nodesOf } from "./syntax.ts";

const [OPENING, FROM] = ["[...", "Array.from"];

/** Makes `[...x]` and `Array.from(x)` calls of the checker's. Every position stays, so the source map still holds. */
export function withSpreadsCalled(code: string): string {
  if ((!code.includes(OPENING) && !code.includes(FROM)) || code.includes(SPREAD)) return code;
  const edits: [at: number, text: string][] = [];
  // A mention of Array with no dot after it may declare another thing of that name.
  let mentions = 0;
  const froms: number[] = [];
  for (const node of nodesOf(code, { allowAwaitOutsideFunction: true, allowReturnOutsideFunction: true }) ?? []) {
    if (node.type === "Identifier" && node.name === "Array") mentions++;
    else if (node.type === "MemberExpression" && node.object.type === "Identifier" && node.object.name === "Array")
      mentions--;
    else if (node.type === "ArrayExpression" && node.elements.length === 1) {
      const [only] = node.elements;
      if (only?.type === "SpreadElement" && code.startsWith(OPENING, node.start))
        edits.push([node.start, `${SPREAD}(`], [node.end - 1, ")"]);
    } else if (node.type === "CallExpression" && code.startsWith(`${FROM}(`, node.callee.start)) {
      if (node.callee.end === node.callee.start + FROM.length) froms.push(node.callee.start);
    }
  }
  if (mentions === 0) for (const at of froms) edits.push([at, `${SPREAD}.from`.padEnd(FROM.length)]);
  return edits.reduce((edited, [at, text]) => edited.slice(0, at) + text + edited.slice(at + text.length), code);
}
