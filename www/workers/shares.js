// Who does how much of a batch. The clock decides this, and never a result.

/** How many batches are timed together. The clock is too coarse for one. */
const SPELL = 8;

/** A helper starts and reports about this many seconds later than the lead worker, which therefore takes more. */
const DELAY = 2e-4;

/** @param {number} x @param {number} low @param {number} high */
const clamp = (x, low, high) => Math.min(high, Math.max(low, x));

/** The seconds that a worker has lately taken for each estimated second. Cores differ, and so does their load. */
export class Pace {
  value = 1;

  /** It is bounded, since a batch may have been paused, and a coarse clock may say 0. @param {number} taken @param {number} estimated */
  record(taken, estimated) {
    const seen = clamp(taken / estimated, this.value / 2, 2 * this.value);
    this.value = clamp(Math.sqrt(seen * this.value), 0.01, 100);
  }
}

/**
 * Gives each block to whoever would finish it first, and at least one to everybody.
 * @param {number} blocks @param {number} seconds Estimated, for all of them.
 * @param {Pace | undefined} lead Absent if the lead worker takes none. @param {Pace[]} helpers
 * @returns {number[]} Where the lead worker's blocks end, and then each helper's.
 */
export function divide(blocks, seconds, lead, helpers) {
  const costs = [lead, ...helpers].map((pace) => (pace ? (pace.value * seconds) / blocks : Infinity));
  const counts = [lead, ...helpers].map((pace) => Number(Boolean(pace)));
  for (let left = blocks - helpers.length - counts[0]; left > 0; left--) {
    const ends = costs.map((cost, k) => cost * (counts[k] + 1) + (k > 0 ? DELAY : 0));
    counts[ends.indexOf(Math.min(...ends))]++;
  }
  let edge = 0;
  return counts.map((count) => (edge += count));
}

/** Learns whether batches of middling size are done sooner alone or shared, by timing spells of each. */
export class Referee {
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
