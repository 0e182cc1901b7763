// Reads the variables that a function has closed over, as a debugger does, to tell whether two runs have equal locals.
import type { Session } from "node:inspector";
import { createRequire } from "node:module";
import { kindOf } from "../values.ts";

type Scope = Readonly<Record<string, unknown>>;

/** Passes values between this code and the inspector, which names objects by ids. */
const tray: { held?: unknown } = {};
const GROUP = "guarded-mc";
let connection: { readonly session: Session; readonly trayId: string } | undefined;

interface Reply {
  readonly result: { readonly objectId: string };
  readonly internalProperties?: readonly { readonly name: string; readonly value: { readonly objectId: string } }[];
}

/** A session with the thread's own inspector opens no port, and answers before `post` returns. */
function ask(session: Session, method: string, params: object): Reply {
  let answer: { error: Error | null; reply: unknown } | undefined;
  session.post(`Runtime.${method}`, params, (error, reply) => {
    answer = { error, reply };
  });
  if (!answer || answer.error) throw answer?.error ?? new Error(`Node's inspector did not answer ${method}`);
  return answer.reply as Reply;
}

function connect(): NonNullable<typeof connection> {
  const session: Session = new (createRequire(import.meta.url)("node:inspector").Session)();
  session.connect();
  const key = Symbol.for(GROUP);
  // The inspector evaluates in the main context, which shares `process` but not its globals with a test's sandbox.
  Reflect.set(process, key, tray);
  const { objectId } = ask(session, "evaluate", { expression: `process[Symbol.for("${GROUP}")]` }).result;
  Reflect.deleteProperty(process, key);
  return { session, trayId: objectId };
}

/** Innermost first, and without the globals. A scope has only the variables that some closure uses. */
export function scopesOf(fn: object): Scope[] {
  connection ??= connect();
  const { session, trayId } = connection;
  const onTray = (functionDeclaration: string, ...args: object[]): Reply =>
    ask(session, "callFunctionOn", { objectId: trayId, functionDeclaration, arguments: args, objectGroup: GROUP });
  tray.held = fn;
  const { objectId } = onTray("function () { return this.held; }").result;
  const { internalProperties = [] } = ask(session, "getProperties", { objectId, ownProperties: true });
  const list = internalProperties.find(({ name }) => name === "[[Scopes]]");
  tray.held = {};
  if (list) onTray("function (list) { this.held = list; }", { objectId: list.value.objectId });
  ask(session, "releaseObjectGroup", { objectGroup: GROUP });
  const scopes: { description: string; object: Scope }[] = Object.values(tray.held as object);
  return scopes.filter(({ description }) => description !== "Global").map(({ object }) => object);
}

/** The contents of an object, read without running its getters. */
function partsOf(value: object): unknown[] {
  const kind = kindOf(value);
  const isCollection = value instanceof Map || value instanceof Set || (kind !== "record" && kind !== "foreign");
  if (isCollection) return [...(value as Iterable<unknown>)];
  return Object.keys(value).flatMap((key) => [key, Object.getOwnPropertyDescriptor(value, key)?.value]);
}

/**
 * The name of a variable in which two closures of one function differ, or null. What lies outside the process is the
 * same object in both, so a cache or a table there costs nothing and counts as equal.
 */
export function differingLocal(a: object, b: object, seen = new Set<unknown>()): string | null {
  const differ = (one: unknown, other: unknown): boolean => {
    if (Object.is(one, other)) return false;
    if (typeof one !== typeof other || one === null || other === null) return true;
    if (typeof one !== "object" && typeof one !== "function") return String(one) !== String(other);
    if (seen.has(one)) return false;
    seen.add(one);
    if (typeof one === "function")
      return String(one) !== String(other) || differingLocal(one, other as object, seen) !== null;
    const [ours, theirs] = [partsOf(one), partsOf(other as object)];
    return ours.length !== theirs.length || ours.some((part, i) => differ(part, theirs[i]));
  };
  const theirs = scopesOf(b);
  const pairs = scopesOf(a).flatMap((scope, depth) =>
    Object.entries(scope).map(([name, held]) => ({ name, held, other: theirs[depth]?.[name] })),
  );
  // Data first, so that the name is that of the variable, and not of a helper that uses it.
  const found =
    pairs.find(({ held, other }) => typeof held !== "function" && differ(held, other)) ??
    pairs.find(({ held, other }) => typeof held === "function" && differ(held, other));
  return found?.name ?? null;
}
