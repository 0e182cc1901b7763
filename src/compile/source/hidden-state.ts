// Objects that change when they are only read: iterators, and the lazy or mutable collections of Immutable.js. With one
// of those in reach, a callback that seems only to read may have an effect.
import { type AnyNode, isFunction, memberName, SPREAD, wordOf, words } from "./syntax.ts";

/** What is known of the whole text. */
interface Program {
  readonly methods: ReadonlySet<string>;
  parentOf(node: AnyNode): AnyNode | null;
  valuesOf(name: string): readonly (AnyNode | null)[];
  importOf(value: AnyNode | null): string | null;
}

const MUTABLE = words("asMutable withMutations");
const ITERATORS = words("keys values entries matchAll");
/** What takes an iterator and keeps none of it. `choose` is known only by its usual name. */
const CONSUMERS = words(`${SPREAD} choose Set Map List OrderedSet OrderedMap Stack finiteSet finiteMap bag subsets`);
const CONSUMING_METHODS = words("choose union subtract intersect isSubset isSuperset");
const CONSUMING_GLOBALS = words(`Array.from ${SPREAD}.from Object.fromEntries`);
/** What makes a lazy sequence, and the methods that are done with one. */
const LAZY = words(`Seq Range Repeat Collection Iterable fromJS toSeq toKeyedSeq toIndexedSeq toSetSeq keySeq valueSeq
  entrySeq fromEntrySeq`);
const FINISHING = words(`toArray toObject toList toSet toOrderedSet toMap toOrderedMap toStack toJS count some every
  reduce forEach join max min maxBy minBy first last find includes contains has isEmpty equals isSubset isSuperset`);

/** Whether this node may make such an object that outlasts its expression. */
export function keepsHiddenState(node: AnyNode, program: Program): boolean {
  if (MUTABLE.has(wordOf(node)) || memberName(node) === "iterator") return true;
  if (makesIterator(node)) return !isConsumed(node, program);
  return makesLazy(node, program) && !isFinished(node, program);
}

function makesIterator(node: AnyNode): boolean {
  if (node.type !== "CallExpression" || !ITERATORS.has(memberName(node.callee))) return false;
  const { object } = node.callee as { object: AnyNode };
  return object.type !== "Identifier" || object.name !== "Object";
}

function makesLazy(node: AnyNode, program: Program): boolean {
  const parent = program.parentOf(node);
  if (node.type === "Literal") return LAZY.has(node.value) && program.importOf(parent) === null;
  if (node.type !== "Identifier" || (parent?.type === "VariableDeclarator" && parent.id === node)) return false;
  return LAZY.has(node.name) || program.valuesOf(node.name).some((it) => LAZY.has(program.importOf(it)));
}

/** Whether a value goes straight into a spread, a loop or a call that uses it up. */
function isConsumed(node: AnyNode, program: Program): boolean {
  const parent = program.parentOf(node);
  if (parent?.type === "SpreadElement" || parent?.type === "ForOfStatement") return true;
  if (parent?.type !== "CallExpression" && parent?.type !== "NewExpression") return false;
  const { callee } = parent;
  const method = memberName(callee);
  const object = callee.type === "MemberExpression" && callee.object.type === "Identifier" ? callee.object.name : null;
  if (CONSUMING_GLOBALS.has(`${object}.${method}`)) return true;
  if (callee.type !== "Identifier") return CONSUMING_METHODS.has(method) && !program.methods.has(method as string);
  const values = program.valuesOf(callee.name);
  if (values.length > 0 && values.every((it) => CONSUMERS.has(program.importOf(it)))) return true;
  // The bundler numbers names that it meets twice.
  return CONSUMERS.has(callee.name.replace(/\d+$/, "")) && !values.some(isFunction);
}

/** Whether the chain of calls around a node ends in a plain result, or is consumed. */
function isFinished(node: AnyNode, program: Program): boolean {
  const parent = program.parentOf(node);
  if (parent?.type === "MemberExpression") return !parent.computed && isFinished(parent, program);
  if (parent?.type !== "CallExpression" || parent.callee !== node)
    return node.type === "CallExpression" && isConsumed(node, program);
  const name = memberName(node);
  return (FINISHING.has(name) && !program.methods.has(name as string)) || isFinished(parent, program);
}
