// The entry point of a thread that searches a finished graph for fair runs.
import { workerData } from "node:worker_threads";
import { helpWithCycles } from "../properties/explicit/cycle-helpers.ts";

helpWithCycles(workerData);
