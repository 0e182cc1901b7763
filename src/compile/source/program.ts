// What the whole text of a spec shows about the functions in it. It only ever permits a shortcut: where it shows too
// little, the check is slower and no different.
import { keepsHiddenState } from "./hidden-state.ts";
import { type AnyNode, childrenOf, isFunction, memberName, namesIn, parse, walk, wordOf, words } from "./syntax.ts";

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
/** Methods that keep a function, where others only call it. */
const STORING = words("push unshift set add concat splice fill with of assign");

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
  /** Whether it may keep an object that changes when it is only read. */
  hasHiddenState = false;
  /** The names of properties that may hold one of its own functions. */
  readonly methods = new Set<string>();
  /** For each name, what every declaration gives it. Null stands for a parameter, or a later assignment. */
  private readonly bindings = new Map<string, (AnyNode | null)[]>();
  private readonly parents = new Map<AnyNode, AnyNode | null>();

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
    for (const part of own) walk(part, (node, parent) => this.parents.set(node, parent));
    for (const [node, parent] of this.parents) this.note(node, parent);
    const nodes = [...this.parents.keys()];
    if (nodes.some((node) => this.isLooseFunction(node))) this.noteComputedNames(nodes);
    this.hasHiddenState ||= nodes.some((node) => keepsHiddenState(node, this));
    this.hasImplicitCalls ||= this.reflective || IMPLICIT_CALLS.some((name) => this.methods.has(name));
  }

  parentOf(node: AnyNode): AnyNode | null {
    return this.parents.get(node) ?? null;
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
    const word = wordOf(node);
    if (REFLECTIVE.has(word as string)) this.reflective = true;
    this.seesHiddenKeys ||= SEEING_HIDDEN_KEYS.has(word as string) || node.type === "ForInStatement";
    if (isFunction(node)) {
      this.bind(node.params.flatMap(namesIn), null);
      this.bind(namesIn(node.id), node);
      this.hasHiddenState ||= node.generator;
    } else if (node.type === "VariableDeclarator") {
      this.bind(namesIn(node.id), node.id.type === "Identifier" ? (node.init ?? null) : null);
    } else if (node.type === "AssignmentExpression") {
      this.bind(namesIn(node.left), null);
      this.noteProperty(memberName(node.left), node.right);
      if (node.left.type !== "MemberExpression") walk(node.left, (it) => this.noteProperty(memberName(it), it));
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

  /** Whether it is one of the program's functions, or a name for one. */
  private mayBeFunction(node: AnyNode | null | undefined): boolean {
    return node?.type === "Identifier" ? this.valuesOf(node.name).some(isFunction) : isFunction(node);
  }

  /** Whether it is a function that may end up under a computed name, since it is not only named, called or handed over. */
  private isLooseFunction(node: AnyNode): boolean {
    const parent = this.parentOf(node);
    if (memberName(node) === "bind") return true;
    const isNamed = node.type === "Identifier";
    if (!this.mayBeFunction(node) || node.type === "FunctionDeclaration" || parent === null) return false;
    if (parent.type === "VariableDeclarator") return isNamed && parent.init === node;
    if (isNamed && (isFunction(parent) ? parent.body !== node : memberName(parent) !== null)) return false;
    if (parent.type !== "CallExpression") return true;
    const { callee } = parent;
    if (callee === node) return false;
    if (callee.type === "Identifier") return this.valuesOf(callee.name).some((it) => this.importOf(it) === null);
    const name = memberName(callee);
    return name === null || STORING.has(name) || this.methods.has(name);
  }

  /** Whether it may put a function under a name that is known only when it runs. */
  private storesByComputedName(node: AnyNode, makesFromEntries: boolean): boolean {
    if (node.type === "ArrayExpression") return makesFromEntries && this.mayBeFunction(node.elements[1]);
    if (node.type === "Property") return node.computed && this.mayBeFunction(node.value);
    if (node.type !== "AssignmentExpression") return false;
    return node.left.type === "MemberExpression" && node.left.computed && this.mayBeFunction(node.right);
  }

  /** Such a name may be any. Where a function travels further, its name comes from a string or from an object's keys. */
  private noteComputedNames(nodes: readonly AnyNode[]): void {
    const makesFromEntries = nodes.some((node) => memberName(node) === "fromEntries");
    this.hasHiddenState ||= nodes.some((node) => this.storesByComputedName(node, makesFromEntries));
    const listsKeys = nodes.some(
      (it) => it.type === "ForInStatement" || (it.type === "Identifier" && it.name === "Object"),
    );
    for (const node of nodes) {
      const text = node.type === "Literal" ? node.value : node.type === "TemplateElement" ? node.value.cooked : null;
      if (typeof text === "string" && this.importOf(this.parentOf(node)) === null) this.methods.add(text);
      if (listsKeys && node.type === "Property" && node.key.type === "Identifier") this.methods.add(node.key.name);
    }
  }
}
