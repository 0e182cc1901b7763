// Section 6: SMR for t Byzantine processes among n ≥ 3t non-generals. Most of the section is missing from the text
// that this was written from, so it is a reconstruction after Lamport, Shostak and Pease's OM(t).
//
// In SMR each j passes its value on as the general of a small R: MRO2 is that R's RG1, and MRO3 is its RO1 and RO2
// in one step. Here those inner agreements are in turn SMR, among the remaining processes, to a depth of t.
//
// Variables and actions are indexed by the chain that a value has come along, and belong to its last process:
// s.d["g.2.0"] is what 0 decides that 2 got from g. With t = 1 this is SMR under other names: s.sent["g.j"] holds
// D.j.j and SN.j.j, s.out["g.k.j"] is D.j.k, and s.sn["g.k.j"] is SN.j.k.
import type { Shape, StateOf } from "guarded-mc";
import { always, array, bool, eventually, model, oneOf, optional, range, spec, taken } from "guarded-mc";
import { addByzantineGeneral, addCorruption, byzantineCount } from "./corruption.ts";
import { majority } from "./mr.ts";
import { bit, type Size } from "./r.ts";

/** The part that process j takes in one agreement. */
interface Part {
  j: number;
  /** The chain of that agreement's general. */
  from: string;
  /** That chain, and then j. */
  at: string;
  /** The other non-generals of that agreement. */
  peers: readonly number[];
  /** 0 in the agreement that g leads. */
  level: number;
}

function partsOf(from: string, members: readonly number[], level: number, t: number): Part[] {
  return members.flatMap((j) => {
    const part = { j, from, at: `${from}.${j}`, peers: members.filter((k) => k !== j), level };
    return [part, ...(level < t ? partsOf(part.at, part.peers, level + 1, t) : [])];
  });
}

function variables(parts: readonly Part[], { n, t }: Size) {
  const each = <D extends Shape>(shape: D, has: (level: number) => boolean) =>
    Object.fromEntries(parts.filter(({ level }) => has(level)).map(({ at }) => [at, shape]));
  return model({
    g: { d: bit, sn: bit, b: bool },
    d: each(optional(bit), (level) => level < t),
    sn: each(bit, () => true),
    b: array(n, bool),
    /** What a process sends as the general of an inner agreement. */
    sent: each({ d: bit, sn: bit }, (level) => level < t),
    /** What it last output in an inner agreement. */
    out: each(bit, (level) => level > 0),
  });
}

type Recursion = ReturnType<typeof variables>;
type State = StateOf<Recursion>;

const general = (s: State, { from, level }: Part) => (level === 0 ? s.g : s.sent[from]);
/** The chains along which j hears what its peers got. */
const reports = ({ from, peers, j }: Part) => peers.map((k) => `${from}.${k}.${j}`);

const compl = (s: State, { at, peers }: Part) => peers.every((k) => s.sn[`${at}.${k}`] === s.sent[at].sn);
const majdefined = (s: State, p: Part) =>
  s.sn[p.at] !== s.sent[p.at].sn && compl(s, p) && reports(p).every((report) => s.sn[report] === s.sent[p.at].sn);
const maj = (s: State, p: Part) => majority([s.sent[p.at].d, ...reports(p).map((report) => s.out[report])]);

/** Above the last level, a process runs SMR, and inner agreements do the work of MRO3. */
function addVoter(m: Recursion, p: Part) {
  const { at } = p;
  m.action(`MRO1(${at})`, (s) => s.d[at] === null && s.sn[at] !== general(s, p).sn, (s, next) => {
    next.d[at] = general(s, p).d;
  });
  m.action(`MRO2(${at})`, (s) => s.d[at] !== null && s.sent[at].sn === s.sn[at] && compl(s, p), (s, next) => {
    next.sent[at] = { d: s.d[at] ?? 0, sn: 1 - s.sent[at].sn };
  });
  m.action(`MRO4(${at})`, (s) => s.d[at] !== null && majdefined(s, p) && s.d[at] !== maj(s, p), (s, next) => {
    next.d[at] = maj(s, p);
  });
  m.action(`MRO5(${at})`, (s) => s.d[at] !== null && majdefined(s, p) && s.d[at] === maj(s, p), (s, next) => {
    if (p.level > 0) next.out[at] = s.d[at] ?? 0;
    next.d[at] = null;
    next.sn[at] = 1 - s.sn[at];
  }, { fair: "strong" });
  m.action(`MRO7(${at})`, (s) => s.d[at] === null && s.sent[at].sn !== s.sn[at], (s, next) => {
    next.sent[at].sn = s.sn[at];
  });
  m.action(`MRO8(${at})`, (s) => s.d[at] !== null && s.sn[at] === general(s, p).sn, (_, next) => {
    next.d[at] = null;
  });
}

