// The JavaScript that random specs are made of: for each type, the ways to write an expression of it.
// `#type` is a hole, and `#type<x:rec>` one in which the name x holds a rec. `$` is `s` or `next`.
// A `num` is 0, 1 or 2, and an `int` is any count. The order of an Immutable.js Set or Map must never matter.

const lines = (text) => text.trim().split(/\s*\n\s*/);

/** Searches that every collection has. `ordered` ones may also stop early where that can be seen. */
const searches = (of, item, ordered) => ({
  bool: [`#${of}.some((x) => #bool<x:${item}>)`, `#${of}.every((x) => #bool<x:${item}>)`],
  int: ordered
    ? lines(`
      ((all) => { let calls = 0; all.some((x) => ++calls > 0 && #bool<x:${item}>); return calls; })(#${of})
      ((all) => { const met = []; all.every((x) => met.push(x) && #bool<x:${item}>); return met.length; })(#${of})
      ((all) => { try { return all.some((x) => #bool<x:${item}> ? fail() : #bool<x:${item}>) ? 1 : 0; } catch { return 2; } })(#${of})
      ((all) => { try { return all.every((x) => (#bool<x:${item}> ? null : [1]).length > #num) ? 1 : 0; } catch { return 2; } })(#${of})
      ((all) => { for (const x of all) if (#bool<x:${item}>) return #num<x:${item}>; return 3; })(#${of})`)
    : [],
});

