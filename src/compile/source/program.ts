// What the whole text of a spec shows about the functions in it. It only ever permits a shortcut: where it shows too
// little, the check is slower and no different.
import { type AnyNode, childrenOf, isFunction, memberName, namesIn, parse, SPREAD, walk } from "./syntax.ts";

/** With any of these, code can tell one prototype from another, or reach code that cannot be read here. */
const REFLECTIVE = new Set(
  `getPrototypeOf setPrototypeOf __proto__ isPrototypeOf prototype Reflect Proxy eval Function globalThis global
   defineProperty defineProperties`.split(/\s+/),
);
const SEEING_HIDDEN_KEYS = new Set(
  `hasOwn hasOwnProperty propertyIsEnumerable getOwnPropertyNames getOwnPropertySymbols getOwnPropertyDescriptor
   getOwnPropertyDescriptors isExtensible isFrozen isSealed`.split(/\s+/),
);
const IMPLICIT_CALLS = ["valueOf", "toString", "toPrimitive", "iterator", "equals", "hashCode"];
const ITERATORS = ["keys", "values", "entries", "matchAll"];
const STORING = ["push", "unshift", "set", "add"];
/** What makes a lazy sequence of Immutable.js, and the methods that are done with one. */
const LAZY = new Set(
  `Seq Range Repeat Collection Iterable fromJS toSeq toKeyedSeq toIndexedSeq toSetSeq keySeq valueSeq entrySeq
   fromEntrySeq`.split(/\s+/),
);
const FINISHING = new Set(
  `toArray toObject toList toSet toOrderedSet toMap toOrderedMap toStack toJS count some every reduce forEach join max min
   maxBy minBy first last find includes contains has isEmpty equals isSubset isSuperset`.split(/\s+/),
);

/** What esbuild adds in order to export names. It touches nothing else. */
const BUNDLER_HELPERS = ["__defProp", "__export"];
/** The loader binds each import from the checker or from Immutable.js by a call of this. */
const PROVIDED = "__provided";

export class Program {
  /** Whether it could notice that an object from the state has a prototype of ours. */
  reflective = false;
  /** Whether it could notice that an object has keys of its own that are not enumerable. */
  seesHiddenKeys = false;
  /** Whether a mere read or conversion could run its code. */
  hasImplicitCalls = false;
  /** Whether it may keep an iterator that a callback could use up, or a lazy sequence that would remember one's reads. */
  keepsIterators = false;
  /** Whether it may have an Immutable.js collection that its own methods change in place. */
  hasMutables = false;
  /** The names of properties that may hold one of its own functions. */
  readonly methods = new Set<string>();
  /** For each name, what every declaration gives it. Null stands for a parameter, or a later assignment. */
  private readonly bindings = new Map<string, (AnyNode | null)[]>();

  /** Null if the text cannot be parsed. */
  static of(code: string): Program | null {
    const tree = parse(code);
    return tree && new Program(code, tree);
  }

  private constructor(
    readonly code: string,
    tree: AnyNode,
  ) {
    const own = childrenOf(tree).filter(
      (it) => !(it.type === "VariableDeclaration" && BUNDLER_HELPERS.includes(namesIn(it.declarations[0].id)[0])),
    );
    for (const part of own) walk(part, (node, parent) => this.note(node, parent));
    const parents = new Map<AnyNode, AnyNode | null>();
    for (const part of own) walk(part, (node, parent) => parents.set(node, parent));
    for (const [node, parent] of parents) {
      this.noteIterator(node, parent);
      this.keepsIterators ||= this.makesLazy(node, parent) && !this.isFinished(node, parents);
    }
    this.hasImplicitCalls ||= this.reflective || IMPLICIT_CALLS.some((name) => this.methods.has(name));
  }

  /** None for a global. */
  valuesOf(name: string): readonly (AnyNode | null)[] {
    return this.bindings.get(name) ?? [];
  }

  /** If a value is an import from the checker or from Immutable.js: the name that it has there. */
  importOf(value: AnyNode | null): string | null {
    if (value?.type !== "CallExpression" || value.callee.type !== "Identifier" || value.callee.name !== PROVIDED)
      return null;
    const [, name] = value.arguments;
    return name?.type === "Literal" ? String(name.value) : null;
  }

  private bind(names: readonly string[], value: AnyNode | null): void {
    for (const name of names) this.bindings.set(name, [...this.valuesOf(name), value]);
  }

