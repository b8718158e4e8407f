// Drives a session batch by batch, sends the page its progress, and stays open to messages.
/** @import { Session } from "../slc.js" */
/** @import { Pool } from "./pool.js" */
/** @import { Update } from "../types" */

/** Milliseconds of work between two yields to the event loop, and between two snapshots. */
const YIELD_INTERVAL = 15;
const SNAPSHOT_INTERVAL = 80;

/** Lets waiting messages in. A timer would be clamped to 4 ms, and to a second in a hidden tab. */
const channel = new MessageChannel();
/** @type {(() => void)[]} */
const waiting = [];
channel.port1.onmessage = () => waiting.shift()?.();
/** @returns {Promise<void>} */
const yieldToEvents = () =>
  new Promise((resolve) => {
    waiting.push(resolve);
    channel.port2.postMessage(0);
  });

export class Driver {
  /** @type {Session | undefined} */
  #session;
  /** Counts the loops that were started. An older one ends when it sees a newer number. */
  #generation = 0;
  #lastYield = 0;
  /** @type {{ over: Promise<void>, end: () => void, began: number } | undefined} */
  #pause;
  /** The milliseconds of all pauses that have ended. */
  #paused = 0;

  /** @param {Pool} pool @param {(update: Update) => void} publish @param {(error: unknown) => void} fail */
  constructor(pool, publish, fail) {
    this.pool = pool;
    this.publish = publish;
    this.fail = fail;
  }

  get session() {
    if (!this.#session) throw Object.assign(new Error("There is no result yet."), { place: "" });
    return this.#session;
  }

  /** @param {number} task @param {Session} session */
  start(task, session) {
    this.#session?.free();
    this.#session = session;
    this.resume(task, () => {});
  }

  /**
   * Gives the session a new task, and drives that in place of the old one.
   * @template T @param {number} task @param {(session: Session) => T} change
   */
  resume(task, change) {
    const answer = change(this.session);
    this.#drive(task, this.session, this.#interrupt()).catch(this.fail);
    return answer;
  }

  /** @param {boolean} paused */
  pause(paused) {
    this.#pause?.end();
    if (this.#pause) this.#paused += performance.now() - this.#pause.began;
    let end = () => {};
    this.#pause = paused
      ? { over: new Promise((resolve) => (end = resolve)), end, began: performance.now() }
      : undefined;
  }

  #activeSeconds() {
    return (performance.now() - this.#paused) / 1000;
  }

  /** The fidelity of the last export as it was written, in words. */
  async testExport() {
    const written = this.session.test_export();
    if (!written) return "The file holds the pulse exactly.";
    try {
      const mayContinue = this.#interrupt();
      for (let blocks = written.ask(); blocks > 0; blocks = written.ask()) {
        if (!(await this.pool.evaluate(written, blocks, mayContinue)))
          return "The pulse as written was not tested, because the test was interrupted.";
        written.tell();
      }
      return written.describe_export(this.session);
    } finally {
      written.free();
    }
  }

  /** Ends the running loop, and returns the check by which the new one yields and learns whether it may continue. */
  #interrupt() {
    const generation = ++this.#generation;
    this.pool.interrupt();
    this.pause(false);
    const yieldAndCheck = async () => {
      await yieldToEvents();
      while (this.#pause && generation === this.#generation) await this.#pause.over;
      this.#lastYield = performance.now();
      return generation === this.#generation;
    };
    return () =>
      this.#pause || performance.now() - this.#lastYield > YIELD_INTERVAL
        ? yieldAndCheck()
        : generation === this.#generation;
  }

  /** @param {number} task @param {Session} session @param {() => boolean | Promise<boolean>} mayContinue */
  async #drive(task, session, mayContinue) {
    let [due, error] = [0, /** @type {string | undefined} */ (undefined)];
    const publishIfDue = () => {
      const now = performance.now();
      if (now < due) return;
      this.publish({ task, snapshot: session.snapshot(this.#activeSeconds()), ended: false });
      // Snapshots of a large pulse come more rarely, so that they stay a small part of the work.
      due = now + Math.max(SNAPSHOT_INTERVAL, 30 * (performance.now() - now) * Number(due > 0));
    };
    const onShare = (/** @type {number} */ share) => {
      session.advance(share);
      if (!this.#pause) publishIfDue();
    };
    try {
      for (let blocks = session.ask(); blocks > 0; blocks = session.ask()) {
        publishIfDue();
        if (!(await this.pool.evaluate(session, blocks, mayContinue, onShare))) return;
        session.tell();
      }
    } catch (thrown) {
      if (!(thrown instanceof Error && "place" in thrown)) throw thrown;
      error = thrown.message;
    }
    this.publish({ task, snapshot: session.snapshot(this.#activeSeconds()), ended: true, error });
  }
}
