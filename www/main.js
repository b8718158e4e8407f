// Checks that the browser can run the core, then starts the page.
import { start } from "./app/page.js";
import { showError } from "./app/messages.js";
import { byId } from "./app/dom.js";
import { failureOf } from "./app/failure.js";
import init from "./slc.js";

/** These bytes are a module that declares a function which returns a v128, and so needs SIMD. */
const SIMD_PROBE = [0, 97, 115, 109, 1, 0, 0, 0, 1, 5, 1, 96, 0, 1, 123];

try {
  if (typeof WebAssembly !== "object" || !WebAssembly.validate(new Uint8Array(SIMD_PROBE))) {
    throw new Error(
      "This browser has no WebAssembly SIMD. Chrome 109, Firefox 114, Safari 16.4 and later ones have what SLC needs.",
    );
  }
  const response = await fetch(new URL("slc_bg.wasm", import.meta.url));
  if (!response.ok) throw new Error("The site was updated or is incomplete. Reload the page.");
  // Some hosts do not send the media type that streaming compilation demands.
  const streams = response.headers.get("Content-Type") === "application/wasm";
  const module = await (streams
    ? WebAssembly.compileStreaming(response)
    : WebAssembly.compile(await response.arrayBuffer()));
  await init({ module_or_path: module });
  await start(module);
  // Without a service worker, as on plain HTTP, the page works but is not kept for offline use.
  navigator.serviceWorker?.register("service-worker.js").catch(() => {});
} catch (error) {
  byId("verdict").textContent = "SLC could not start";
  byId("story").textContent = "";
  showError(failureOf(error).message);
  document.body.dataset.state = "error";
}
