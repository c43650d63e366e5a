// The playground, used as a reader would use it.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { readFileSync, readdirSync, statSync } from "node:fs";
import path from "node:path";
import { after, test } from "node:test";
import { fileURLToPath } from "node:url";
import { CASTVM, SITE, finished, follow, link, outcomeRows, shutDown, withPage } from "./browser.js";

const CHECKOUT = fileURLToPath(new URL("../../..", import.meta.url));
const SPIN = "let rec spin(n : Int) : Int = spin(n) in spin(0)";

after(shutDown);

function filesIn(folder) {
  return readdirSync(folder).map((name) => path.join(folder, name));
}

/** The table and the sentence that `compare` prints, with single spaces, or null if it rejects the program. */
function commandsTable(file) {
  const ran = spawnSync(CASTVM, ["compare", file, "--mode", "every", "--show-values"], { encoding: "utf8", input: "" });
  const table = ran.stdout.replaceAll(file, "program").replace("--why explains.", "");
  return ran.status === 2 ? null : words(table.split("\n").slice(1).join(" "));
}

async function pagesTable(page) {
  if ((await page.textContent("#refusal")) !== "") {
    return null;
  }
  return words([...(await outcomeRows(page)).flat(), await page.textContent("#outcomes > p")].join(" "));
}

function words(text) {
  return text.trim().split(/\s+/).join(" ");
}

test("the site is under 4 MB", () => {
  const bytes = filesIn(SITE).reduce((sum, file) => sum + statSync(file).size, 0);
  assert(bytes < 4_000_000, `it has ${bytes} bytes`);
});

test("the outcomes of the paper's cases, the examples and the bug reports are the command's", () =>
  withPage("", async (page) => {
    const folders = ["bytecode-tests/programs/paper", "bytecode-tests/programs/reports", "examples"];
    const files = folders.flatMap((folder) => filesIn(path.join(CHECKOUT, folder)));
    assert(files.length > 30);
    for (const file of files) {
      await follow(page, link(file.endsWith(".grift") ? "grift" : "lc", `${readFileSync(file, "utf8")} `));
      assert.equal(await pagesTable(page), commandsTable(file), file);
    }
  }));

test("the menu has every example, and each runs with its arguments and input", () =>
  withPage("", async (page) => {
    const titles = await page.locator("#examples optgroup option").allTextContents();
    assert.equal(titles.length, readdirSync(path.join(CHECKOUT, "examples")).length);
    for (const title of titles) {
      await page.selectOption("#examples", title);
      await finished(page);
      const rows = await outcomeRows(page);
      assert(rows.length === 8 && rows[0].some((cell) => /^(value|blame) /.test(cell)), `${title}: ${rows[0]}`);
    }
  }));

test("it explains where the modes part, and the keys step through two of them", () =>
  withPage(link("lc", readFileSync(path.join(CHECKOUT, "examples/program-3.lc"), "utf8")), async (page) => {
    await finished(page);
    assert.match(await page.textContent("#explanation"), /lazy-d.*l3.*lazy-ud.*l2/s);
    assert.match(await page.textContent("#position"), /they part here/);
    await page.focus("#next");
    await page.keyboard.press("Home");
    await page.keyboard.press("ArrowRight");
    assert.match(await page.textContent("#position"), /^step 2 of/);

    // In the editor, the same keys move the cursor.
    await page.focus(".cm-content");
    await page.keyboard.press("End");
    assert.match(await page.textContent("#position"), /^step 2 of/);
  }));

test("the editor colours casts, shows inserted ones and doubts, and has hovers, past astral characters", () =>
  withPage(link("lc", 'let next = 𝜆x. "😀"; x + 1 in next True'), async (page) => {
    assert.equal(await page.textContent(".cm-content .Unsafe"), "x");
    assert.equal(await page.textContent(".cm-content .Safe"), "True");
    assert.deepEqual(await page.locator(".inlay-hint").allTextContents(), ["⟨Int ⇐ Dyn⟩", "⟨Dyn ⇐ Bool⟩"]);
    assert.match(await page.textContent("#problems"), /^1:21 doubt: .* may meet `Int`; the wrong value may come from here: 1:35$/);

    await page.hover(".cm-content .Unsafe");
    assert.match(await page.textContent(".cm-tooltip .remark"), /^x : Dyn.*coercion under UD: Int\?.*proved in no mode/s);
    await page.click("#problems button");
    await page.locator("#at-cursor", { hasText: "coercion under D" }).waitFor();
  }));

test("by keyboard alone, one can write a program, see its error, mend it, run it and share it", () =>
  withPage(link("grift", "1"), async (page) => {
    await finished(page);
    while (!(await page.locator(".cm-content:focus").count())) {
      await page.keyboard.press("Tab");
    }
    await page.keyboard.press("Control+a");
    await page.keyboard.type("(+ (read-int) 2");
    assert.match(await page.textContent("#problems .error"), /never closed/);
    await page.keyboard.type(")");
    await page.locator("#problems .error").waitFor({ state: "detached" });

    await page.keyboard.press("Tab");
    await page.keyboard.type("40");
    await page.keyboard.press("Control+Enter");
    await finished(page);
    assert.deepEqual((await outcomeRows(page))[0], ["lazy-d", "value 42", "Int : 42"]);

    await withPage(new URL(page.url()).hash, async (shared) => {
      await finished(shared);
      assert.deepEqual(await outcomeRows(shared), await outcomeRows(page));
    });
  }));