  private note(node: AnyNode, parent: AnyNode | null): void {
    if (node.type === "Property" && parent?.type === "ObjectPattern") return;
    const word = node.type === "Identifier" ? node.name : node.type === "Literal" ? node.value : null;
    if (REFLECTIVE.has(word as string)) this.reflective = true;
    this.seesHiddenKeys ||= SEEING_HIDDEN_KEYS.has(word as string) || node.type === "ForInStatement";
    this.hasMutables ||= word === "asMutable" || word === "withMutations";
    this.keepsIterators ||= memberName(node) === "iterator";
    if (isFunction(node)) {
      this.bind(node.params.flatMap(namesIn), null);
      this.bind(namesIn(node.id), node);
      this.keepsIterators ||= node.generator;
    } else if (node.type === "VariableDeclarator") {
      this.bind(namesIn(node.id), node.id.type === "Identifier" ? (node.init ?? null) : null);
    } else if (node.type === "AssignmentExpression") {
      this.bind(namesIn(node.left), null);
      this.noteProperty(memberName(node.left), node.right);
    } else if (node.type === "ForOfStatement" || node.type === "ForInStatement") {
      if (node.left.type !== "VariableDeclaration") this.bind(namesIn(node.left), null);
    } else if (node.type === "CatchClause") this.bind(namesIn(node.param), null);
    else if (node.type === "ClassDeclaration" || node.type === "ClassExpression") this.bind(namesIn(node.id), null);
    else if (node.type === "Property" || node.type === "MethodDefinition" || node.type === "PropertyDefinition") {
      const { key, computed, value } = node;
      this.hasImplicitCalls ||= "kind" in node && (node.kind === "get" || node.kind === "set");
      if (computed) this.hasImplicitCalls ||= isFunction(value);
      else this.noteProperty(key.type === "Identifier" ? key.name : String((key as { value?: unknown }).value), value);
    }
  }

  private noteProperty(name: string | null, value: AnyNode | null | undefined): void {
    const isData =
      !value || ["Literal", "ArrayExpression", "ObjectExpression", "BinaryExpression"].includes(value.type);
    if (name !== null && !isData) this.methods.add(name);
  }

  /** Whether it is a use of something that makes a lazy sequence. */
  private makesLazy(node: AnyNode, parent: AnyNode | null): boolean {
    if (node.type === "Literal") return LAZY.has(node.value as string) && this.importOf(parent) === null;
    if (node.type !== "Identifier" || (parent?.type === "VariableDeclarator" && parent.id === node)) return false;
    return LAZY.has(node.name) || this.valuesOf(node.name).some((it) => LAZY.has(this.importOf(it) as string));
  }

  /** Whether the chain of calls around a node ends in a plain result, a spread or a loop. */
  private isFinished(node: AnyNode, parents: ReadonlyMap<AnyNode, AnyNode | null>): boolean {
    const parent = parents.get(node);
    if (parent?.type === "MemberExpression") return !parent.computed && this.isFinished(parent, parents);
    if (parent?.type === "CallExpression" && parent.callee === node) {
      const name = memberName(node) as string;
      return (FINISHING.has(name) && !this.methods.has(name)) || this.isFinished(parent, parents);
    }
    const isSpread =
      parent?.type === "CallExpression" && parent.callee.type === "Identifier" && parent.callee.name === SPREAD;
    return (
      node.type === "CallExpression" &&
      (isSpread || parent?.type === "SpreadElement" || parent?.type === "ForOfStatement")
    );
  }

  private noteIterator(node: AnyNode, parent: AnyNode | null): void {
    if (node.type !== "CallExpression" || !ITERATORS.includes(memberName(node.callee) as string)) return;
    const { object } = node.callee as { object: AnyNode };
    if (object.type === "Identifier" && object.name === "Object") return;
    const callee = parent?.type === "CallExpression" || parent?.type === "NewExpression" ? parent.callee : null;
    const name = callee?.type === "Identifier" ? callee.name : memberName(callee);
    const isUsedUp =
      name !== null && !this.methods.has(name) && !this.valuesOf(name).some(isFunction) && !STORING.includes(name);
    this.keepsIterators ||= !(isUsedUp || parent?.type === "SpreadElement" || parent?.type === "ForOfStatement");
  }
}
