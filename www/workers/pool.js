// Shares a batch's blocks between this worker and its helpers. Who does a block never changes its bits.
/** @import { Session } from "../slc.js" */

/** A worker is worth its messages for this many estimated seconds of a batch. */
const WORTH_A_WORKER = 1e-3;

/** Above this, sharing always pays. Below it, both ways are timed and the faster is used. */
const ALWAYS_SHARED = 5e-3;

/** A block estimated above this many seconds would make the lead worker deaf to Pause and Stop. */
const LONG_BLOCK = 0.025;

/** How many batches are timed together. The clock is too coarse for one. */
const SPELL = 8;

/** A helper starts and reports about this many seconds later than the lead worker, which therefore takes more. */
const DELAY = 2e-4;

class Helper {
  /** @param {WebAssembly.Module} module */
  constructor(module) {
    this.worker = new Worker(new URL("helper.js", import.meta.url), { type: "module" });
    /** The session whose problem it holds. @type {Session | undefined} */
    this.session = undefined;
    this.busy = false;
    this.ready = false;
    this.started = this.ask({ module }).then(() => (this.ready = true));
    // Whoever waits for the helper hears of a failure; until then it is simply not ready.
    this.started.catch(() => {});
  }

  /** @param {object} message @returns {Promise<Uint8Array>} */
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
    const answer = await this.ask({ problem, batch, first, end });
    this.busy = false;
    return answer;
  }
}

/** Learns whether batches of middling size are done sooner alone or shared, by timing spells of each. */
class Referee {
  /** The seconds taken for each estimated second: alone, and shared. */
  paces = [0, 0];
  shares = false;
  #spells = 0;
  #spell = { batches: 0, taken: 0, estimated: 0 };

  /** @param {number} taken @param {number} estimated */
  record(taken, estimated) {
    const spell = this.#spell;
    Object.assign(spell, { batches: spell.batches + 1, taken: spell.taken + taken, estimated: spell.estimated + estimated });
    if (spell.batches < SPELL) return;
    const [way, pace] = [Number(this.shares), spell.taken / spell.estimated];
    this.paces[way] = (pace + (this.paces[way] || pace)) / 2;
    this.#spell = { batches: 0, taken: 0, estimated: 0 };
    // Sharing must win clearly. The loser gets a spell now and then, since the machine's load changes.
    const wins = this.paces[1] < 0.93 * this.paces[0];
    this.shares = ++this.#spells % 12 === 4 ? !wins : wins;
  }
}

export class Pool {
  /** @type {Helper[]} */
  helpers = [];
  referee = new Referee();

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
    while (this.helpers.length < count) this.helpers.push(new Helper(this.module));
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
    const hired = this.hire(workers - ownShare);
    if (!ownShare) {
      await Promise.all(hired.map((helper) => helper.started));
      if (!(await goOn())) return false;
    }
    const ready = hired.filter((helper) => helper.ready);
    const timed = ownShare && ready.length > 0 && seconds < ALWAYS_SHARED;
    const helpers = timed && !this.referee.shares ? [] : ready;
    const began = performance.now();
    const lead = ownShare * (1 + (helpers.length * DELAY) / seconds);
    const own = Math.min(blocks - helpers.length, Math.round((lead * blocks) / (helpers.length + ownShare) + 0.01));
    const edge = (/** @type {number} */ helper) => own + Math.floor((helper * (blocks - own)) / helpers.length);
    const batch = helpers.length > 0 ? session.batch() : new Uint8Array();
    const answers = Promise.all(helpers.map((helper, k) => helper.evaluate(session, batch, edge(k), edge(k + 1))));
    for (let block = 0; block < own; block++) {
      session.evaluate(block);
      if (seconds > ALWAYS_SHARED && !(await goOn())) return false;
    }
    const received = await answers;
    if (!(await goOn())) return false;
    received.forEach((answer, k) => session.receive(edge(k), answer));
    if (timed) this.referee.record((performance.now() - began) / 1000, seconds);
    return true;
  }
}
