// Runs jobs, at most two at a time, and logs each step as a line of JSON. With --hasty it has a bug.
import { setImmediate as pause } from "node:timers/promises";

const hasty = process.argv.includes("--hasty");
const running = new Set();
const waiting = [];
let free = 2;

const log = (action) => console.log(JSON.stringify({ action, state: { running: [...running] } }));

async function acquire() {
  // The bug: a job that is woken does not look again, though a newcomer may have taken the place.
  if (hasty && free === 0) await new Promise((wake) => waiting.push(wake));
  else while (free === 0) await new Promise((wake) => waiting.push(wake));
  free--;
}

async function run(job) {
  await acquire();
  running.add(job);
  log(`start(${job})`);
  await pause();
  running.delete(job);
  log(`finish(${job})`);
  free++;
  // The first job hands on to a fourth.
  const followUp = job === 0 ? run(3) : null;
  waiting.shift()?.();
  await followUp;
}

await Promise.all([0, 1, 2].map(run));
