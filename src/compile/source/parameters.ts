// Finds a statement that assigns to its parameter `next`, which changes no state.
import { isFunction, namesIn, parse, walk } from "./syntax.ts";

/** The name of the parameter at `position`, if the function gives it a new object. */
export function reassignedParameter(fn: CallableFunction, position: number): string | null {
  const text = Function.prototype.toString.call(fn);
  // Most functions assign to no name that is also between their first brackets, and need not be parsed.
  const words: string[] = /^[^)]*/.exec(text)?.[0].match(/[\w$]+/g) ?? [];
  const assigned = text.match(/(?<![.\w$]|(?:const|let|var) )[\w$]+(?=\s*=[^=>])/g) ?? [];
  const tree = assigned.some((name) => words.includes(name)) ? (parse(`(${text})`) ?? parse(`({${text}})`)) : null;
  if (tree === null) return null;

  let name: string | null | undefined;
  let [declarations, isAssigned] = [0, false];
  walk(tree, (node) => {
    if (isFunction(node)) {
      const parameter = node.params[position];
      if (name === undefined) name = parameter?.type === "Identifier" ? parameter.name : null;
      declarations += Number(node.params.flatMap(namesIn).includes(name as string));
    } else if (node.type === "VariableDeclarator") declarations += Number(namesIn(node.id).includes(name as string));
    else if (node.type === "AssignmentExpression" && node.left.type === "Identifier" && node.left.name === name)
      isAssigned ||= node.right.type !== "Identifier" && node.right.type !== "MemberExpression";
  });
  return isAssigned && declarations === 1 ? (name as string) : null;
}