/** Arrays that are spread from a collection. `names` is what a callback takes, and `bound` the names that it then has. */
const spreads = (array, names, bound, ordered) => ({
  bool: lines(`
    ${array}.some((${names}) => #bool<${bound}>)
    ${array}.filter((${names}) => #bool<${bound}>).every((${names}) => #bool<${bound}>)
    ((all, kept = all.filter((${names}) => #bool<${bound}>)) => kept.every((y) => all.includes(y)))(${array})
    (${array}.find((${names}) => #bool<${bound}>) === undefined)`),
  int: lines(`
    ${array}.filter((${names}) => #bool<${bound}>).filter((${names}) => #bool<${bound}>).length
    ${array}.flatMap((${names}) => #bool<${bound}> ? [#num<${bound}>, 1] : #bool<${bound}> ? 0 : []).reduce((a, b) => a + b + 1, 0)
    ((all) => { try { return all.flatMap((${names}) => #bool<${bound}> ? fail() : []).length; } catch { return 3; } })(${array})
    ((all) => { let calls = 0; all.flatMap((${names}) => ++calls > 1 ? [] : [1]); return calls; })(${array})
    ((all) => { const kept = all.filter((${names}) => #bool<${bound}>); all.length = 0; return kept.length + all.length; })(${array})
    ((held) => ${array}.filter((${names}) => held.at(#num<${bound}> % 2) === undefined).length + (held.at(1) === undefined ? 0 : 1))(${array})
    ((held) => ${array}.filter((${names}) => held.slice(0).filter((${names}) => #bool<${bound}>).length === #num<${bound}>).length)(${array})
    ((all, copy = [...all]) => { all.pop(); return copy.length + all.length; })(${array})
    ((all) => { let least = 0; const kept = all.filter((${names}) => #num<${bound}> >= least); least = 9; return kept.length; })(${array})
    ((all) => { let calls = 0; all.filter((${names}) => ++calls > 0); return calls; })(${array})
    ((all) => { try { return all.filter((${names}) => #bool<${bound}> ? fail() : true).length; } catch { return 3; } })(${array})
    ${ordered ? `${array}.filter((${names}, i) => i > 0 && #bool<${bound}>).length` : ""}
    ${ordered ? `JSON.stringify(${array}.filter((${names}) => #bool<${bound}>)).indexOf("1") + 1` : ""}`).map(
    (text) => `(${text})`,
  ),
});

const sets = (of, item, list) => ({
  bool: lines(`#${of}.has(#${item})\n#${of}.isEmpty()\n#${of}.equals(#${of})\nequal(#${of}, #${of})`),
  int: lines(`
    #${of}.size
    #${of}.count((x) => #bool<x:${item}>)
    ((all) => { let sum = 0; const kept = all.filter((x) => (sum += #num<x:${item}>) >= 0); return kept.size + sum; })(#${of})
    ((all) => { try { return all.count((x) => #bool<x:${item}> ? fail() : true); } catch { return 3; } })(#${of})`),
  [of]: lines(`
    #${of}.add(#${item})
    #${of}.delete(#${item})
    #${of}.union(#${of})
    #${of}.subtract(#${of})
    #${of}.intersect(#${of})
    #${of}.union([#${item}, #${item}])
    #${of}.filter((x) => #bool<x:${item}>)
    #${of}.map((x) => #${item}<x:${item}>)
    (#bool ? #${of}.clear() : #${of})`),
  ...(list && {
    [list]: [`[...#${of}]`, `Array.from(#${of})`],
    [item]: lines(`
      (#${of}.find((x) => #bool<x:${item}>) ?? #${item})
      (#${of}.maxBy((x) => #int<x:${item}>) ?? #${item})
      (#${of}.minBy((x) => #int<x:${item}>) ?? #${item})`),
  }),
});

const arrays = (of, item) => ({
  bool: lines(`
    #${of}.includes(#${item})
    #${of}.some((x, i) => i > 0 && #bool<x:${item}>)
    #${of}.every((x, i, all) => all.indexOf(x) === i)
    ((all) => all.every((x) => !all.some((y) => y !== x && equal(x, y))))(#${of})
    (#${of} === #${of})
    equal(#${of}, #${of})
    isDeepStrictEqual(#${of}, #${of})
    (JSON.stringify(#${of}) === JSON.stringify(#${of}))
    (#${of} instanceof Array)
    (#num in #${of})`),
  int: lines(`
    #${of}.length
    (#${of}.indexOf(#${item}) + 1)
    (#${of}.findIndex((x) => #bool<x:${item}>) + 1)
    #${of}.reduce((sum, x, i) => sum + i * #num<x:${item}>, 0)
    new Set(#${of}).size
    ((held) => structuredClone(held).all.add(3).size - held.all.size)({ all: new Set(#${of}) })
    Object.keys(#${of}).length
    JSON.stringify(#${of}).length`),
  [item]: lines(`
    (#${of}.at(#num) ?? #${item})
    (#${of}.at(-1) ?? #${item})
    (#${of}.findLast((x) => #bool<x:${item}>) ?? #${item})
    (([x = #${item}]) => x)(#${of})`),
  [of]: lines(`
    [...#${of}, #${item}]
    #${of}.concat(#${of})
    #${of}.slice(#num)
    #${of}.filter((x) => #bool<x:${item}>)
    #${of}.map((x, i) => (i === #num ? #${item}<x:${item}> : x))
    #${of}.toReversed()
    [...#${of}].sort((x, y) => digest(y) - digest(x))
    structuredClone(#${of})
    (([, ...rest]) => rest)(#${of})
    ((all, chosen = all.at(-1)) => all.filter((x) => x !== chosen))(#${of})`),
});

const PLAIN = {
  num: lines(`(#int % 3)\n#rec.a\n#rec.b\n(({ a, b }) => Math.max(a, b))(#rec)\n(#bool ? #num : #num)\nweight(#rec)`),
  int: lines(`#num\n(#int + #int)\ndigest(#rec)\nmemoByText(#nums)\nmemoByObject(#recs)\nMath.max(0, ...#nums)`),
  bool: lines(`
    (#num === #num)
    (#int > #num)
    (#bool && #bool)
    (#bool || !#bool)
    (#rec === #rec)
    equal(#rec, #rec)
    isDeepStrictEqual(#rec, #rec)
    #nums.some(Boolean)
    ((wanted) => #nums.some((x) => x === wanted))(#num)
    ((wanted) => #nums.every((x) => x <= wanted))(#num)`),
  rec: lines(`
    ({ a: #num, b: #num })
    ({ ...#rec, b: #num })
    Object.assign({}, #rec, { a: #num })
    Object.fromEntries(Object.entries(#rec).map(([name, x]) => [name, #num<x:num>]))
    ((made) => { made.a = #num; return made; })(structuredClone(#rec))
    JSON.parse(JSON.stringify(#rec))`),
  nums: lines(`#recs.map((x) => #num<x:rec>)\nObject.values(#rec)\n#recs.flatMap(({ a, b }) => [a, b])`),
  recs: [`#nums.map((x) => #rec<x:num>)`],
};

const OURS = {
  bool: lines(`
    #map.has(#num)
    #map.isEmpty()
    #map.equals(#map)
    #bag.has(#rec)
    #bag.isEmpty()
    #bag.equals(#bag)
    #groups.has(#rec)
    isDeepStrictEqual(#map, #map)
    isDeepStrictEqual(#bag, #bag)
    isDeepStrictEqual(#rset, #rset)
    ((all) => all.some((x) => all.some((y) => x !== y && x.a === y.a)))(#rset)`),
  int: lines(`#map.size\n#bag.size\n#bag.copies(#rec)\n#queues.size\n#groups.size\nJSON.stringify(#rset).length`),
  rec: ["(#map.get(#num) ?? #rec)"],
  nums: ["[...#map.keys()]", "[...#queues].map(([key, all]) => (key + all.length) % 3)"],
  recs: lines(`[...#map.values()]\n[...#bag]\n(#queues.get(#num) ?? [])\n[...#groups.keys()]`),
  set: lines(`finiteSet(#nums)\n#rset.map((x) => #num<x:rec>)\n(#groups.get(#rec) ?? #set)`),
  rset: ["finiteSet(#recs)"],
  map: lines(`
    #map.set(#num, #rec)
    #map.delete(#num)
    (#bool ? #map.clear() : #map)
    finiteMap([...#map.entries()].map(([k, x]) => [k, #rec<k:num,x:rec>]))`),
  bag: lines(`#bag.add(#rec)\n#bag.delete(#rec)\n(#bool ? #bag.clear() : #bag)\nbag([...#bag, #rec])`),
  queues: lines(`#queues.set(#num, #recs.slice(0, 3))\n#queues.delete(#num)`),
  groups: lines(`#groups.set(#rec, #set)\n#groups.delete(#rec)`),
};

const keyed = (of, held) => ({
  bool: lines(`
    #${of}.has(#num)
    #${of}.includes(#${held})
    #${of}.equals(#${of})
    #${of}.isEmpty()
    #${of}.some((x, k) => #bool<x:${held},k:num>)
    #${of}.every((x, k, all) => all.has(#num<x:${held},k:num>))`),
  int: [`#${of}.size`, `#${of}.count((x, k) => #bool<x:${held},k:num>)`],
  [held]: [`#${of}.get(#num, #${held})`, `(#${of}.find((_, k) => k === #num) ?? #${held})`],
  iset: [`#${of}.keySeq().toSet()`, `ISet(#${of}.keys())`],
  [of]: lines(`
    #${of}.set(#num, #${held})
    #${of}.delete(#num)
    #${of}.update(#num, #${held}, (x) => #${held}<x:${held}>)
    #${of}.merge(#${of})
    #${of}.filter((x, k) => #bool<x:${held},k:num>)
    #${of}.map((x, k) => #${held}<x:${held},k:num>)
    #${of}.withMutations((draft) => { draft.set(#num, #${held}).delete(#num); })`),
});

const IMMUTABLE = {
  num: lines(`
    #irec.a
    #irec.get("b")
    (({ a }) => a)(#irec)
    #ibox.count0
    #ilist.get(#num, 0)
    (#ilist.first() ?? 1)
    (#ilist.last() ?? 1)
    (#ilist.get(-1) ?? 2)
    (#iset.max() ?? 0)
    #ibox.getIn(["log", #num], 0)`),
  int: lines(`#ilist.size\n(#ilist.indexOf(#num) + 1)\n#iset.reduce((sum, x) => sum + x, 0)`),
  bool: lines(`
    is(#irec, #irec)
    #ilist.equals(#ilist)
    #ilist.isEmpty()
    #ibox.equals(#ibox)
    #iset.isSubset(#iset)
    #inest.hasIn([#num, #num])
    ((all) => all.add(#num) === all)(#iset)
    ((all) => all.set(#num, #num) === all)(#imap)
    ((all) => all.delete(#irec) === all)(#irset)`),
  rec: ["#irec.toObject()", "#irec.toJS()"],
  nums: lines(`#ilist.toArray()\n[...#ilist]\n[...#iset].sort()\n[...#imap.values()].sort()`),
  irec: lines(`
    Pair(#rec)
    #irec.set("a", #num)
    #irec.merge({ b: #num })
    #irec.update("b", (x) => #num<x:num>)
    #irec.delete("a")
    (#irset.maxBy(digest) ?? #irec)
    (#iqueue.first() ?? #irec)
    #iqueue.get(#num, #irec)`),
  iset: lines(`#ibox.tags\n#irset.map((x) => #num<x:irec>)\n#ilist.toSet()`),
  ilist: lines(`
    #ibox.log
    #ilist.push(#num)
    #ilist.pop()
    #ilist.shift()
    #ilist.unshift(#num)
    #ilist.set(0, #num)
    #ilist.delete(#num)
    #ilist.concat(#ilist).take(3)
    #ilist.sort()
    #ilist.filter((x, i) => i > 0 || #bool<x:num>)
    #ilist.map((x) => #num<x:num>)
    #iset.toList().sort()`),
  iqueue: lines(`#iqueue.push(#irec)\n#iqueue.shift()\n#iqueue.pop()\n#iqueue.map((x) => #irec<x:irec>)`),
  ibox: lines(`
    #ibox.set("count0", #num)
    #ibox.set("tags", #iset)
    #ibox.set("log", #ilist)
    #ibox.update("tags", (x) => #iset<x:iset>)
    #ibox.setIn(["log", 0], #num)
    #ibox.merge({ count0: #num, log: #ilist })`),
};

export const EXPRESSIONS = [
  PLAIN,
  OURS,
  IMMUTABLE,
  arrays("nums", "num"),
  arrays("recs", "rec"),
  sets("set", "num", "nums"),
  sets("rset", "rec", "recs"),
  sets("iset", "num"),
  sets("irset", "irec"),
  keyed("imap", "num"),
  keyed("inest", "iset"),
  ...["nums", "set", "ilist"].map((of) => searches(of, "num", true)),
  ...["recs", "rset", "bag"].map((of) => searches(of, "rec", true)),
  spreads("[...#set]", "x", "x:num", true),
  spreads("[...#rset]", "x", "x:rec", true),
  spreads("Array.from(#map.values())", "x", "x:rec", true),
  spreads("[...#map]", "[k, x]", "k:num,x:rec", true),
  spreads("[...#groups.keys()]", "x", "x:rec", true),
  spreads("[...#irset]", "x", "x:irec", false),
  spreads("[...#imap]", "[k, x]", "k:num,x:num", false),
  spreads("[...#inest.values()]", "x", "x:iset", false),
  searches("iqueue", "irec", true),
  searches("iset", "num", false),
  searches("irset", "irec", false),
].flatMap((table) => Object.entries(table).flatMap(([type, texts]) => texts.map((text) => ({ type, text }))));

/** An expression of each type that needs no variable. */
export const CONSTANTS = {
  num: ["0", "1", "2"],
  int: ["#num"],
  bool: ["(#num < 2)", "(#num === 1)", "(#num > #num)"],
  rec: ["({ a: 1, b: 0 })", "({ a: #num, b: 1 })", "({ a: #num, b: #num })"],
  nums: ["[1, 0]", "[2]"],
  recs: ["[{ a: 1, b: 0 }, { a: 1, b: 0 }]", "[{ a: 0, b: 1 }]"],
  set: ["finiteSet([0, 2])", "finiteSet([1])"],
  rset: ["finiteSet([{ a: 1, b: 0 }, { a: 0, b: 1 }])"],
  map: ["finiteMap([[0, { a: 1, b: 0 }], [2, { a: 1, b: 0 }]])"],
  bag: ["bag([{ a: 1, b: 0 }, { a: 1, b: 0 }])"],
  queues: ["finiteMap([[1, [{ a: 1, b: 0 }]]])"],
  groups: ["finiteMap([[{ a: 1, b: 0 }, finiteSet([1])]])"],
  irec: ["Pair({ a: 1 })", "Pair({ b: #num })"],
  iset: ["ISet([0, 2])", "ISet([1])"],
  irset: ["ISet([Pair({ a: 1 }), Pair({ b: 1 })])"],
  imap: ["IMap([[0, 1], [2, 1]])"],
  inest: ["IMap([[0, ISet([1])], [1, ISet([1])]])"],
  ilist: ["List([1, 0])"],
  iqueue: ["List([Pair({ a: 1 }), Pair({ a: 1 })])"],
  ibox: ["Box({ log: List([1]) })"],
};

/** Edits of a list in place. Those marked with `!` write inside an element, which may be frozen after another edit. */
const listEdits = (list, item) =>
  lines(`
    ${list} = #${item}s.slice(0, 3);
    { const x = #${item}; if (${list}.length < 3) ${list}.push(x); }
    { const x = #${item}; if (${list}.length < 3) ${list}.unshift(x); }
    ${list}.shift();
    ${list}.pop();
    { const x = ${list}.shift(); if (x !== undefined) ${list}.push(#${item}<x:${item}>); }
    { const all = ${list}; all.push(#${item}); all.shift(); }
    ${list}.splice(#num, 1);
    ${list}.reverse();
    ${list}.sort((x, y) => digest(x) - digest(y));
    ${list}.length = Math.min(${list}.length, #num);
    if (${list}.length > 0) ${list}[0] = #${item};
    ${item === "rec" ? `!if (${list}.length > 0) ${list}[0].a = #num;\n!for (const x of ${list}) x.b = #num<x:rec>;` : ""}`);

/** A variable that holds one value of a type, and is updated by assignment. */
const whole = (name, type, domain, item = null) => ({
  name,
  domain,
  reads: { [type]: [`$.${name}`] },
  start: `first.${name} = #${type};`,
  edits: [
    `next.${name} = #${type};`,
    ...(item ? [`{ const x = choose($.${name}); next.${name} = #${type}<x:${item}>; }`] : []),
    ...(item
      ? [`{ const x = choose($.${name}); if (#bool<x:${item}>) choose([]); next.${name} = next.${name}.delete(x); }`]
      : []),
    ...(item ? [`next.${name} = next.${name}.delete(choose(#${type}));`] : []),
    ...(item ? [`next.${name} = next.${name}.delete(choose([...#${type}].filter((x) => #bool<x:${item}>)));`] : []),
    ...(item ? [`next.${name} = $.${name}.add(#${item});`] : []),
  ],
});

const withKeys = (variable, type, key, held) => ({
  ...variable,
  edits: [
    ...variable.edits,
    `{ const k = choose(#${type}.keys()); next.${variable.name} = #${type}<k:${key}>; }`,
    `next.${variable.name} = $.${variable.name}.set(#${key}, ${held});`,
  ],
});

/** `N` is the domain of a num, `R` that of a rec, and `cap` the capacity of a list. */
export const VARIABLES = [
  {
    name: "pair",
    domain: "array(2, R)",
    reads: { rec: ["$.pair[0]", "$.pair[1]"], recs: ["$.pair"] },
    start: "first.pair[1] = #rec;",
    edits: lines(`
      next.pair[#num % 2] = #rec;
      next.pair[0].a = #num;
      [next.pair[0], next.pair[1]] = [next.pair[1], next.pair[0]];
      Object.assign(next.pair[1], #rec);`),
  },
  {
    name: "row",
    domain: "array(4, N)",
    reads: { nums: ["$.row"], num: ["$.row[#num]"] },
    start: "first.row[2] = 1;",
    edits: lines(`next.row[#num] = #num;\nnext.row = $.row.map((x) => #num<x:num>);\nnext.row.reverse();`),
  },
  {
    name: "maybe",
    domain: "array(2, optional(R))",
    reads: {
      rec: ["($.maybe[0] ?? #rec)"],
      recs: ["$.maybe.filter((x) => x !== null)"],
      num: ["($.maybe[1]?.b ?? 2)"],
    },
    start: "first.maybe[0] = #rec;",
    edits: lines(`
      next.maybe[#num % 2] = #bool ? #rec : null;
      if (next.maybe[0]) next.maybe[0].b = #num;
      [next.maybe[0], next.maybe[1]] = [next.maybe[1], next.maybe[0]];`),
  },
  {
    name: "either",
    domain: "union(N, R, listOf(N, cap))",
    reads: {
      num: [`(typeof $.either === "number" ? 1 : 2)`],
      nums: ["((x) => (Array.isArray(x) ? x : []))($.either)"],
      rec: [`((x) => (typeof x === "object" && "a" in x ? x : #rec))($.either)`],
    },
    start: "first.either = #rec;",
    edits: lines(`next.either = #num;\nnext.either = #rec;\nnext.either = #nums.slice(0, 3);`),
  },
  { ...whole("log", "recs", "listOf(R, cap)"), edits: listEdits("next.log", "rec") },
  { ...whole("queue", "nums", "listOf(N, cap)"), edits: listEdits("next.queue", "num") },
  {
    name: "logs",
    domain: "array(2, listOf(R, cap))",
    reads: { recs: ["$.logs[0]", "$.logs[1]", "$.logs.flat()"] },
    start: "first.logs[0] = #recs;",
    edits: [...listEdits("next.logs[0]", "rec"), "next.logs[1] = $.logs[0];", "next.logs.reverse();"],
  },
  {
    name: "box",
    domain: "optional({ items: listOf(R, cap), tags: setOf(N) })",
    reads: { recs: ["($.box?.items ?? [])"], set: ["($.box?.tags ?? #set)"] },
    start: "first.box = { items: #recs, tags: #set };",
    edits: [
      ...listEdits("next.box.items", "rec"),
      "next.box.tags = #set;",
      "next.box = { ...$.box, tags: $.box.tags.add(#num) };",
    ],
  },
  whole("members", "set", "setOf(N)", "num"),
  whole("others", "set", "setOf(N)", "num"),
  whole("sent", "rset", "setOf(R)", "rec"),
  whole("network", "bag", "bagOf(R)", "rec"),
  withKeys(whole("table", "map", "mapOf(N, R)"), "map", "num", "#rec"),
  withKeys(whole("inboxes", "queues", "mapOf(N, listOf(R, cap))"), "queues", "num", "#recs.slice(0, 3)"),
  withKeys(whole("votes", "groups", "mapOf(R, setOf(N))"), "groups", "rec", "#set"),
  whole("marks", "iset", "value(ISet())", "num"),
  whole("pairs", "irset", "value(ISet())", "irec"),
  withKeys(whole("counts", "imap", "value(IMap())"), "imap", "num", "#num"),
  withKeys(whole("nested", "inest", "value(IMap())"), "inest", "num", "#iset"),
  whole("history", "ilist", "value(List())"),
  whole("channel", "iqueue", "value(List())"),
  whole("latest", "irec", "value(Pair())"),
  whole("node", "ibox", "value(Box())"),
];

/** A spec gets the ones that it names. */
export const HELPERS = {
  Pair: "const Pair = Record({ a: 0, b: 0 });",
  Box: "const Box = Record({ count0: 0, tags: ISet(), log: List() });",
  weight: "const weight = ({ a, b }) => (a + 2 * b) % 3;",
  digest: `function digest(x) { return typeof x === "number" ? x : 3 * x.a + x.b; }`,
  fail: `function fail() { throw new Error("on purpose"); }`,
  memoByText: `const sums = new Map();
function memoByText(all) { const key = all.join(); if (!sums.has(key)) sums.set(key, all.reduce((x, y) => x + y, 0)); return sums.get(key); }`,
  memoByObject: `const totals = new WeakMap();
function memoByObject(all) { if (!totals.has(all)) totals.set(all, all.reduce((x, y) => x + y.a, 0)); return totals.get(all); }`,
};
