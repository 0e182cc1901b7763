/** Text that would break out of HTML, XML, DOT, a workflow command, a folder or a terminal. */
export const HOSTILE = `::error::</script><img src=x onerror="window.hacked=1">'"\\N&lt;]]>%0A##[error]\n../../up\u001b[2J\u009b\u202e`;

/** How every report shows it. */
export const SPELLED_OUT = `::error::</script><img src=x onerror="window.hacked=1">'"\\N&lt;]]>%0A##[error]\\n../../up\\u001b[2J\\u009b\\u202e`;

/** A failing spec with that text in every name and value. */
export const HOSTILE_SPEC = `
import { model, oneOf, spec } from "guarded-mc";
const text = ${JSON.stringify(HOSTILE)};
export default spec(text, { p: text }, () => {
  const m = model({ [text]: oneOf("calm", text) });
  m.action("idle", () => true, () => {});
  m.fault(text, text, () => true, (_, next, choose, emit) => {
    next[text] = text;
    emit({ event: "send", from: text, to: "b", message: text });
  });
  m.invariant(text, (s) => s[text] === "calm"); // </script><b id="hacked">
  return m;
});`;
