import { array, bool, model, range, spec } from "guarded-mc";

const lamps = Number(process.env.LAMPS);

export default spec("lamps", () => {
  const m = model({ lit: array(lamps, bool) });
  for (const i of range(lamps)) m.action(`flip(${i})`, () => true, (s, next) => { next.lit[i] = !s.lit[i]; });
  return m;
});
