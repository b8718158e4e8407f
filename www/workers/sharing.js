// Decides which worker does how many blocks of a batch. Timing decides this, and it never changes a result.

/** How many batches are timed together. The clock is too coarse for one. */
const TRIAL_BATCHES = 8;

/**
 * A helper starts and reports about this many seconds later than the lead worker, which therefore takes more blocks.
 */
const DELAY = 2e-4;

/** @param {number} x @param {number} low @param {number} high */
const clamp = (x, low, high) => Math.min(high, Math.max(low, x));

/** The seconds that a worker has lately taken for each estimated second. Cores differ, and so does their load. */
export class Slowdown {
  value = 1;

  /**
   * Takes in one timing. Its effect is bounded, since a batch may have been paused, and a coarse clock may say 0.
   * @param {number} taken
   * @param {number} estimated
   */
  record(taken, estimated) {
    const seen = clamp(taken / estimated, this.value / 2, 2 * this.value);
    this.value = clamp(Math.sqrt(seen * this.value), 0.01, 100);
  }
}

/**
 * Gives each block to whoever would finish it first, and at least one to everybody.
 * @param {number} blocks
 * @param {number} seconds The estimated time of all blocks.
 * @param {Slowdown | undefined} lead It is absent if the lead worker takes no blocks.
 * @param {Slowdown[]} helpers
 * @returns {number[]} Where the lead worker's blocks end, and then each helper's.
 */
export function divide(blocks, seconds, lead, helpers) {
  const costs = [lead, ...helpers].map((slowdown) => (slowdown ? (slowdown.value * seconds) / blocks : Infinity));
  const counts = [lead, ...helpers].map((slowdown) => /** @type {number} */ (slowdown ? 1 : 0));
  for (let left = blocks - helpers.length - counts[0]; left > 0; left--) {
    const ends = costs.map((cost, k) => cost * (counts[k] + 1) + (k > 0 ? DELAY : 0));
    counts[ends.indexOf(Math.min(...ends))]++;
  }
  let edge = 0;
  return counts.map((count) => (edge += count));
}

/** Learns whether batches of middling size are done sooner alone or shared, by timing trials of both. */
export class SharingPolicy {
  /** The seconds taken for each estimated second in each way, or 0 before its first trial. */
  slowdowns = { alone: 0, shared: 0 };
  shares = false;
  #trials = 0;
  #trial = { batches: 0, taken: 0, estimated: 0 };

  /** @param {number} taken @param {number} estimated */
  record(taken, estimated) {
    const trial = this.#trial;
    trial.batches += 1;
    trial.taken += taken;
    trial.estimated += estimated;
    if (trial.batches < TRIAL_BATCHES) return;
    const way = this.shares ? "shared" : "alone";
    const slowdown = trial.taken / trial.estimated;
    this.slowdowns[way] = (slowdown + (this.slowdowns[way] || slowdown)) / 2;
    this.#trial = { batches: 0, taken: 0, estimated: 0 };
    this.#trials += 1;
    // Sharing must win clearly. The slower way is tried again now and then, since the machine's load changes.
    const sharingWins = this.slowdowns.shared < 0.93 * this.slowdowns.alone;
    const triesSlowerWay = this.#trials % 12 === 4;
    this.shares = triesSlowerWay ? !sharingWins : sharingWins;
  }
}
