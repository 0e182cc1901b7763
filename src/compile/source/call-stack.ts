// Whose code is under way.
import { dirname, sep } from "node:path";
import { fileURLToPath } from "node:url";

/** Innermost first, from the caller of `above` on. */
export function callsUnderWay(above: CallableFunction = callsUnderWay, most = 40): NodeJS.CallSite[] {
  const { prepareStackTrace, stackTraceLimit } = Error;
  const holder: { stack?: NodeJS.CallSite[] } = {};
  Error.prepareStackTrace = (_, calls) => calls;
  Error.stackTraceLimit = most;
  try {
    Error.captureStackTrace(holder, above as () => void);
    return holder.stack ?? [];
  } finally {
    Object.assign(Error, { prepareStackTrace, stackTraceLimit });
  }
}

const OWN_FOLDER = dirname(fileURLToPath(import.meta.url)).replace(/[\\/]compile[\\/]source$/, "") + sep;

export function ownerOf(call: NodeJS.CallSite): "user" | "checker" | "library" | "engine" {
  const name = call.getFileName();
  if (!name) return "engine";
  const path = name.startsWith("file:") ? fileURLToPath(name) : name;
  if (path.startsWith(OWN_FOLDER)) return "checker";
  return path.startsWith("node:") || path.includes(`${sep}node_modules${sep}`) ? "library" : "user";
}

/** Whether a proxy's `trap` was set off by a library. Those ask any object for keys, to learn what it is. */
export function isAskedByLibrary(trap: CallableFunction): boolean {
  const [asker] = callsUnderWay(trap, 1);
  return asker !== undefined && ownerOf(asker) === "library";
}
