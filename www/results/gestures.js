// The pointer and the keys on a chart or a map: values, zooming, panning and picking.
import { h } from "../app/dom.js";
/** @import { FigureCard } from "./figure.js" */

/** A pointer that moves fewer pixels than this has clicked. */
const CLICK = 6;

/** An arrow key moves by this share of the box. */
const KEY_STEP = 0.02;

/** @type {Record<string, number[]>} */
export const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

export class Gestures {
  marker = h("div", { class: "marker", hidden: true });
  readout = h("div", { class: "readout", role: "status", hidden: true });
  selection = h("div", { class: "selection", hidden: true });
  /** Where the values are read, in pixels. @type {number[] | undefined} */
  #at;
  /** The x of the datum there. @type {number | undefined} */
  #datum;
  /** @type {{ start: number[], pans: boolean } | undefined} */
  #drag;

  /** @param {FigureCard} card */
  constructor(card) {
    this.card = card;
  }

  /** As shares of the box, with y upwards. @param {number[]} pixels */
  #shares([x, y]) {
    const [left, top, right, bottom] = this.card.edges();
    return [(x - left) / (right - left), (bottom - y) / (bottom - top)];
  }

  /** Reads the values at a point, or again at the last one. @param {number[] | undefined} at */
  read(at = this.#at) {
    const found = at && this.card.datumNear((this.#at = at));
    this.marker.hidden = this.readout.hidden = !found;
    this.#datum = found?.[2];
    if (!found) return;
    const [[x, y], text] = found;
    this.readout.textContent = text;
    const [{ offsetWidth, offsetHeight }, [, , right, bottom]] = [this.readout, this.card.edges()];
    this.marker.style.translate = `${x}px ${y}px`;
    this.readout.style.translate = `${Math.max(0, x > right / 2 ? x - offsetWidth - 10 : x + 10)}px ${y > bottom / 2 ? y - offsetHeight - 10 : y + 10}px`;
  }

  leave() {
    this.#at = this.#drag = undefined;
    this.selection.hidden = true;
    this.read();
  }

  /** A mouse drags a box to zoom into. With Shift, or under a finger, it pans. @param {PointerEvent} event */
  pointer(event) {
    const [at, last, drag] = [[event.offsetX, event.offsetY], this.#at, this.#drag];
    if (event.type === "pointerdown" && event.button === 0)
      this.#drag = { start: at, pans: event.shiftKey || event.pointerType === "touch" };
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
    if (drag.pans && last)
      this.card.change((viewport) => viewport.pan(this.#shares(last).map((share, k) => share - this.#shares(at)[k])));
    if (event.type !== "pointerup") return;
    this.#drag = undefined;
    // A flat box leaves the other axis as it is.
    const corner = (/** @type {number[]} */ pixels, /** @type {number} */ end) =>
      this.#shares(pixels).map((share, k) => (sizes[k] < CLICK ? end : share));
    if (isClick) this.#pick();
    else if (!drag.pans) this.card.change((viewport) => viewport.show(corner(drag.start, 0), corner(at, 1)));
  }

  /** With Ctrl, which is also what a pinch on a trackpad sends. @param {WheelEvent} event */
  wheel(event) {
    if (!event.ctrlKey) return;
    event.preventDefault();
    this.card.change((viewport) =>
      viewport.zoom(
        Math.exp(Math.max(-0.4, Math.min(0.4, -event.deltaY / 100))),
        this.#shares([event.offsetX, event.offsetY]),
      ),
    );
  }

  /** Returns whether the key did anything. @param {KeyboardEvent} event */
  key({ key, shiftKey }) {
    const [arrow, factor] = [ARROWS[key], { "+": 2, "=": 2, "-": 0.5, 0: 1e-9 }[key]];
    if (factor) this.card.change((viewport) => viewport.zoom(factor, this.#at && this.#shares(this.#at)));
    else if (arrow && shiftKey) this.card.change((viewport) => viewport.pan([arrow[0] / 4, -arrow[1] / 4]));
    else if (arrow) this.#step(arrow);
    else if (key === "Enter") this.#pick();
    else return false;
    return true;
  }

  /** Goes on until other values show. @param {number[]} direction */
  #step(direction) {
    const [edges, before] = [this.card.edges(), this.#at && this.readout.textContent];
    for (let steps = 0; steps < 1 / KEY_STEP && (steps === 0 || this.readout.textContent === before); steps++) {
      const moved = (/** @type {number} */ k) =>
        (this.#at?.[k] ?? (edges[k] + edges[k + 2]) / 2) + direction[k] * KEY_STEP * (edges[k + 2] - edges[k]);
      this.read([0, 1].map((k) => Math.min(edges[k + 2], Math.max(edges[k], moved(k)))));
    }
  }

  #pick() {
    if (this.#datum !== undefined) this.card.onPick?.(this.#datum);
  }
}
