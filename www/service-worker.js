// Keeps the site for offline use. A page names only files in its own build's folder, so builds cannot mix.
const worker = /** @type {ServiceWorkerGlobalScope} */ (/** @type {unknown} */ (self));
const BUILD = "@BUILD@";
const FILES = "@FILES@".split(" ");
const PAGES = ["./", "guide.html"];
const ADDRESSES = new Map([
  ["", PAGES[0]],
  ["index.html", PAGES[0]],
  ["guide.html", PAGES[1]],
]);
const BUILD_FOLDER = /^build-[0-9a-f]{8}\//;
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
  // Some hosts redirect guide.html to guide, and a navigation refuses a response that is marked as redirected.
  await Promise.all(PAGES.map((page, index) => cache.put(page, new Response(pages[index].body, pages[index]))));
  await worker.skipWaiting();
}

/** The previous build stays, for tabs that are still open on it. */
async function activate() {
  const others = (await caches.keys()).filter((name) => name.startsWith(PREFIX) && name !== PREFIX + BUILD);
  await Promise.all(others.slice(0, -1).map((name) => caches.delete(name)));
  await worker.clients.claim();
}

/** @param {Request} request @param {string} page */
async function answerPage(request, page) {
  const kept = await caches.match(page, { cacheName: PREFIX + BUILD });
  const fresh = fetch(request, { cache: "no-cache", redirect: "manual" });
  if (!kept) return fresh;
  const late = new Promise((resolve) => setTimeout(resolve, PATIENCE, kept));
  const freshUnlessBroken = fresh.then((response) => (response.status >= 500 ? kept : response)).catch(() => kept);
  return Promise.race([freshUnlessBroken, late]);
}

/**
 * Whatever is not the site's own is left to the browser.
 * @param {FetchEvent} event
 */
function answer(event) {
  const { request } = event;
  const { scope } = worker.registration;
  if (request.method !== "GET" || !request.url.startsWith(scope)) return;
  const path = new URL(request.url).pathname.slice(new URL(scope).pathname.length);
  const page = ADDRESSES.get(path);
  if (page && request.mode === "navigate") event.respondWith(answerPage(request, page));
  else if (BUILD_FOLDER.test(path)) event.respondWith(caches.match(request).then((kept) => kept ?? fetch(request)));
}

worker.addEventListener("install", (event) => event.waitUntil(install()));
worker.addEventListener("activate", (event) => event.waitUntil(activate()));
worker.addEventListener("fetch", answer);