test("the paper's leak and its cure are one click away", () =>
  withPage("", async (page) => {
    await page.click("#leak");
    await finished(page);
    const [merged, unmerged] = await page.locator("#plot figcaption").allTextContents();
    assert.match(merged, /^lazy-d, merged: does not grow with n/);
    assert.match(unmerged, /^lazy-d, unmerged: grows by 8\.\d bytes for each n, mostly in pending casts/);
    assert.equal(await page.locator("#plot svg circle").count(), 10);

    await page.fill("#size", "250");
    await page.keyboard.press("Enter");
    await finished(page);
    assert.deepEqual(await page.locator("#plot figure:first-child td:first-child").allTextContents(), ["10", "100", "250"]);
  }));

test("whatever a link holds stays text", () => {
  const markup = "</script><img src=x onerror=alert(1)>";
  const program = `; ${markup}\n(display-string "${markup}")\n(ann (ann (lambda ([x : Int]) x) Dyn) (Bool -> Int) "${markup}")`;
  return withPage(`${link("grift", program)}&input=${encodeURIComponent(markup)}`, async (page) => {
    await finished(page);
    assert((await page.textContent("#outcomes")).includes(`blame ${markup}`));
    assert((await page.textContent("#explanation")).includes(markup));
    assert.equal(await page.locator("body img, body script").count(), 0);

    await follow(page, `${link("lc", "λx. x")}&arguments=${encodeURIComponent(markup)}&size=${encodeURIComponent(markup)}`);
    assert.match(await page.textContent("#refusal"), /the argument `<\/script><img`/);
    assert.equal(await page.locator("body img, body script").count(), 0);
  });
});

test("a link may leave + and && as they are, and may be damaged", () =>
  withPage("#lc=1+2=3&&7%2=1%20--%FF%", async (page) => {
    await finished(page);
    assert.deepEqual((await outcomeRows(page))[0], ["lazy-d", "value True"]);
  }));

test("a loop, a deep recursion, a huge allocation, endless output and deep nesting each meet a limit", () =>
  withPage("", async (page) => {
    for (const [extension, program, limit] of [
      ["lc", SPIN, /limit of 10000000 steps/],
      ["lc", "let rec dive(n : Int) : Int = n * dive(n + 1) + n in dive(0)", /stack limit of 64 MiB/],
      ["grift", "(vector 4294967297 0)", /heap limit of 128 MiB/],
      ["grift", '(repeat (i 0 99) (s "x") (string-append s s))', /heap limit of 128 MiB/],
      ["grift", "(repeat (i 0 999999) (u ()) (print-int i))", /limit of 1 MiB on captured output/],
      ["grift", "(vector-ref (vector 2 0) 4294967296)", /index 4294967296/],
      ["lc", `${"(".repeat(5000)}1${")".repeat(5000)}`, /nesting is too deep/],
    ]) {
      await follow(page, link(extension, program));
      assert.match(await page.textContent("#results"), limit);
    }
  }));

test("the deepest nesting that is allowed fits in the browser's stack", () =>
  withPage("", async (page) => {
    for (const [extension, before, inside, behind] of [
      ["lc", "(1 + ", "1", ")"],
      ["lc", "if False then 0 else ", "1", ""],
      ["lc", "λx. ", "x", ""],
      ["grift", "(ann (tuple 1 ", "1", ") Dyn)"],
      ["grift", "(match 1 [x ", "x", "])"],
    ]) {
      let depth = 250;
      do {
        await follow(page, link(extension, before.repeat(depth) + inside + behind.repeat(depth)));
        depth = Math.floor(depth * 0.97);
      } while ((await page.textContent("#refusal")).includes("nesting is too deep"));
      assert(depth > 80, `${before} nests only ${depth} deep`);
      assert.equal(await page.textContent("#refusal"), "", before);
    }
  }));

test("Stop ends a run that has no limit, and the page works meanwhile and afterwards", () =>
  withPage("", async (page) => {
    await finished(page);
    await page.selectOption("#steps", "");
    await page.fill(".cm-content", SPIN);
    await page.click("#run");
    await page.locator("#status", { hasText: "running lazy-d" }).waitFor();

    await page.fill(".cm-content", "(λx. x) 6 * 7");
    await page.locator(".inlay-hint").first().waitFor();
    await page.click("#stop");
    assert.equal(await page.textContent("#status"), "Stopped.");
    await page.click("#run");
    await finished(page);
    assert.deepEqual((await outcomeRows(page))[0], ["lazy-d", "value 42"]);
  }));

test("it fits a phone's width in dark mode, and each verdict has a line of its own", () => {
  const program = "let one = ⟨Dyn ⇐ Int⟩ 1 in\n⟨Int ⇐ Dyn⟩ one; (⟨Dyn → Int ⇐ Dyn⟩ ⟨Dyn ⇐ Bool → Bool⟩ λx:Bool. x) one";
  const phone = { viewport: { width: 320, height: 640 }, colorScheme: "dark" };
  const overflow = (page) => page.evaluate(() => document.documentElement.scrollWidth - innerWidth);
  return withPage(
    link("lc", program),
    async (page) => {
      await finished(page);
      await page.locator(".cm-content .cast").first().waitFor();
      const lines = await page.locator(".cm-content .cast").evaluateAll((casts) => casts.map((cast) => getComputedStyle(cast).textDecorationStyle));
      assert.deepEqual(lines, ["solid", "double", "wavy", "dashed"]);
      assert.equal(await page.evaluate(() => getComputedStyle(document.body).backgroundColor), "rgb(20, 23, 26)");
      assert.equal(await overflow(page), 0);

      await page.click("#leak");
      await finished(page);
      assert.equal(await overflow(page), 0);
    },
    phone,
  );
});
