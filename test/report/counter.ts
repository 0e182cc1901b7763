/** A counter that a fault pushes past its limit, unless the parts that a test swaps in say otherwise. */
export const counter = ({ variables = "", guard = "s.x === 2", jump = "next.x = 3;", more = "" } = {}) => `
import { bool, eventually, int, model, spec } from "guarded-mc";
export default spec("counter", () => {
  const m = model({ x: int(0, 3), ${variables} });
  m.action("up", (s) => s.x < 2, (s, next) => { next.x = s.x + 1; });
  m.fault("glitch", "jump", (s) => ${guard}, (s, next) => { ${jump} });
  m.terminal((s) => s.x >= 2);
  m.invariant("small", (s) => s.x < 3);
  ${more}
  return m;
});`;
