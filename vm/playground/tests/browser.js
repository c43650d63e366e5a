// Serves the built site, and opens it in Chromium. SITE is its folder, and CASTVM is the command to compare it with.

import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { createServer } from "node:http";
import path from "node:path";
import { chromium } from "playwright-core";

export const { SITE, CASTVM } = process.env;
assert(SITE && CASTVM, "set SITE to the folder that `build` wrote, and CASTVM to the command");

/** The site is in a subfolder, and the server does not know WebAssembly's media type, as a plain one may not. */
const FOLDER = "/some/folder/";
const MEDIA_TYPES = { ".html": "text/html", ".js": "text/javascript", ".css": "text/css" };

const server = createServer((request, response) => {
  const name = request.url.startsWith(FOLDER) ? path.basename(request.url) : "";
  const type = MEDIA_TYPES[path.extname(name)] ?? "application/octet-stream";
  readFile(path.join(SITE, name)).then(
    (bytes) => response.writeHead(200, { "content-type": type }).end(bytes),
    () => response.writeHead(404).end(),
  );
});
await new Promise((listening) => server.listen(0, "127.0.0.1", listening));
const base = `http://127.0.0.1:${server.address().port}${FOLDER}`;

const candidates = ["chromium", "chromium-browser", "google-chrome"].flatMap((name) =>
  process.env.PATH.split(path.delimiter).map((folder) => path.join(folder, name)),
);
const browser = await chromium.launch({ executablePath: candidates.find((file) => existsSync(file)), args: ["--disable-quic"] });

export async function shutDown() {
  await browser.close();
  server.close();
}

export function link(extension, text) {
  return `#${extension}=${encodeURIComponent(text)}`;
}

/** Runs `use` on a new page. Fails if the page throws, opens a dialog, or asks for anything outside the site. */
export async function withPage(fragment, use, options = {}) {
  const page = await browser.newPage({ viewport: { width: 1280, height: 800 }, ...options });
  page.setDefaultTimeout(120_000);
  const faults = [];
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("dialog", (dialog) => faults.push(dialog.message()));
  page.on("console", (message) => message.type() === "error" && faults.push(message.text()));
  page.on("request", (request) => request.url().startsWith(base) || faults.push(request.url()));

  try {
    await page.goto(`${base}index.html${fragment}`);
    await use(page);
    assert.deepEqual(faults, []);
  } finally {
    await page.close();
  }
}

export function finished(page) {
  return page.locator("#results[aria-busy=false]").waitFor({ state: "attached" });
}

/** Follows a link without loading the page again, and waits for its runs. */
export async function follow(page, fragment) {
  await page.evaluate(
    (next) =>
      new Promise((followed) => {
        addEventListener("hashchange", () => followed(), { once: true });
        location.hash = next;
      }),
    fragment,
  );
  await finished(page);
}

/** The cells of each row of the table of outcomes. */
export function outcomeRows(page) {
  return page.locator("#outcomes tbody tr").evaluateAll((rows) => rows.map((row) => [...row.cells].map((cell) => cell.textContent)));
}
