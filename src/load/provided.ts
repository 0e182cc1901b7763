// The modules that a spec gets from the running checker, whatever is installed beside it.

/** Loads each module by the name that a spec imports it by. */
type Modules = Readonly<Record<string, () => Promise<object>>>;

let modules: Modules = {};

/** The package hands its modules in as it starts, since they are built on the loader. */
export function provide(given: Modules): void {
  modules = given;
}

export function isProvided(name: string): boolean {
  return Object.hasOwn(modules, name);
}

export function providedModule(name: string): Promise<object> {
  return modules[name]();
}

/** The `__provided` function of a bundle's code. It loads only the modules that the code names. */
export async function providerFor(code: string): Promise<(module: string, name?: string) => unknown> {
  const loaded = new Map<string, object>();
  for (const name of Object.keys(modules))
    if (code.includes(`__provided("${name}"`)) loaded.set(name, await providedModule(name));
  return (module, name) => (name === undefined ? loaded.get(module) : Reflect.get(loaded.get(module) as object, name));
}
