// Shares a batch's blocks between this worker and its helpers. Who does a block never changes its bits.
import { Slowdown, SharingPolicy, divide } from "./sharing.js";
/** @import { Session } from "../slc.js" */

/** A batch gets one worker for each this many estimated seconds. With less work, messages cost more than they save. */
const SECONDS_PER_WORKER = 6e-4;

/** Sharing always pays above this many estimated seconds. Below, both ways are timed and the faster is used. */
const ALWAYS_SHARED = 3e-3;

/** A batch estimated above this many seconds lets messages in between its blocks. */
const INTERRUPTIBLE = 0.01;

/**
 * A block estimated above this many seconds goes to a helper, since it would delay Pause and Stop in the lead worker.
 */
const LONG_BLOCK = 0.025;

/**
 * For this many milliseconds of the first run the page sets up its figures and V8 optimises. Helpers would starve both.
 */
const WARM_UP = 400;

class Helper {
  /** @param {WebAssembly.Module} module */
  constructor(module) {
    this.worker = new Worker(new URL("helper.js", import.meta.url), { type: "module" });
    /**
     * The session whose problem it holds.
     * @type {Session | undefined}
     */
    this.session = undefined;
    this.slowdown = new Slowdown();
    this.busy = false;
    this.ready = false;
    this.started = this.ask({ module }).then(() => (this.ready = true));
    // Whoever waits for the helper hears of a failure; until then it is simply not ready.
    this.started.catch(() => {});
  }

  /**
   * @param {object} message
   * @param {(share: number) => void} [onShare]
   * @returns {Promise<{ answer: Uint8Array, taken: number }>}
   */
  ask(message, onShare) {
    return new Promise((resolve, reject) => {
      this.worker.onmessage = ({ data }) => (data.share === undefined ? resolve(data) : onShare?.(data.share));
      this.worker.onerror = (event) => {
        event.preventDefault();
        reject(new Error(event.message || "A helper worker could not start."));
      };
      this.worker.postMessage(message);
    });
  }

  /**
   * @param {Session} session
   * @param {Uint8Array} batch
   * @param {number} first
   * @param {number} end
   * @param {(share: number) => void} [onShare]
   */
  async evaluate(session, batch, first, end, onShare) {
    const problem = this.session === session ? undefined : session.problem();
    this.session = session;
    this.busy = true;
    const reply = await this.ask({ problem, batch, first, end, isLong: Boolean(onShare) }, onShare);
    this.busy = false;
    return reply;
  }
}

export class Pool {
  /** @type {Helper[]} */
  helpers = [];
  policy = new SharingPolicy();
  /** The slowdown of the lead worker itself. */
  slowdown = new Slowdown();
  /** @type {number | undefined} */
  #firstBatch;

  /** @param {WebAssembly.Module} module @param {number} workers How many may compute at once. */
  constructor(module, workers) {
    this.module = module;
    this.workers = workers;
  }

  /** Terminates the helpers that are still at work. Promises that wait for them never settle. */
  interrupt() {
    for (const { worker } of this.helpers.filter((helper) => helper.busy)) {
      worker.onmessage = null;
      worker.terminate();
    }
    this.helpers = this.helpers.filter((helper) => !helper.busy);
    this.policy = new SharingPolicy();
  }

  /**
   * Returns this many helpers, and starts those that are missing.
   * @param {number} count
   */
  spawn(count) {
    while (this.helpers.length < count) {
      this.helpers.push(new Helper(this.module));
      // Slowdowns compare only if they were learnt on the same batches.
      for (const worker of [this, ...this.helpers]) worker.slowdown = new Slowdown();
    }
    return this.helpers.slice(0, count);
  }

  /**
   * Does the session's batch. Resolves to false if `mayContinue` said that the run was given up meanwhile.
   * @param {Session} session
   * @param {number} blocks
   * @param {() => boolean | Promise<boolean>} mayContinue Called between blocks, to let messages in.
   * @param {(share: number) => void} [onShare] It is told how much of a long batch is done.
   */
  async evaluate(session, blocks, mayContinue, onShare) {
    const seconds = session.seconds();
    const workers = Math.min(this.workers, session.max_workers(), blocks, Math.ceil(seconds / SECONDS_PER_WORKER));
    const leadTakesPart = seconds / blocks < LONG_BLOCK;
    this.#firstBatch ??= performance.now();
    const isWarmingUp = performance.now() - this.#firstBatch + 1000 * seconds < WARM_UP;
    let spawned;
    if (leadTakesPart) {
      spawned = this.spawn(isWarmingUp ? 0 : workers - 1);
    } else {
      spawned = this.spawn(workers);
      await Promise.all(spawned.map((helper) => helper.started));
      if (!(await mayContinue())) return false;
    }
    const ready = spawned.filter((helper) => helper.ready);
    const isTimed = leadTakesPart && ready.length > 0 && seconds < ALWAYS_SHARED;
    const helpers = isTimed && !this.policy.shares ? [] : ready;
    const began = performance.now();
    const slowdowns = helpers.map((helper) => helper.slowdown);
    const edges = divide(blocks, seconds, leadTakesPart ? this.slowdown : undefined, slowdowns);
    const batch = helpers.length > 0 ? session.batch() : new Uint8Array();
    // Each helper's blocks take about as long as the whole batch, so any helper's progress stands for the batch's.
    const watch = leadTakesPart ? undefined : onShare;
    const replies = Promise.all(
      helpers.map((helper, k) => helper.evaluate(session, batch, edges[k], edges[k + 1], watch)),
    );
    const started = performance.now();
    for (let block = 0; block < edges[0]; block++) {
      session.evaluate(block);
      if (seconds <= INTERRUPTIBLE) continue;
      onShare?.((block + 1) / edges[0]);
      if (!(await mayContinue())) return false;
    }
    const taken = (performance.now() - started) / 1000;
    const received = await replies;
    if (!(await mayContinue())) return false;
    for (const [k, reply] of received.entries()) {
      session.receive(edges[k], reply.answer);
      slowdowns[k].record(reply.taken, (seconds * (edges[k + 1] - edges[k])) / blocks);
    }
    if (leadTakesPart && helpers.length > 0) this.slowdown.record(taken, (seconds * edges[0]) / blocks);
    if (isTimed) this.policy.record((performance.now() - began) / 1000, seconds);
    return true;
  }
}
