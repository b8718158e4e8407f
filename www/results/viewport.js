// The part of a figure that is shown, as shares of its whole axes.

/** A window spans at least this share of its axis. */
const LEAST = 1e-4;

const whole = () => [
  [0, 1],
  [0, 1],
];

export class Viewport {
  /** The shares at which the window starts and ends, for x and for y. */
  window = whole();

  get isZoomed() {
    return this.window.some(([from, to]) => to - from < 1);
  }

  reset() {
    this.window = whole();
  }

  /**
   * Shows what lies between two corners, which are shares of the present window. It stays within the axes.
   * @param {number[]} a
   * @param {number[]} b
   */
  show(a, b) {
    this.window = this.window.map(([from, to], k) => {
      const width = Math.min(1, Math.max(LEAST, Math.abs(b[k] - a[k]) * (to - from)));
      const start = Math.min(1 - width, Math.max(0, from + ((a[k] + b[k]) / 2) * (to - from) - width / 2));
      return width > 0.999 ? [0, 1] : [start, start + width];
    });
  }

  /**
   * The point `around` stays where it is.
   * @param {number} factor
   */
  zoom(factor, around = [0.5, 0.5]) {
    this.show(
      around.map((share) => share - share / factor),
      around.map((share) => share + (1 - share) / factor),
    );
  }

  /** @param {number[]} shares */
  pan(shares) {
    this.show(
      shares,
      shares.map((share) => share + 1),
    );
  }
}
