// The page's connection to the lead worker. A worker that crashes or stops answering is replaced.
import { errorFrom } from "./failure.js";
/** @import { Update } from "../workers/driver.js" */
/** @typedef {typeof import("../workers/lead.js").methods} Methods */

const MAX_WORKERS = 16;

/** Pings are counted, not timed, so that a laptop's sleep is not taken for a crash. */
const PING_INTERVAL = 2000;
const MISSED_PINGS = 15;

/** Returns how many workers may compute at once. */
export function workerCount() {
  const asked = Math.floor(Number(new URLSearchParams(location.search).get("workers")));
  return Math.min(asked >= 1 ? asked : navigator.hardwareConcurrency || 1, MAX_WORKERS);
}

export class Core {
  /** @type {Map<number, { resolve: (value: any) => void, reject: (error: Error) => void }>} */
  #waiting = new Map();
  #lastId = 0;
  #unanswered = 0;
  #module;
  #worker;
  /** Whether the worker has booted. One that fails before that is not replaced, since the next would fail too. */
  #booted = false;
  /** @type {Promise<void>} */
  ready = Promise.resolve();
  /** @type {(update: Update) => void} */
  onUpdate = () => {};
  /** @type {(reason: string) => void} */
  onCrash = () => {};

  /** @param {WebAssembly.Module} module */
  constructor(module) {
    this.#module = module;
    this.#worker = this.#spawn();
    setInterval(() => {
      if (!this.#booted) return;
      if (this.#unanswered++ >= MISSED_PINGS) this.#replace("it stopped answering");
      else this.call("ping").catch(() => {});
    }, PING_INTERVAL);
  }

  /** @returns {Worker} */
  #spawn() {
    const worker = new Worker(new URL("../workers/lead.js", import.meta.url), { type: "module" });
    this.#worker = worker;
    worker.onmessage = ({ data }) => {
      this.#unanswered = 0;
      if ("crash" in data) return this.#replace(data.crash);
      if ("update" in data) return this.onUpdate(data.update);
      const waiting = this.#waiting.get(data.id);
      this.#waiting.delete(data.id);
      if ("failure" in data) waiting?.reject(errorFrom(data.failure));
      else waiting?.resolve(data.value);
    };
    worker.onerror = (event) => {
      event.preventDefault();
      this.#replace(event.message || "it could not start");
    };
    this.ready = this.#send("boot", [this.#module, workerCount()]).then(() => {
      this.#booted = true;
    });
    return worker;
  }

  /** @param {string} reason */
  #replace(reason) {
    this.#worker.terminate();
    for (const { reject } of this.#waiting.values()) reject(new Error(`The worker crashed: ${reason}.`));
    this.#waiting.clear();
    if (!this.#booted) return;
    this.#booted = false;
    this.#unanswered = 0;
    this.#spawn();
    this.onCrash(reason);
  }

  /** @param {string} method @param {unknown[]} parameters @returns {Promise<any>} */
  #send(method, parameters) {
    const id = ++this.#lastId;
    this.#worker.postMessage({ id, method, parameters });
    return new Promise((resolve, reject) => this.#waiting.set(id, { resolve, reject }));
  }

  /**
   * @template {keyof Methods} Name
   * @param {Name} method
   * @param {Parameters<Methods[Name]>} parameters
   * @returns {Promise<Awaited<ReturnType<Methods[Name]>>>}
   */
  async call(method, ...parameters) {
    await this.ready;
    return this.#send(method, parameters);
  }
}
