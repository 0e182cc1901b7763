// Both pages in a real browser: `chromium` on the path, or the program that MC_CHROMIUM names.
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { pathToFileURL } from "node:url";
import { type Browser, chromium } from "playwright-core";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { counter } from "../report/counter.ts";
import { HOSTILE_SPEC, SPELLED_OUT } from "../report/hostile.ts";
import { CONSTRAINED, INDUCTION, MESSAGES, REFINEMENT } from "../report/results.ts";
import { mc, ROOT, startMc, until } from "../support/command.ts";
import { scratchFile, scratchFolder } from "../support/scratch.ts";

const QUIET = ["gpu", "quic", "background-networking", "component-update", "sync"].map((it) => `--disable-${it}`);
const PHONE = { width: 390, height: 800 };
const RING = [join(ROOT, "specs/stabilization/k-state-ring.ts"), "-p", "k=3"];

function findChromium() {
  const folders = process.env.PATH.split(delimiter);
  const candidates = ["chromium", "chromium-browser", "google-chrome"].flatMap((name) =>
    folders.map((it) => join(it, name)),
  );
  const found = process.env.MC_CHROMIUM ?? candidates.find(existsSync);
  if (!found) throw new Error("These tests need Chromium: install it (apt-get install chromium), or set MC_CHROMIUM.");
  return found;
}

let browser: Browser;
beforeAll(async () => {
  browser = await chromium.launch({ executablePath: findChromium(), args: [...QUIET, "--no-first-run"] });
});
afterAll(() => browser?.close());

/** A page that fails its test if it has an error, or asks for anything outside `url`. */
async function open(url, options = {}) {
  const page = await browser.newPage({ viewport: { width: 1280, height: 900 }, ...options });
  const problems = [];
  page.on("pageerror", (error) => problems.push(error.message));
  page.on("console", (message) => message.type() === "error" && problems.push(message.text()));
  page.on("request", (request) => request.url().startsWith(url) || problems.push(request.url()));
  onTestFinished(async () => {
    await page.close();
    expect(problems).toEqual([]);
  });
  await page.goto(url);
  return page;
}

async function report(args, options) {
  const file = join(scratchFolder(), "report.html");
  await mc(["check", ...args, "--html", file]);
  return open(pathToFileURL(file).href, { offline: true, ...options });
}

/** The report of hand-made results: a real page, with other data in it. */
async function reportOf(specs, options) {
  const file = join(scratchFolder(), "report.html");
  await mc(["check", scratchFile("spec.ts", counter()), "--html", file]);
  const data = JSON.stringify({ specs, sourceLines: {} });
  writeFileSync(
    file,
    readFileSync(file, "utf8").replace(/(?<=id="data">).*(?=<\/script>)/, () => data),
  );
  return open(pathToFileURL(file).href, { offline: true, ...options });
}

async function explore(args) {
  const { child, output } = startMc(["explore", ...args]);
  onTestFinished(() => child.kill());
  await until(() => output.stdout.includes("\n") || child.exitCode !== null);
  return open(/http:\S+/.exec(output.stdout)[0]);
}

const texts = (page, selector) => page.locator(selector).allTextContents();
const soon = (page, selector) => expect.poll(() => texts(page, selector), { timeout: 30_000 });

/** The WCAG contrast of an element's text against the first background behind it. */
function contrastOf(element) {
  const luminance = (colour) => {
    const [r, g, b] = colour.match(/\d+/g).map((it) => ((it / 255 + 0.055) / 1.055) ** 2.4);
    return 0.2126 * r + 0.7152 * g + 0.0722 * b + 0.05;
  };
  let behind = element;
  while (getComputedStyle(behind).backgroundColor === "rgba(0, 0, 0, 0)") behind = behind.parentElement;
  const ratio = luminance(getComputedStyle(element).color) / luminance(getComputedStyle(behind).backgroundColor);
  return { ratio: Math.max(ratio, 1 / ratio), lightOnDark: ratio > 1 };
}

async function expectOnlyText(page) {
  expect(await page.locator("img, #hacked").count()).toBe(0);
  expect(await page.evaluate(() => window.hacked)).toBeUndefined();
  expect(await page.title()).toContain(SPELLED_OUT);
  expect(await texts(page, ".states thead span")).toEqual([SPELLED_OUT]);
}

