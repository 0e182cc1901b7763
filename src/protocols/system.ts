// The one call that makes a model of a protocol or of roles.
import type { Protocol } from "./protocol.ts";
import { type RoleEnvironment, type RoleState, type RoleSystem, roleSystem } from "./roles/role-system.ts";
import type { RoleShapes, Roles } from "./roles/roles.ts";
import type { SystemState } from "./system/state.ts";
import { type Environment, protocolSystem, type System } from "./system/system.ts";

/** The model of a protocol's processes in an environment. */
export function system<L, M>(code: Protocol<L, M>, environment?: NoInfer<Environment<L, M>>): System<SystemState<L>, M>;
/** The model of some roles' processes in an environment. */
export function system<R extends RoleShapes>(
  code: Roles<R>,
  environment?: NoInfer<RoleEnvironment<R>>,
): RoleSystem<RoleState<R>, R>;
export function system(code: Roles<RoleShapes> | Protocol<unknown, unknown>, environment: object = {}): object {
  const hasRoles = typeof code === "object" && code !== null && "roles" in code;
  return hasRoles ? roleSystem(code, environment) : protocolSystem(code, environment);
}
