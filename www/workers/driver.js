// Drives a session batch by batch, sends the page its progress, and stays open to messages.
/** @import { Session } from "../slc_page.js" */
/** @import { Pool } from "./pool.js" */
/** @import { Update } from "../types" */

/** Milliseconds of work between two looks at the messages, and between two snapshots. */
const ATTENTION = 15;
const SNAPSHOT = 80;

/** Lets waiting messages in. A timer would be clamped to 4 ms, and to a second in a hidden tab. */
const channel = new MessageChannel();
/** @type {(() => void)[]} */
const sleepers = [];
channel.port1.onmessage = () => sleepers.shift()?.();
/** @returns {Promise<void>} */
const breathe = () =>
  new Promise((resolve) => {
    sleepers.push(resolve);
    channel.port2.postMessage(0);
  });

export class Driver {
  /** @type {Session | undefined} */
  #session;
  /** Changes whenever the loop that is running must give up. */
  #turn = 0;
  #lastLook = 0;
  /** @type {{ over: Promise<void>, end: () => void } | undefined} */
  #pause;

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

  /** @param {number} run @param {Session} session */
  start(run, session) {
    this.#session?.free();
    this.#session = session;
    this.resume(run, () => {});
  }

  /**
   * Gives the session a new task, and drives that in place of the old one.
   * @template T @param {number} run @param {(session: Session) => T} change
   */
  resume(run, change) {
    const answer = change(this.session);
    this.#drive(run, this.session, this.#takeOver()).catch(this.fail);
    return answer;
  }

  /** @param {boolean} paused */
  pause(paused) {
    this.#pause?.end();
    let end = () => {};
    this.#pause = paused ? { over: new Promise((resolve) => (end = resolve)), end } : undefined;
  }

  /** The fidelity of the last export as it was written, in words; empty if it is the pulse itself. */
  async testExport() {
    const written = this.session.test_export();
    if (!written) return "";
    try {
      const goOn = this.#takeOver();
      for (let blocks = written.ask(); blocks > 0; blocks = written.ask()) {
        if (!(await this.pool.evaluate(written, blocks, goOn))) return "";
        written.tell();
      }
      return written.beside(this.session);
    } finally {
      written.free();
    }
  }

  /** Ends the running loop, and returns the new one's way to ask whether it may go on. */
  #takeOver() {
    const turn = ++this.#turn;
    this.pool.interrupt();
    this.pause(false);
    const look = async () => {
      await breathe();
      while (this.#pause && turn === this.#turn) await this.#pause.over;
      this.#lastLook = performance.now();
      return turn === this.#turn;
    };
    return () => (this.#pause || performance.now() - this.#lastLook > ATTENTION ? look() : turn === this.#turn);
  }

  /** @param {number} run @param {Session} session @param {() => boolean | Promise<boolean>} goOn */
  async #drive(run, session, goOn) {
    let [due, error] = [0, /** @type {string | undefined} */ (undefined)];
    try {
      for (let blocks = session.ask(); blocks > 0; blocks = session.ask()) {
        const now = performance.now();
        if (now >= due) {
          this.publish({ run, snapshot: session.snapshot(), ended: false });
          // Snapshots of a large pulse come more rarely, so that they stay a small part of the work.
          due = now + Math.max(SNAPSHOT, 30 * (performance.now() - now) * Number(due > 0));
        }
        if (!(await this.pool.evaluate(session, blocks, goOn))) return;
        session.tell();
      }
    } catch (thrown) {
      if (!(thrown instanceof Error && "place" in thrown)) throw thrown;
      error = thrown.message;
    }
    this.publish({ run, snapshot: session.snapshot(), ended: true, error });
  }
}