describe("the report", () => {
  test("shows checks, coverage, changes and faults, and steps by keyboard", async () => {
    const page = await report([scratchFile("spec.ts", counter({ variables: "idle: bool" }))]);
    expect(await texts(page, ".claim h3")).toEqual(["fault-free", "masking glitch"]);
    expect(await texts(page, ".claim li")).toContain("✗smallviolatedtrace");
    await page.locator(".coverage summary").first().click();
    expect((await texts(page, ".coverage[open] td")).slice(0, 4)).toEqual(["up", "", "2", "2"]);
    expect(await texts(page, "td.changed")).toEqual(["1", "2", "3"]);
    expect(await texts(page, "tr.fault .badge")).toEqual(["fault: glitch"]);
    expect(await texts(page, "[aria-current] .number")).toEqual(["3"]);

    for (const [key, step] of [
      ["Home", 0],
      ["ArrowRight", 1],
      ["End", 3],
      ["ArrowRight", 3],
      ["k", 2],
      ["Home", 0],
    ]) {
      await page.keyboard.press(key);
      expect(await texts(page, "[aria-current] .number")).toEqual([String(step)]);
    }
    await page.locator("tr.fault").click();
    expect(await texts(page, ".effects code")).toEqual(["x = 3"]);

    await page.keyboard.press("/");
    await page.keyboard.type("IDL");
    expect(await texts(page, ".states thead span")).toEqual(["idle"]);
    await page.getByLabel("Filter variables").fill("");
    expect(await texts(page, ".states thead span")).toEqual(["x"]);
    expect(await texts(page, ".trace .lines")).toEqual(["Hidden: 1 column with no change."]);
    await page.getByLabel("only those that change").uncheck();
    expect(await texts(page, ".states thead span")).toEqual(["x", "idle"]);
  });

  test("lists each step's changes on a phone, and fits its width", async () => {
    const page = await report([scratchFile("spec.ts", counter({ variables: "idle: bool" }))], { viewport: PHONE });
    expect(await texts(page, ".step-list code")).toEqual(["x = 0", "idle = false", "x = 1", "x = 2", "x = 3"]);
    await page.locator(".step-list .step").nth(1).click();
    expect(await texts(page, ".position")).toEqual(["step 1 of 3"]);
    await page.setViewportSize({ width: 1280, height: 900 });
    await soon(page, "tr[aria-current] td").toEqual(["1"]);

    const wide = await reportOf([REFINEMENT, CONSTRAINED, MESSAGES], { viewport: PHONE });
    expect(await wide.evaluate(() => document.documentElement.scrollWidth)).toBe(PHONE.width);
  });

  test("shows an abstract image, choices, an unreachable start, constraints and a profile", async () => {
    const page = await reportOf([REFINEMENT, INDUCTION, CONSTRAINED]);
    const [refinement, induction] = ["refinement", "inductive"].map((hasText) => page.locator(".finding", { hasText }));
    expect(await texts(refinement, ".explanation")).toEqual(["No abstract action changes chosen in this way."]);
    expect(await texts(refinement, "thead span")).toEqual(["votes", "abstract: chosen"]);
    expect(await texts(refinement, "tr[aria-current] td")).toEqual(['{"a" → 2}', "{2}"]);
    expect(await texts(refinement, "tbody .choices")).toEqual(['chose "a", 1', 'chose "a", 2']);
    expect(await texts(refinement, ".caveat:visible")).toEqual([]);
    expect(await texts(induction, ".caveat:visible")).toEqual([expect.stringContaining("may be unreachable")]);
    expect(await texts(induction, "thead span")).toEqual(["x", "limit"]);
    expect(await texts(page, ".status")).toEqual(["failed", "failed", 'passed within "few terms"']);
    expect(await texts(page, ".claim p")).toContainEqual(expect.stringContaining("sampled, not proven"));
    expect((await texts(page, ".profile td")).slice(0, 5)).toEqual(["1.500", "3,000", "2,000", "1.5×", "the effect"]);
  });

  test("names the lanes, and labels each arrow without covering another label", async () => {
    const page = await reportOf([MESSAGES]);
    expect(await texts(page, ".lanes title")).toEqual(["leader", "follower"]);
    expect(await texts(page, ".chart .message")).toEqual(["vote term:1", "ping", "pong"]);
    const boxes = await Promise.all((await page.locator(".chart .message").all()).map((it) => it.boundingBox()));
    const middles = boxes.map(({ y, height }) => y + height / 2).sort((a, b) => a - b);
    for (const i of [1, 2]) expect(middles[i] - middles[i - 1]).toBeGreaterThan(11);
  });

  test.each(["light", "dark"])("marks the loop, and is legible in %s", async (colorScheme) => {
    const page = await report(RING, { colorScheme });
    expect(await texts(page, "tr.note")).toEqual([
      expect.stringContaining("the loop starts"),
      expect.stringContaining("back to the state"),
    ]);
    expect(await page.locator("tr.loop").count()).toBe(15);
    for (const selector of [
      "h2",
      ".faint",
      ".bad",
      ".good",
      "td.changed",
      ".loop td:not(.changed)",
      "[aria-current] td",
      ".note td",
      "a",
    ]) {
      const { ratio, lightOnDark } = await page.locator(selector).first().evaluate(contrastOf);
      expect([ratio > 4.5, lightOnDark], selector).toEqual([true, colorScheme === "dark"]);
    }
  });

  test.each([1_000, 5_000])("keeps the heading and the current step in sight with %i steps", async (steps) => {
    const source = `
      import { int, model, spec } from "guarded-mc";
      export default spec("long", () => {
        const m = model({ x: int(0, ${steps}) });
        m.action("up", (s) => s.x < ${steps}, (s, next) => { next.x = s.x + 1; });
        return m;
      });`;
    const page = await report([scratchFile("spec.ts", source)]);
    await page.keyboard.press("ArrowLeft");
    expect(await texts(page, "[aria-current] td")).toEqual([String(steps - 1)]);
    const [pane, heading, row] = await Promise.all(
      [".pane:visible", "thead", "[aria-current]"].map((it) => page.locator(it).boundingBox()),
    );
    expect(Math.abs(heading.y - pane.y)).toBeLessThan(2);
    expect(row.y).toBeGreaterThan(heading.y + heading.height);
    expect(row.y + row.height).toBeLessThan(Math.min(pane.y + pane.height, page.viewportSize().height));
  });

  test("charts the messages, losses and crashes of the protocol parts", async () => {
    const lossy = await report([
      join(ROOT, "specs/timeout-detectors/flaws.ts"),
      "--spec",
      "Exclude on Timeout over fair-lossy links",
    ]);
    const losses = (await texts(lossy, "tr.fault .badge")).filter((it) => it === "fault: loss");
    expect(await texts(lossy, ".lanes title")).toEqual(["0", "1"]);
    expect(losses.length).toBeGreaterThan(0);
    expect(await lossy.locator(".flight.lost .cross").count()).toBe(losses.length);

    const crashing = await report([
      join(ROOT, "specs/chandra-toueg/flaws.ts"),
      "--spec",
      "Rotating coordinator with f = n/2 and majorities",
    ]);
    await crashing.locator("li", { hasText: "Someone decides" }).getByRole("link").click();
    await crashing.locator("li", { hasText: "Termination" }).getByRole("link").click();
    const [witness, stuck] = ["Someone decides", '"Termination"'].map((hasText) =>
      crashing.locator(".finding", { hasText }),
    );
    const receipts = (await texts(witness, "tbody .action")).filter((it) => it.includes("receive"));
    expect([receipts.length > 0, await witness.locator(".flight.received").count()]).toEqual([true, receipts.length]);
    expect(await texts(stuck, ".outage text")).toEqual(["crash"]);
  });

  test("shows an error with its line and run", async () => {
    const page = await report([scratchFile("spec.ts", counter({ jump: "next.x = 4;" }))]);
    expect(await texts(page, ".notice")).toEqual([expect.stringMatching(/outside its domain.*spec.ts:6.*m.fault/)]);
    expect(await texts(page, "td.changed")).toEqual(["1", "2"]);
  });

  test("keeps a spec's text as text", async () => {
    const page = await report([scratchFile("spec.ts", HOSTILE_SPEC)]);
    await expectOnlyText(page);
    expect(await texts(page, ".lanes title")).toContain(SPELLED_OUT);
    expect(await texts(page, ".source code")).toEqual([expect.stringContaining('</script><b id="hacked">')]);
  });
});

