// Drives a session batch by batch, sends the page its progress, and stays open to messages.
import { errorFrom, failureOf, isBadInput } from "../app/failure.js";
/** @import { Failure, Session, Snapshot } from "../slc.js" */
/** @import { Pool } from "./pool.js" */

/**
 * The news of a run.
 * @typedef {object} Update
 * @property {number} task
 * @property {Snapshot} snapshot
 * @property {boolean} ended
 * @property {Failure} [error] The error that ended the run.
 */

/** The driver yields to the event loop after this many milliseconds of work. */
const YIELD_INTERVAL = 15;

/** At least this many milliseconds pass between two snapshots. */
const SNAPSHOT_INTERVAL = 80;

/** At most this many milliseconds pass between two snapshots, since the page stores them as checkpoints. */
const LONGEST_SNAPSHOT_INTERVAL = 20_000;

/**
 * A message through this channel lets waiting messages in. A timer would be clamped to 4 ms, and to a second in a
 * hidden tab.
 */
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
  /** Sends the page a snapshot of the running loop, if one is due. */
  #publishIfDue = () => {};

  /** @param {Pool} pool @param {(update: Update) => void} publish @param {(error: unknown) => void} fail */
  constructor(pool, publish, fail) {
    this.pool = pool;
    this.publish = publish;
    this.fail = fail;
  }

  get session() {
    if (!this.#session) throw errorFrom({ code: "invalid", place: "", message: "There is no result yet." });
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
   * @template T
   * @param {number} task
   * @param {(session: Session) => T} change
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
    if (paused) this.#publishIfDue();
  }

  #activeSeconds() {
    return (performance.now() - this.#paused) / 1000;
  }

  /** Tests the last export as it was written, and resolves to its fidelity in sentences. */
  async testExport() {
    const { session } = this;
    let test = session.next_export_test();
    if (!test) return ["The file holds the pulse exactly."];
    const mayContinue = this.#interrupt();
    for (; test; test = session.next_export_test()) {
      try {
        for (let blocks = test.ask(); blocks > 0; blocks = test.ask()) {
          if (!(await this.pool.evaluate(test, blocks, mayContinue))) {
            return ["The pulse as written was not tested, because the test was interrupted."];
          }
          test.tell();
        }
        session.record_export_test(test);
      } finally {
        test.free();
      }
    }
    return session.describe_export();
  }

  /** Ends the running loop, and returns the check by which the new one yields and learns whether it may continue. */
  #interrupt() {
    const generation = ++this.#generation;
    this.pool.interrupt();
    this.#publishIfDue = () => {};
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
    let due = 0;
    /** @type {Failure | undefined} */
    let error;
    const publishIfDue = () => {
      const now = performance.now();
      // A pause may last for hours, so the checkpoint must have all that was found before it.
      if (now < due && !this.#pause) return;
      this.publish({ task, snapshot: session.snapshot(this.#activeSeconds()), ended: false });
      // Snapshots of a large pulse come more rarely, so that they stay a small part of the work.
      // The first is slow in any case, so its cost does not count.
      const cost = due > 0 ? performance.now() - now : 0;
      due = now + Math.min(Math.max(SNAPSHOT_INTERVAL, 30 * cost), LONGEST_SNAPSHOT_INTERVAL);
    };
    this.#publishIfDue = publishIfDue;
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
      if (!isBadInput(thrown)) throw thrown;
      error = failureOf(thrown);
    }
    this.#publishIfDue = () => {};
    this.publish({ task, snapshot: session.snapshot(this.#activeSeconds()), ended: true, error });
  }
}
