// The entry point of a worker thread.
import { Console } from "node:console";
import { workerData } from "node:worker_threads";
import { Interpreter } from "../compile/interpreter.ts";
import { Memory } from "../compile/memory.ts";
import { guardGlobals } from "../compile/user-code.ts";
import { Expander } from "../explorer/explicit/expander.ts";
import { serve } from "../explorer/explicit/thread-pool.ts";
import { StateSet } from "../explorer/storage/state-set.ts";
import { orbitReduction } from "../explorer/symmetry/orbits.ts";
import { rebuilt } from "../load/load.ts";
import type { ThreadData } from "./spawn-threads.ts";

const { subject, job }: ThreadData = workerData;
globalThis.console = new Console(process.stderr);

const system = await rebuilt(subject, job.outline);
const memory = new Memory(job.memory.limit, job.memory.baseline);
const interpreter = new Interpreter(system, memory, job.terms);
guardGlobals();
const reduction = job.symmetry ? orbitReduction(interpreter, job.question, job.direct) : null;
const expander = new Expander(interpreter, job.question, job.direct, reduction?.verify, job.footprints);
serve(job, expander, new StateSet(interpreter.layout.width, memory, job.states), reduction);
