// Sliders for the duration, constants and ranges. Moving one edits the problem, and trains on from the current pulse.
import { byId, h } from "../app/dom.js";
import { rounded, withUnit } from "../app/words.js";
/** @import { Workbench } from "../app/workbench.js" */
/** @import { Quantity } from "../slc.js" */

/** While a slider moves, each value trains for at least this many milliseconds. */
const DWELL = 150;

/**
 * Returns the first range of a slider for this value.
 * @param {number} value
 */
const reach = (value) =>
  value === 0 ? [0, 1] : [value / 4, 2 * value].map((end) => rounded(end, 3)).sort((a, b) => a - b);

class Slider {
  #label = h("span");
  #track = h("input", { type: "range" });
  #value = h("input", { type: "number", step: "any", class: "value" });
  #ends = [0, 1].map(() =>
    h("input", {
      type: "number",
      step: "any",
      class: "end",
      change: () => this.#setEnds(this.#ends.map((end) => end.valueAsNumber)),
    }),
  );
  #remove = h("button", { class: "remove" }, "×");
  #range = [0, 1];
  #present = 0;
  element = h(
    "li",
    {},
    h("label", {}, this.#label, this.#value),
    this.#ends[0],
    this.#track,
    this.#ends[1],
    this.#remove,
  );

  /** @param {Quantity} quantity @param {(value: number) => void} onMove @param {() => void} onRemove */
  constructor(quantity, onMove, onRemove) {
    this.#range = reach(quantity.value);
    this.#track.oninput = () => {
      this.#setValue(this.#track.valueAsNumber);
      onMove(this.#present);
    };
    this.#value.onchange = () => {
      if (Number.isFinite(this.#value.valueAsNumber)) onMove(this.#value.valueAsNumber);
    };
    this.#remove.onclick = onRemove;
    this.show(quantity);
  }

  focus() {
    this.#track.focus();
  }

  /** @param {number} value */
  #setValue(value) {
    this.#present = rounded(value, 12);
    this.#value.valueAsNumber = this.#present;
  }

  /**
   * Sets the range, and divides it into steps that are round numbers.
   * @param {number[]} ends
   */
  #setEnds(ends) {
    if (ends[0] < ends[1]) this.#range = ends;
    const [low, high] = this.#range;
    const step = rounded(10 ** Math.floor(Math.log10((high - low) / 30)));
    Object.assign(this.#track, {
      step,
      min: rounded(Math.ceil(low / step - 1e-9) * step, 12),
      max: high,
      value: this.#present,
    });
    this.#ends[0].valueAsNumber = low;
    this.#ends[1].valueAsNumber = high;
  }

  /** @param {Quantity} quantity */
  show(quantity) {
    const name = withUnit(quantity);
    this.#label.textContent = name;
    this.#track.setAttribute("aria-label", name);
    this.#ends[0].setAttribute("aria-label", `Lowest ${name}`);
    this.#ends[1].setAttribute("aria-label", `Highest ${name}`);
    this.#remove.setAttribute("aria-label", `Remove the slider for ${quantity.label}`);
    this.#setValue(quantity.value);
    this.#setEnds([Math.min(this.#range[0], this.#present), Math.max(this.#range[1], this.#present)]);
  }
}

export class Sliders {
  /** @type {Map<string, Slider>} */
  #shown = new Map();
  #adder = /** @type {HTMLSelectElement} */ (byId("add-slider"));
  /**
   * The values that wait for their turn.
   * @type {Map<string, number>}
   */
  #wanted = new Map();
  #isMoving = false;

  /** @param {Workbench} bench */
  constructor(bench) {
    this.bench = bench;
    this.#adder.onchange = () => {
      const name = this.#adder.value;
      this.#setNames([...bench.address.view.sliders, name]);
      this.#shown.get(name)?.focus();
    };
  }

  /** @param {string[]} sliders */
  #setNames(sliders) {
    this.bench.address.setView({ sliders });
    this.show();
  }

  show() {
    const { draft, address } = this.bench;
    // While the problem has an error the sliders stay, so that typing does not make the page jump.
    const names = address.view.sliders;
    const isValid = draft.inspection && !draft.inspection.error;
    const quantities = draft.inspection?.quantities ?? [];
    for (const [name, slider] of this.#shown) {
      if (names.includes(name) && (!isValid || quantities.some((quantity) => quantity.name === name))) continue;
      slider.element.remove();
      this.#shown.delete(name);
    }
    for (const quantity of quantities.filter(({ name }) => names.includes(name))) {
      const known = this.#shown.get(quantity.name);
      if (!known) this.#add(quantity);
      else if (!this.#isMoving) known.show(quantity);
    }
    const others = quantities.filter(({ name }) => !names.includes(name)).slice(0, 200);
    this.#adder.replaceChildren(
      h("option", { value: "" }, "Add a slider…"),
      ...others.map((quantity) => h("option", { value: quantity.name }, withUnit(quantity))),
    );
    this.#adder.disabled = others.length === 0;
    byId("outcome").classList.toggle("playing", this.#shown.size > 0);
  }

  /** @param {Quantity} quantity */
  #add(quantity) {
    const remove = () => {
      this.#setNames(this.bench.address.view.sliders.filter((name) => name !== quantity.name));
      this.#adder.focus();
    };
    const slider = new Slider(quantity, (value) => this.#move(quantity.name, value), remove);
    this.#shown.set(quantity.name, slider);
    byId("sliders").append(slider.element);
  }

  /**
   * Values that come faster than they can be tried are passed over.
   * @param {string} name
   * @param {number} value
   */
  async #move(name, value) {
    this.#wanted.set(name, value);
    if (this.#isMoving) return;
    this.#isMoving = true;
    for (const [name, value] of this.#wanted) {
      this.#wanted.delete(name);
      await this.bench.guard(() => this.bench.slide(name, value));
      await new Promise((resolve) => setTimeout(resolve, DWELL));
    }
    this.#isMoving = false;
    this.show();
  }
}
