// Turns the updates that a handler would lose in silence into errors.
import { typeOf } from "../model/domains.ts";
import type { Shape } from "../model/index.ts";
import { mentions, OUTSIDE, RecordType, type ValueType } from "../model/value-types.ts";
import { kindOf } from "../model/values.ts";

type Handler = (first: never, ...rest: never[]) => unknown;
type Steps = Readonly<Record<string, { readonly run: Handler }>>;

/** The functions of a protocol, a layer or a role that may change a process's variables. */
interface Handlers {
  readonly init?: Handler;
  readonly receive?: Handler;
  readonly send?: Handler;
  readonly crash?: Handler;
  readonly recover?: Handler;
  readonly actions?: Steps;
  readonly timers?: Steps;
}

const alreadyStrict = new WeakSet<Handler>();

/**
 * Whether a result is a new state, or holds one. An arrow function also returns things by accident: the state itself
 * from `Object.assign`, or a record that it has just stored in a variable or taken from one.
 */
function isNewState(result: unknown, state: object, variables: ValueType): boolean {
  if (result === state || typeof result !== "object") return false;
  if (Array.isArray(result)) return result.some((it) => isNewState(it, state, variables));
  if (kindOf(result) !== "record") return false;
  const holdsIt = (part: ValueType): boolean => part instanceof RecordType && part.admit(result) !== OUTSIDE;
  if (variables.parts.some((variable) => mentions(variable, holdsIt))) return false;
  return Object.entries(result as object).some(
    ([key, held]) => key in state || (key === "state" && held !== state) || isNewState(held, state, variables),
  );
}

function checkResult(result: unknown, state: object, variables: ValueType, what: string, target: string): void {
  if (result === undefined) return;
  if (result instanceof Promise) result.catch(() => {});
  if (/Promise|Generator/.test(Object.prototype.toString.call(result))) {
    throw new Error(`${what} is async or a generator. A handler is one atomic step, so write a plain function.`);
  }
  if (!isNewState(result, state, variables)) return;
  throw new Error(
    `${what} returns a new state, which would be lost. ` +
      `Assign instead, as in ${target}.x = 1 or Object.assign(${target}, { x: 1 }).`,
  );
}

/** The same handler of a process `p`, but it throws if it returns a state or assigns `p.state`. */
export function strictHandler<H extends Handler>(handler: H, local: Shape, what: string): H {
  if (alreadyStrict.has(handler)) return handler;
  const variables = typeOf(local, "local");
  function strict(this: unknown, p: { state: object }, ...rest: unknown[]): void {
    const { state } = p;
    // So `p.x = 1`, written for `p.state.x = 1`, throws.
    const result: unknown = Reflect.apply(handler, this, [Object.preventExtensions(p), ...rest]);
    if (p.state !== state) {
      throw new Error(
        `${what} assigns p.state, which would be lost. ` +
          "Assign its variables, as in p.state.x = 1 or Object.assign(p.state, { x: 1 }).",
      );
    }
    checkResult(result, state, variables, what, "p.state");
  }
  alreadyStrict.add(strict);
  return strict as unknown as H;
}

function strictCrash(crash: Handler, local: Shape, what: string): Handler {
  if (alreadyStrict.has(crash)) return crash;
  const variables = typeOf(local, "local");
  function strict(this: unknown, state: object): void {
    checkResult(Reflect.apply(crash, this, [state]), state, variables, what, "state");
  }
  alreadyStrict.add(strict);
  return strict;
}

/** The same code with every handler strict. Whatever takes code from a user calls this before it wraps a handler. */
export function strictHandlers<C extends Handlers>(code: C, local: Shape, owner = ""): C {
  const strict: { -readonly [K in keyof Handlers]: Handlers[K] } = { ...code };
  for (const name of ["init", "receive", "send", "recover", "crash"] as const) {
    const handler = code[name];
    if (!handler) continue;
    if (typeof handler !== "function") throw new Error(`${name}${owner} must be a function`);
    strict[name] = (name === "crash" ? strictCrash : strictHandler)(handler, local, name + owner);
  }
  for (const kind of ["action", "timer"] as const) {
    const steps = code[`${kind}s`];
    if (!steps) continue;
    strict[`${kind}s`] = Object.fromEntries(
      Object.entries(steps).map(([name, step]) => [
        name,
        { ...step, run: strictHandler(step.run, local, `${kind} "${name}"${owner}`) },
      ]),
    );
  }
  return strict as C;
}
