// Lets the pointer and the keys read values from a chart or a map, zoom it, pan it and pick a datum.
import { h } from "../app/dom.js";
/** @import { FigureCard } from "./figure.js" */
/** @import { Datum } from "../slc.js" */

/** A pointer that moves fewer pixels than this has clicked. */
const CLICK = 6;

/** An arrow key moves by this share of the box. */
const KEY_STEP = 0.02;

/**
 * The zoom factor of each key. That of 0 is small enough to show the whole figure.
 * @type {Record<string, number>}
 */
const ZOOM_KEYS = { "+": 2, "=": 2, "-": 0.5, 0: 1e-9 };

/** The values stand this many pixels beside their datum. */
const GAP = 10;

/** @type {Record<string, number[]>} */
export const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

export class Gestures {
  marker = h("div", { class: "marker", hidden: true });
  readout = h("div", { class: "readout", role: "status", hidden: true });
  selection = h("div", { class: "selection", hidden: true });
  /**
   * Where the values are read, in pixels.
   * @type {number[] | undefined}
   */
  #at;
  /**
   * The datum that is nearest to that point.
   * @type {Datum | undefined}
   */
  #datum;
  /** @type {{ start: number[], pans: boolean } | undefined} */
  #drag;

  /** @param {FigureCard} card */
  constructor(card) {
    this.card = card;
  }

  /**
   * Converts a point from pixels to shares of the box, with y upwards.
   * @param {number[]} pixels
   */
  #shares([x, y]) {
    const [left, top, right, bottom] = this.card.edges();
    return [(x - left) / (right - left), (bottom - y) / (bottom - top)];
  }

  /**
   * Reads the values at a point, or again at the last one.
   * @param {number[] | undefined} at
   */
  read(at = this.#at) {
    this.#at = at;
    this.#datum = at && this.card.datumNear(at);
    this.marker.hidden = !this.#datum;
    this.readout.hidden = !this.#datum;
    if (!this.#datum) return;
    this.readout.textContent = this.#datum.text;
    // The values stand on the side of the datum that has more room.
    const [x, y] = this.#datum.position;
    const [, , right, bottom] = this.card.edges();
    const left = x > right / 2 ? x - this.readout.offsetWidth - GAP : x + GAP;
    const top = y > bottom / 2 ? y - this.readout.offsetHeight - GAP : y + GAP;
    this.marker.style.translate = `${x}px ${y}px`;
    this.readout.style.translate = `${Math.max(0, left)}px ${top}px`;
  }

  leave() {
    this.#at = undefined;
    this.#drag = undefined;
    this.selection.hidden = true;
    this.read();
  }

  /**
   * A mouse drags a box to zoom into. With Shift, or under a finger, it pans.
   * @param {PointerEvent} event
   */
  pointer(event) {
    const at = [event.offsetX, event.offsetY];
    const last = this.#at;
    const drag = this.#drag;
    if (event.type === "pointerdown" && event.button === 0) {
      this.#drag = { start: at, pans: event.shiftKey || event.pointerType === "touch" };
    }
    this.read(at);
    if (!drag || event.type === "pointerdown") return;
    const sizes = at.map((side, k) => Math.abs(side - drag.start[k]));
    const isClick = sizes.every((size) => size < CLICK);
    this.selection.hidden = drag.pans || isClick || event.type === "pointerup";
    Object.assign(this.selection.style, {
      translate: at.map((side, k) => `${Math.min(side, drag.start[k])}px`).join(" "),
      width: `${sizes[0]}px`,
      height: `${sizes[1]}px`,
    });
    if (drag.pans && last) {
      const now = this.#shares(at);
      const shift = this.#shares(last).map((share, k) => share - now[k]);
      this.card.change((viewport) => viewport.pan(shift));
    }
    if (event.type !== "pointerup") return;
    this.#drag = undefined;
    // A flat box leaves the other axis as it is.
    const corner = (/** @type {number[]} */ pixels, /** @type {number} */ end) =>
      this.#shares(pixels).map((share, k) => (sizes[k] < CLICK ? end : share));
    if (isClick) this.#pick();
    else if (!drag.pans) this.card.change((viewport) => viewport.show(corner(drag.start, 0), corner(at, 1)));
  }

  /**
   * The wheel zooms with Ctrl, which is also what a pinch on a trackpad sends.
   * @param {WheelEvent} event
   */
  wheel(event) {
    if (!event.ctrlKey) return;
    event.preventDefault();
    const factor = Math.exp(Math.max(-0.4, Math.min(0.4, -event.deltaY / 100)));
    const around = this.#shares([event.offsetX, event.offsetY]);
    this.card.change((viewport) => viewport.zoom(factor, around));
  }

  /**
   * Returns whether the key did anything.
   * @param {KeyboardEvent} event
   */
  key({ key, shiftKey }) {
    const arrow = ARROWS[key];
    const factor = ZOOM_KEYS[key];
    if (factor) this.card.change((viewport) => viewport.zoom(factor, this.#at && this.#shares(this.#at)));
    else if (arrow && shiftKey) this.card.change((viewport) => viewport.pan([arrow[0] / 4, -arrow[1] / 4]));
    else if (arrow) this.#step(arrow);
    else if (key === "Enter") this.#pick();
    else return false;
    return true;
  }

  /**
   * Moves the point that is read until other values show.
   * @param {number[]} direction
   */
  #step(direction) {
    const edges = this.card.edges();
    const before = this.#datum?.text;
    /** @param {number} axis */
    const moved = (axis) => {
      const low = edges[axis];
      const high = edges[axis + 2];
      const next = (this.#at?.[axis] ?? (low + high) / 2) + direction[axis] * KEY_STEP * (high - low);
      return Math.min(high, Math.max(low, next));
    };
    for (let steps = 0; steps < 1 / KEY_STEP; steps++) {
      this.read([moved(0), moved(1)]);
      if (before === undefined || (this.#datum && this.#datum.text !== before)) return;
    }
  }

  #pick() {
    if (this.#datum) this.card.onPick?.(this.#datum.x);
  }
}
