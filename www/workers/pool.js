// Shares a batch's blocks between this worker and its helpers. Who does a block never changes its bits.
import { Pace, Referee, divide } from "./shares.js";
/** @import { Session } from "../slc_page.js" */

/** A worker is worth its messages for this many estimated seconds of a batch. */
const WORTH_A_WORKER = 6e-4;

/** Above this, sharing always pays. Below it, both ways are timed and the faster is used. */
const ALWAYS_SHARED = 3e-3;

/** A batch estimated above this many seconds lets messages in between its blocks. */
const INTERRUPTIBLE = 0.01;

/** A block estimated above this many seconds would make the lead worker deaf to Pause and Stop. */
const LONG_BLOCK = 0.025;

/** For this many milliseconds of the first run the page sets up its figures and V8 optimises. Helpers would starve both. */
const SETTLING = 400;

class Helper {
  /** @param {WebAssembly.Module} module */
  constructor(module) {
    this.worker = new Worker(new URL("helper.js", import.meta.url), { type: "module" });
    /** The session whose problem it holds. @type {Session | undefined} */
    this.session = undefined;
    this.pace = new Pace();
    this.busy = false;
    this.ready = false;
    this.started = this.ask({ module }).then(() => (this.ready = true));
    // Whoever waits for the helper hears of a failure; until then it is simply not ready.
    this.started.catch(() => {});
  }

  /** @param {object} message @returns {Promise<{ answer: Uint8Array, taken: number }>} */
  ask(message) {
    return new Promise((resolve, reject) => {
      this.worker.onmessage = ({ data }) => resolve(data);
      this.worker.onerror = (event) => {
        event.preventDefault();
        reject(new Error(event.message || "A helper worker could not start."));
      };
      this.worker.postMessage(message);
    });
  }

  /** @param {Session} session @param {Uint8Array} batch @param {number} first @param {number} end */
  async evaluate(session, batch, first, end) {
    const problem = this.session === session ? undefined : session.problem();
    this.session = session;
    this.busy = true;
    const reply = await this.ask({ problem, batch, first, end });
    this.busy = false;
    return reply;
  }
}

export class Pool {
  /** @type {Helper[]} */
  helpers = [];
  referee = new Referee();
  /** This worker's own. */
  pace = new Pace();
  /** @type {number | undefined} */
  #firstBatch;

  /** @param {WebAssembly.Module} module @param {number} workers How many may compute at once. */
  constructor(module, workers) {
    this.module = module;
    this.workers = workers;
  }

  /** Ends the helpers that are still at work. What waits for them never goes on. */
  interrupt() {
    for (const helper of this.helpers) if (helper.busy) helper.worker.terminate();
    this.helpers = this.helpers.filter((helper) => !helper.busy);
    this.referee = new Referee();
  }

  /** @param {number} count */
  hire(count) {
    while (this.helpers.length < count) {
      this.helpers.push(new Helper(this.module));
      // Paces compare only if they were learnt on the same batches.
      for (const worker of [this, ...this.helpers]) worker.pace = new Pace();
    }
    return this.helpers.slice(0, count);
  }

  /**
   * Does the session's batch. Resolves to false if `goOn` said that the run was given up meanwhile.
   * @param {Session} session @param {number} blocks
   * @param {() => boolean | Promise<boolean>} goOn Called between blocks, to let messages in.
   */
  async evaluate(session, blocks, goOn) {
    const seconds = session.seconds();
    const workers = Math.min(this.workers, session.most_workers(), blocks, Math.ceil(seconds / WORTH_A_WORKER));
    const ownShare = Number(seconds / blocks < LONG_BLOCK);
    this.#firstBatch ??= performance.now();
    const settling = performance.now() - this.#firstBatch + 1000 * seconds < SETTLING;
    const hired = this.hire(ownShare && settling ? 0 : workers - ownShare);
    if (!ownShare) {
      await Promise.all(hired.map((helper) => helper.started));
      if (!(await goOn())) return false;
    }
    const ready = hired.filter((helper) => helper.ready);
    const timed = ownShare && ready.length > 0 && seconds < ALWAYS_SHARED;
    const helpers = timed && !this.referee.shares ? [] : ready;
    const began = performance.now();
    const paces = helpers.map((helper) => helper.pace);
    const edges = divide(blocks, seconds, ownShare ? this.pace : undefined, paces);
    const batch = helpers.length > 0 ? session.batch() : new Uint8Array();
    const replies = Promise.all(helpers.map((helper, k) => helper.evaluate(session, batch, edges[k], edges[k + 1])));
    const started = performance.now();
    for (let block = 0; block < edges[0]; block++) {
      session.evaluate(block);
      if (seconds > INTERRUPTIBLE && !(await goOn())) return false;
    }
    const taken = (performance.now() - started) / 1000;
    const received = await replies;
    if (!(await goOn())) return false;
    received.forEach(({ answer }, k) => session.receive(edges[k], answer));
    if (ownShare && helpers.length > 0) this.pace.record(taken, (seconds * edges[0]) / blocks);
    received.forEach((reply, k) => paces[k].record(reply.taken, (seconds * (edges[k + 1] - edges[k])) / blocks));
    if (timed) this.referee.record((performance.now() - began) / 1000, seconds);
    return true;
  }
}
