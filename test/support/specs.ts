import { check, model, spec } from "guarded-mc";

export const ENGINES = ["explicit", "direct", "symbolic"];
export const always = () => true;

/** Checks a model with these variables, on which `declare` declares the rest. */
export function checkModel(variables, declare, options) {
  const built = spec("test", () => {
    const m = model(variables);
    return declare(m) ?? m;
  });
  return check(built, options);
}

export const checkNamed = (result, name, claim = 0) => result.claims[claim].checks.find((it) => it.name === name);
export const actionsOf = ({ trace }) => trace.steps.slice(1).map(({ action }) => action);

/** A spec file's text. `body` declares on `m`, and its first line is line 3. */
export const specText = (
  variables,
  body,
  params = "{}",
) => `import { array, bool, ids, int, model, oneOf, range, spec, value } from "guarded-mc";
export default spec("test", ${params}, (params) => { const m = model(${variables});
${body}
return m; });
`;
