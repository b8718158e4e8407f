// A plain static server with the site on a sub-path, and a browser to visit it.
import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { cpSync, existsSync, mkdtempSync, readFileSync, readdirSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { tmpdir } from "node:os";
import { delimiter, extname, join, normalize } from "node:path";
import { fileURLToPath } from "node:url";
import { gzipSync } from "node:zlib";
import { chromium } from "playwright-core";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));
const SUB_PATH = "/some/where/";
const TYPES = {
  ".html": "text/html",
  ".js": "text/javascript",
  ".css": "text/css",
  ".wasm": "application/wasm",
  ".svg": "image/svg+xml",
};

export const readJson = (path) => JSON.parse(readFileSync(join(ROOT, path), "utf8"));
export const example = (name) => readJson(`www/examples/${name}.json`);
export const jsonLink = (problem) =>
  `#json=${encodeURIComponent(typeof problem === "string" ? problem : JSON.stringify(problem))}`;

export function findProgram(...names) {
  const found = names
    .flatMap((name) =>
      name.includes("/") ? [name] : process.env.PATH.split(delimiter).map((folder) => join(folder, name)),
    )
    .find(existsSync);
  assert.ok(found, `none of ${names} is installed`);
  return found;
}

/**
 * Starts the server. It compresses and revalidates as static hosts do, and sends no other header. `routes` answers
 * single paths in its place.
 */
export async function serve() {
  const site = { folder: join(ROOT, "dist"), sent: 0, down: false, routes: new Map() };
  const packed = new Map();
  const server = createServer((request, response) => {
    if (site.down) return request.socket.destroy();
    const { pathname } = new URL(request.url, "http://localhost");
    const route = site.routes.get(pathname.slice(SUB_PATH.length));
    if (route) return route(response);
    const file = join(site.folder, normalize(`/${pathname.slice(SUB_PATH.length) || "index.html"}`));
    if (!pathname.startsWith(SUB_PATH) || !existsSync(file)) return response.writeHead(404).end();
    const content = readFileSync(file);
    const tag = `"${createHash("sha1").update(content).digest("hex")}"`;
    if (request.headers["if-none-match"] === tag) return response.writeHead(304).end();
    if (!packed.has(tag)) packed.set(tag, gzipSync(content));
    site.sent += packed.get(tag).length;
    response
      .writeHead(200, { "Content-Type": TYPES[extname(file)] ?? "text/plain", "Content-Encoding": "gzip", ETag: tag })
      .end(packed.get(tag));
  });
  await new Promise((resolve) => server.listen(0, "127.0.0.1", () => resolve(undefined)));
  const close = () => {
    server.closeAllConnections();
    server.close();
  };
  return Object.assign(site, { url: `http://127.0.0.1:${Object(server.address()).port}${SUB_PATH}`, close });
}

/** Serves the site as `build-00000000` until the test ends. Returns the name of the build that this replaces. */
export function publishNewBuild(site, testContext) {
  const original = site.folder;
  const folder = mkdtempSync(join(tmpdir(), "slc-"));
  const build = readdirSync(original).find((name) => name.startsWith("build-"));
  cpSync(original, folder, { recursive: true });
  renameSync(join(folder, build), join(folder, "build-00000000"));
  for (const name of ["index.html", "guide.html", "service-worker.js"]) {
    writeFileSync(join(folder, name), readFileSync(join(folder, name), "utf8").replaceAll(build, "build-00000000"));
  }
  site.folder = folder;
  testContext.after(() => {
    site.folder = original;
    rmSync(folder, { recursive: true });
  });
  return build;
}

export const launch = () =>
  chromium.launch({
    executablePath: findProgram(process.env.SLC_CHROMIUM ?? "chromium"),
    args: [
      "--disable-gpu",
      "--disable-quic",
      "--disable-background-networking",
      "--disable-component-update",
      "--disable-sync",
    ],
  });

export const press = (scope, name) => scope.getByRole("button", { name, exact: true }).click();
export const state = (page) => page.locator("body").getAttribute("data-state");

/** A run may start by itself between the wait and the look, and is then waited for too. */
export async function until(page, wanted) {
  let found;
  while (found !== wanted && found !== "error") {
    await page.locator(`body[data-state="${wanted}"], body[data-state="error"]`).waitFor({ timeout: 180_000 });
    found = await state(page);
  }
  assert.equal(found, wanted, await page.locator("#messages").innerText());
}

export async function downloaded(page, click) {
  const [download] = await Promise.all([page.waitForEvent("download"), click()]);
  return readFileSync(await download.path());
}

export const result = async (page) => JSON.parse(String(await downloaded(page, () => press(page, "Download result"))));

export async function openTab(page, name) {
  await page.getByRole("tab", { name, exact: true }).click();
  await until(page, "done");
}