/** At the last level, it takes the general's word. */
function addListener(m: Recursion, { at, from }: Part) {
  m.action(`MRO3(${at})`, (s) => s.sn[at] !== s.sent[from].sn, (s, next) => {
    next.out[at] = s.sent[from].d;
    next.sn[at] = s.sent[from].sn;
  });
}

/** A Byzantine process changes what it sends in any agreement, and makes up what it hears at the last level. */
function addLies(m: Recursion, p: Part, { t }: Size) {
  m.fault("byzantine", `MRO6(${p.at})`, (s) => s.b[p.j], (s, next, choose) => {
    next.sent[p.at].d = choose([0, 1]);
    for (const k of p.level === t - 1 ? p.peers : []) {
      const sender = `${p.from}.${k}`;
      if (s.sn[`${sender}.${p.j}`] === s.sent[sender].sn) continue;
      next.out[`${sender}.${p.j}`] = choose([0, 1]);
      next.sn[`${sender}.${p.j}`] = s.sent[sender].sn;
    }
  }, { recurring: true });
}

/** The recursion for t Byzantine processes, of which at most `traitors` appear. */
export function programRecursive(size: Size, traitors = size.t) {
  const { n, t } = size;
  if (t < 1 || n <= t) throw new Error(`the recursion needs 1 ≤ t < n, but n is ${n} and t is ${t}`);
  const parts = partsOf("g", range(n), 0, t);
  const top = parts.filter(({ level }) => level === 0);
  const m = variables(parts, size);

  m.action("MRG1", (s) => top.every(({ at }) => s.sn[at] === s.g.sn), (s, next, choose) => {
    next.g.d = choose([0, 1]);
    next.g.sn = 1 - s.g.sn;
  });
  for (const p of parts) {
    if (p.level < t) addVoter(m, p);
    else addListener(m, p);
  }
  if (traitors > 0) {
    addByzantineGeneral(m, traitors);
    addCorruption(m, { n, t: traitors });
    for (const p of parts) if (p.level < t) addLies(m, p, size);
  }

  const onOutput = (isRight: (s: State, d: number | null) => boolean) => (s: State, _: State, action: string) =>
    top.every(({ at, j }) => action !== `MRO5(${at})` || s.b[j] || isRight(s, s.d[at]));
  m.step("Validity", onOutput((s, d) => s.g.b || d === s.g.d));
  m.step("Agreement", onOutput((s, d) => top.every((p) => s.b[p.j] || s.sn[p.at] !== s.g.sn || maj(s, p) === d)));
  m.temporal("Progress", always(eventually(taken("MRG1"))));
  m.reachable("A decision of 1", (s) => top.some(({ at }) => s.d[at] === 1));
  return m;
}

// Masking at t = 2 takes n = 6, where no search completes. With fewer traitors than t, fewer processes will do.
export default spec("Byzantine agreement: the recursion", {
  n: 3,
  t: 1,
  traitors: oneOf("t", 0, 1, 2),
  transient: true,
}, ({ n, t, traitors, transient }) => {
  const most = traitors === "t" ? t : traitors;
  const m = programRecursive({ n, t }, most);
  const byzantine = most > 0 ? ["byzantine"] : [];
  if (most > 0) m.tolerates("byzantine", "masking");
  if (transient) {
    m.tolerates(byzantine, "stabilizing", {
      within: (s) => byzantineCount(s) <= most,
      legitimate: { reachableUnder: byzantine },
      round: "MRG1",
    });
  }
  return m;
});
