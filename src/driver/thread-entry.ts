// The entry point of a worker thread.
import { Console } from "node:console";
import { writeSync } from "node:fs";
import { type MessagePort, parentPort, workerData } from "node:worker_threads";
import { guardGlobals } from "../compile/globals.ts";
import { Interpreter } from "../compile/interpreter.ts";
import { collectGarbage, Memory } from "../compile/memory.ts";
import { Expander } from "../explorer/explicit/expander.ts";
import { outlineOf, serve, type ThreadJob } from "../explorer/explicit/thread-pool.ts";
import { StateSet } from "../explorer/storage/state-set.ts";
import { orbitReduction } from "../explorer/symmetry/orbits.ts";
import { reloaded } from "../load/load.ts";
import { SpecError } from "../model/errors.ts";
import { type CycleJob, helpWithCycles } from "../properties/explicit/cycle-helpers.ts";
import { printable } from "../report/style.ts";
import { InputLog } from "./input-log.ts";
import type { ThreadData } from "./spawn-threads.ts";

const { subject, closed, inputLog }: ThreadData = workerData;
globalThis.console = new Console(process.stderr);

function refuse(reason: string): never {
  writeSync(2, `${printable(reason)}\n`);
  return process.exit(1);
}

const { definition, inputs } = await reloaded(subject, { closed, refuse });
const system = definition.build(subject.params);
if (inputLog !== null) new InputLog(inputLog, subject.bundle.root).follow(inputs);
guardGlobals();

/** What it has learned stays good for every search of the run. */
let interpreter: Interpreter | undefined;

function search(job: ThreadJob): void {
  if (outlineOf(system) !== job.outline)
    throw new SpecError("the spec is impure: it built another model when it ran again", system.site);
  interpreter ??= new Interpreter(system, new Memory(job.memory.limit, job.memory.baseline), job.terms);
  const reduction = job.symmetry ? orbitReduction(interpreter, job.question, job.direct, job.thorough) : null;
  const expander = new Expander(interpreter, job.question, job.direct, reduction?.verify, job.footprints);
  serve(job, expander, new StateSet(interpreter.layout.width, interpreter.memory, job.states), reduction);
  interpreter.forgetSearch();
}

/** The states of a search are freed only once no thread has them. */
let holdsStates = false;

function dropStates(): void {
  if (holdsStates) collectGarbage();
  holdsStates = false;
}

(parentPort as MessagePort).on("message", (job: ThreadJob | CycleJob) => {
  if ("shapes" in job) helpWithCycles(job);
  else {
    dropStates();
    search(job);
  }
  holdsStates = true;
  setImmediate(dropStates);
});
