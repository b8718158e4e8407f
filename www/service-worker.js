// Keeps the site for offline use. A page names only files in its own build's folder, so builds cannot mix.
const worker = /** @type {ServiceWorkerGlobalScope} */ (/** @type {unknown} */ (self));
const BUILD = "@BUILD@";
const FILES = "@FILES@".split(" ");
const PAGES = ["./", "guide.html"];
const PREFIX = `slc ${worker.registration.scope} `;

/** A page is tried on the network for this many milliseconds before the kept one is used. */
const PATIENCE = 4000;

async function install() {
  const pages = await Promise.all(PAGES.map((page) => fetch(page, { cache: "no-cache" })));
  for (const page of pages) {
    if (!(await page.clone().text()).includes(BUILD)) throw new Error("The site changed during installation.");
  }
  const cache = await caches.open(PREFIX + BUILD);
  await cache.addAll(FILES.map((file) => new Request(file, { cache: "force-cache" })));
  await Promise.all(PAGES.map((page, index) => cache.put(page, pages[index])));
  await worker.skipWaiting();
}

/** The previous build stays, for tabs that are still open on it. */
async function activate() {
  const others = (await caches.keys()).filter((name) => name.startsWith(PREFIX) && name !== PREFIX + BUILD);
  await Promise.all(others.slice(0, -1).map((name) => caches.delete(name)));
  await worker.clients.claim();
}

/** @param {Request} request */
async function answer(request) {
  if (request.mode !== "navigate") return (await caches.match(request)) ?? fetch(request);
  const page = new URL(request.url).pathname.endsWith("/guide.html") ? PAGES[1] : PAGES[0];
  const kept = await caches.match(page, { cacheName: PREFIX + BUILD });
  const fresh = fetch(request, { cache: "no-cache" });
  if (!kept) return fresh;
  const late = new Promise((resolve) => setTimeout(resolve, PATIENCE, kept));
  return Promise.race([fresh.then((response) => (response.status >= 500 ? kept : response)).catch(() => kept), late]);
}

worker.addEventListener("install", (event) => event.waitUntil(install()));
worker.addEventListener("activate", (event) => event.waitUntil(activate()));
worker.addEventListener("fetch", (event) => event.respondWith(answer(event.request)));
