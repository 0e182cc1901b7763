// Writes random specs as text, from the grammar.
import { CONSTANTS, EXPRESSIONS, HELPERS, VARIABLES } from "./grammar.ts";

const HOLE = /#([a-z]+)(?:<([a-z\d:,]+)>)?/g;
const SCALARS = ["num", "int", "bool"];

/** The same numbers for the same seed. */
function randomOf(seed) {
  let state = seed;
  return () => {
    state = (state + 0x9e3779b9) | 0;
    const mixed = Math.imul(state ^ (state >>> 16), 0x21f0aaad);
    const more = Math.imul(mixed ^ (mixed >>> 15), 0x735a2d97);
    return ((more ^ (more >>> 15)) >>> 0) / 2 ** 32;
  };
}

const subjectOf = (text) => [...text.matchAll(HOLE)].map(([, type]) => type).find((it) => !SCALARS.includes(it));

/** `allows` says which pieces of the grammar may be used. */
export function randomCase(seed, allows = (_text) => true) {
  const random = randomOf(seed);
  const pick = (options) => options[Math.floor(random() * options.length)];
  const some = (count, make) => Array.from({ length: count }, make);
  const variables = [...new Set(some(2, () => pick(VARIABLES.filter(({ domain }) => allows(domain)))))];

  // Only expressions about what the state holds are worth writing.
  const held = new Set(variables.flatMap(({ reads }) => Object.keys(reads)));
  const parts = { ibox: ["iset", "ilist"], inest: ["iset"], irset: ["irec"], iqueue: ["irec"], groups: ["set"] };
  for (const type of held) for (const part of parts[type] ?? []) held.add(part);
  if (["recs", "rset", "map", "bag", "queues", "groups"].some((it) => held.has(it))) held.add("rec");
  if (held.has("queues")) held.add("recs");
  const useful = EXPRESSIONS.filter(({ text }) => allows(text) && (!subjectOf(text) || held.has(subjectOf(text))));

  let templates = 0;
  function fill(template, depth, scope) {
    // Each template gets names of its own, so that an inner callback can use those of an outer one.
    const suffix = templates++;
    return template
      .replaceAll(/\b[xyk]\b/g, (name) => name + suffix)
      .replaceAll("$", pick(scope.sides))
      .replaceAll(HOLE, (_, type, bound) => {
        const names = bound?.split(",").map((it) => it.split(":")) ?? [];
        return expression(type, depth - 1, { ...scope, names: [...scope.names, ...names, ...names] });
      });
  }

  function expression(type, depth, scope) {
    const names = scope.names.filter(([, it]) => it === type).map(([name]) => name);
    const readsOf = (it) =>
      scope.sides.length > 0 && depth > -4 ? variables.flatMap(({ reads }) => reads[it] ?? []) : [];
    const leaves = [...names, ...readsOf(type)];
    const ways = useful.filter((it) => it.type === type).map(({ text }) => text);
    if (depth > 0 && ways.length > 0 && (leaves.length === 0 || random() < 0.55)) return fill(pick(ways), depth, scope);
    // What is left still looks at the argument of the innermost callback, or at the state.
    const [name, kind] = scope.names.at(-1) ?? [];
    if (type === "num" && name && random() < 0.5) return digitOf(name, kind);
    if (leaves.length > 0 && random() < 0.85) return fill(pick(leaves), depth, scope);
    const about = pick([...held]);
    if (type === "num" && readsOf(about).length > 0) return digitOf(fill(pick(readsOf(about)), depth, scope), about);
    return fill(pick(CONSTANTS[type]), depth, scope);
  }

  function digitOf(text, type) {
    if (type === "num") return text;
    if (type === "rec" || type === "irec") return `${text}.${pick(["a", "b"])}`;
    return `(${text}.${{ nums: "length", recs: "length", ibox: "count0" }[type] ?? "size"} % 3)`;
  }

  const write = (template, depth, sides, names = []) => fill(template, depth, { sides, names });
  const edit = (variable, isFirst) => {
    const template = pick(variable.edits.filter((it) => allows(it) && (isFirst || !it.startsWith("!"))));
    return write(template.replace(/^!/, ""), 3, ["s", "s", "next"], Array(3).fill(["c", "num"]));
  };
  const actions = [...variables, ...variables].map((variable, i) => {
    const edits = [edit(variable, true), ...(random() < 0.5 ? [edit(pick(variables), false)] : [])];
    const guard = random() < 0.3 ? ` && ${write("#bool", 3, ["s"])}` : "";
    return `m.action("edit ${i}", (s) => s.left > 0${guard}, (s, next, choose) => {
    const c = choose([0, 1, 2]);
    next.left = s.left - 1;
    ${edits.join("\n    ")}
  });`;
  });
  // A probe has as many successors as its answer, so that one wrong answer in one state changes the count.
  const probes = some(4, (_, i) => {
    const answer = write(pick(["#int % 4", "(#bool ? 1 : 0)"]), 4, ["s"]);
    return `m.action("probe ${i}", (s) => s.probe === 0, (s, next, choose) => {
    next.probe = ${1 + 3 * i} + choose(range(${answer}));
    next.left = 0;
  });`;
  });
  return {
    seed,
    variables: variables.map(({ name, domain }) => `${name}: ${domain}`).join(", "),
    start: variables.map(({ start }) => write(start, 0, [])).join(" "),
    declarations: [
      ...actions,
      ...probes,
      `m.invariant("invariant", (s) => ${write("#bool || #bool", 3, ["s"])});`,
      `m.step("step", (s, next) => ${write("#bool || #bool", 3, ["s", "next"])});`,
    ],
  };
}

/** The domain of a num and the capacity of a list. Between them they reach each way in which a value is stored. */
export const SIZES = { small: "2, 3", medium: "11, 4", large: "9999, undefined" };

/** The body of a function of `size` that returns the model. */
export function bodyOf({ variables, start, declarations }, sizes = SIZES) {
  const text = `const [most, cap] = { ${Object.entries(sizes).map(([name, it]) => `${name}: [${it}]`)} }[size];
  const N = int(0, most);
  const R = { a: N, b: N };
  const m = model({ left: int(0, 3), probe: int(0, 12), ${variables} });
  m.init((first) => { first.left = 3; ${start} });
  ${declarations.join("\n  ")}
  m.terminal(() => true);
  // With this to check, the search goes on after the other two are violated.
  m.invariant("true", () => true);
  return m;`;
  const helpers = Object.entries(HELPERS).filter(([name]) => text.includes(name));
  return [...helpers.map(([, it]) => it), text].join("\n  ");
}
