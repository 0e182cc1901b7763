// Holds the statements that a spec adds to a system to the promise of `stale`, as the protocol's handlers are.
import type { Declaration, UserFunction } from "../../model/declarations.ts";
import type { Choose, Emit, Model } from "../../model/index.ts";
import { copyOf } from "../../model/values.ts";
import type { Runtime } from "./runtime.ts";
import type { Variables } from "./state.ts";

type Statement = (s: Variables, next: Variables, choose: Choose, emit: Emit) => unknown;

const trusted = new WeakSet<object>();

/** Exempts a statement that makes a message fresh only once no copy of it can ever be sent again. */
export function trustedWithStale<S extends object>(statement: S): S {
  trusted.add(statement);
  return statement;
}

/** Only the processes that a statement reaches through `next` are compared, so that it depends on no others. */
function tested<L, M>(statement: Statement, runtime: Runtime<L, M>): Statement {
  const { roster, faults, stalePromise } = runtime;
  return (s, next, choose, emit) => {
    const before = new Map<number, L>();
    const reach = (key?: string | symbol): void => {
      for (const p of roster.all) {
        if (before.has(p) || (key !== undefined && key !== roster.keyOf(p))) continue;
        before.set(p, copyOf(roster.localOf(next, p)));
      }
    };
    const noting = <T extends object>(target: T, note: (key: string | symbol) => void): ProxyHandler<T> => ({
      get(_, key) {
        note(key);
        return Reflect.get(target, key);
      },
      set(_, key, value) {
        note(key);
        return Reflect.set(target, key, value);
      },
    });
    const locals = new WeakMap<object, object>();
    const watched = new Proxy(next, {
      ...noting(next, (key) => key === "local" && reach()),
      get(_, key) {
        if (key !== "local") return Reflect.get(next, key);
        const { local } = next;
        if (!locals.has(local)) locals.set(local, new Proxy(local, noting(local, reach)));
        return locals.get(local);
      },
    });
    const result = statement(s, watched, choose, emit);
    for (const [p, was] of before) if (!faults.isDeaf(next, p)) stalePromise.test(p, was, roster.localOf(next, p));
    return result === watched ? next : result;
  };
}

/** Tests each statement that is declared from now on: of an action, a fault, a process or `superpose`. */
export function testOwnStatements<L, M>(m: Model<Variables>, runtime: Runtime<L, M>): void {
  if (!runtime.roster.kinds.some(({ code }) => code.stale)) return;
  const builder = m as unknown as { declare(declaration: Declaration): void };
  const declare = builder.declare.bind(builder);
  builder.declare = (declaration) => {
    if (!("statement" in declaration) || trusted.has(declaration.statement.run)) return declare(declaration);
    const run = tested(declaration.statement.run, runtime) as UserFunction["run"];
    declare({ ...declaration, statement: { ...declaration.statement, run } });
  };
}
