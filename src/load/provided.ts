/** The modules that a spec gets from the running checker, whatever is installed beside it. */
const PROVIDED: Readonly<Record<string, () => Promise<object>>> = {
  "guarded-mc": () => import("../index.ts"),
  "guarded-mc/protocols": () => import("../protocols/index.ts"),
  immutable: () => import("immutable"),
};

export function isProvided(name: string): boolean {
  return Object.hasOwn(PROVIDED, name);
}

export function providedModule(name: string): Promise<object> {
  return PROVIDED[name]();
}

/** The `__provided` function of a bundle's code. It loads only the modules that the code names. */
export async function providerFor(code: string): Promise<(module: string, name?: string) => unknown> {
  const modules = new Map<string, object>();
  for (const name of Object.keys(PROVIDED))
    if (code.includes(`__provided("${name}"`)) modules.set(name, await providedModule(name));
  return (module, name) =>
    name === undefined ? modules.get(module) : Reflect.get(modules.get(module) as object, name);
}