describe("the explorer", () => {
  const take = async (page, action, position) => {
    await page.locator(".move", { hasText: action }).click();
    await soon(page, ".position").toEqual([position]);
  };

  test("takes actions and faults, shows the properties, and goes back", async () => {
    const page = await explore([scratchFile("spec.ts", counter())]);
    await take(page, "up", "step 1 of 1");
    await take(page, "up", "step 2 of 2");
    expect(await texts(page, ".readings li")).toEqual(["✓deadlock freedomtrue", "✓smalltrue"]);
    expect(await texts(page, ".moves > p.faint")).toEqual(["No program action is enabled."]);
    await take(page, "jump", "step 3 of 3");
    expect(await texts(page, ".readings li")).toContain("✗smallfalse");
    await page.getByRole("button", { name: "Back" }).click();
    await soon(page, ".readings li").toContain("✓smalltrue");
    expect(await texts(page, ".move.followed strong")).toEqual(["jump"]);
    await page.getByLabel("claim").selectOption("fault-free");
    await soon(page, ".notice").toEqual([expect.stringContaining("Step 3 can no longer be taken")]);
  });

  test("opens a counterexample, and branches off from it", async () => {
    const page = await explore(RING);
    await page.locator(".offer", { hasText: "convergence" }).click();
    await soon(page, ".readings li").toContain("✗convergenceviolated by this run");
    await page.keyboard.press("Home");
    await soon(page, ".moves > p").toEqual([expect.stringContaining("branches off after step 0")]);
    await page.locator(".moves > .move:not(.followed)").first().click();
    await soon(page, ".position").toEqual(["step 1 of 1"]);
    expect(await page.locator("tr.loop").count()).toBe(0);
  });

  test("keeps a counterexample's image and explanation for the steps that are still its own", async () => {
    const page = await explore([scratchFile("spec.ts", counter())]);
    await page.locator(".offer").waitFor();
    await page.route("**/overview", async (route) => {
      const overview = await (await page.request.get(route.request().url())).json();
      const [offer] = overview.specs[0].offers;
      offer.explanation = "No abstract action does that.";
      for (const step of offer.trace.steps) step.abstract = { big: step.state.x > 2 };
      await route.fulfill({ json: overview });
    });
    await page.reload();
    await page.locator(".offer").click();
    await soon(page, ".effects code").toEqual(["x = 3", "abstract: big = true"]);
    expect(await texts(page, ".notice")).toEqual(["No abstract action does that."]);
    await page.getByRole("button", { name: "Start again" }).click();
    await soon(page, ".notice").toEqual([]);
  });

  test("opens a saved trace, and follows the spec as it changes", async () => {
    const file = scratchFile("spec.ts", counter());
    const page = await explore([file, "--trace", join(ROOT, "test/samples/trace-format-1.itf.json")]);
    await page.locator(".offer", { hasText: "saved: small" }).click();
    await soon(page, "td.changed").toEqual(["1", "2", "3"]);
    writeFileSync(file, "const = 1;");
    await soon(page, ".notice").toEqual([expect.stringContaining("spec.ts:1")]);
    writeFileSync(file, counter({ jump: "next.x = 0;" }));
    await soon(page, "td.changed").toEqual(["1", "2", "0"]);
    expect(await texts(page, ".notice")).toEqual([]);
    writeFileSync(file, counter({ guard: "false" }));
    await soon(page, ".notice").toEqual(["Step 3 can no longer be taken: jump is not enabled."]);
  });

  test("keeps a spec's text as text", async () => {
    const page = await explore([scratchFile("spec.ts", HOSTILE_SPEC)]);
    await page.locator(".move.fault").click();
    await soon(page, ".position").toEqual(["step 1 of 1"]);
    await expectOnlyText(page);
  });
});
