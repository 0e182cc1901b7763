// SMR with its variables declared in other orders and nestings, to show that the symbolic engine does not care.
// It is written out in full, as the paper's program fixes its own declaration.
import { always, array, bool, eventually, int, model, oneOf, optional, range, type StateOf, spec, taken } from "guarded-mc";

const n = 3;
const bit = int(0, 1);
const processes = range(n);

export default spec("SMR, declared otherwise", { order: oneOf("data first", "control first") }, ({ order }) => {
  const data = { D: array(n, bit), d: optional(bit) };
  const control = { SN: array(n, bit), b: bool, sn: bit };
  const general = { gd: bit, gb: bool, gsn: bit };
  const m = model(order === "data first" ? { p: array(n, { ...data, ...control }), ...general } : { ...general, p: array(n, { ...control, ...data }) });
  type State = StateOf<typeof m>;

  const compl = ({ p }: State, j: number) => p.every((k) => k.SN[j] === p[j].SN[j]);
  const defined = (s: State, j: number) => s.p[j].sn !== s.p[j].SN[j] && compl(s, j) && s.p[j].SN.every((copy) => copy === s.p[j].SN[j]);
  const maj = ({ p }: State, j: number) => (2 * p[j].D.filter((copy) => copy === 1).length > n ? 1 : 0);
  const byzantine = (s: State) => Number(s.gb) + s.p.filter(({ b }) => b).length;

  m.action("MRG1", (s) => s.p.every(({ sn }) => sn === s.gsn), (s, next, choose) => {
    [next.gd, next.gsn] = [choose([0, 1]), 1 - s.gsn];
  });
  m.fault("byzantine", "corrupt(g)", (s) => byzantine(s) < 1, (_, next) => {
    next.gb = true;
  });
  m.fault("byzantine", "MRG2", (s) => s.gb, (_, next, choose) => {
    next.gd = choose([0, 1]);
  }, { recurring: true });

  for (const j of processes) {
    m.action(`MRO1(${j})`, (s) => s.p[j].d === null && s.p[j].sn !== s.gsn, (s, { p }) => {
      p[j].d = s.gd;
    });
    m.action(`MRO2(${j})`, (s) => s.p[j].d !== null && s.p[j].SN[j] === s.p[j].sn && compl(s, j), (s, { p }) => {
      [p[j].D[j], p[j].SN[j]] = [s.p[j].d ?? 0, 1 - s.p[j].SN[j]];
    });
    for (const k of processes.filter((other) => other !== j)) {
      m.action(`MRO3(${j},${k})`, (s) => s.p[j].SN[k] !== s.p[k].SN[k], (s, { p }) => {
        [p[j].D[k], p[j].SN[k]] = [s.p[k].D[k], s.p[k].SN[k]];
      });
    }
    m.action(`MRO4(${j})`, (s) => s.p[j].d !== null && defined(s, j) && s.p[j].d !== maj(s, j), (s, { p }) => {
      p[j].d = maj(s, j);
    });
    m.action(`MRO5(${j})`, (s) => s.p[j].d !== null && defined(s, j) && s.p[j].d === maj(s, j), (s, { p }) => {
      [p[j].d, p[j].sn] = [null, 1 - s.p[j].sn];
    }, { fair: "strong" });
    m.action(`MRO7(${j})`, (s) => s.p[j].d === null && s.p[j].SN[j] !== s.p[j].sn, (s, { p }) => {
      p[j].SN[j] = s.p[j].sn;
    });
    m.action(`MRO8(${j})`, (s) => s.p[j].d !== null && s.p[j].sn === s.gsn, (_, { p }) => {
      p[j].d = null;
    });
    m.fault("byzantine", `corrupt(${j})`, (s) => byzantine(s) < 1, (_, { p }) => {
      p[j].b = true;
    });
    m.fault("byzantine", `MRO6(${j})`, (s) => s.p[j].b, (s, { p }, choose) => {
      for (const k of processes) {
        if (k === j || s.p[j].SN[k] !== s.p[k].SN[k]) [p[j].D[k], p[j].SN[k]] = [choose([0, 1]), s.p[k].SN[k]];
      }
    }, { recurring: true });
  }

  const outputs = processes.map((j) => `MRO5(${j})`);
  m.step("Validity and Agreement", (s, _, action) => {
    const j = outputs.indexOf(action);
    if (j < 0 || s.p[j].b) return true;
    return (s.gb || s.p[j].d === s.gd) && s.p.every(({ b, sn }, k) => b || sn !== s.gsn || maj(s, k) === s.p[j].d);
  });
  m.temporal("Progress", always(eventually(taken("MRG1"))));
  m.tolerates("byzantine", "stabilizing", { within: (s) => byzantine(s) <= 1, legitimate: { reachableUnder: ["byzantine"] }, round: "MRG1" });
  return m;
});
