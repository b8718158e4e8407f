// The Sweep tab asks what to sweep, and loads a point. A sweep stays while its points are looked at.
import { byId, h, labelled, select, setText } from "../app/dom.js";
import { rounded, withUnit } from "../app/words.js";
import { alsoShownAt, isShownAt } from "../history/sweep.js";
/** @import { Workbench } from "../app/workbench.js" */
/** @import { HeldSweep } from "../history/sweep.js" */
/** @import { Panel, Quantity } from "../slc.js" */

const DEFAULT_POINTS = 9;

const numberInput = (attributes = {}) => h("input", { type: "number", step: "any", required: true, ...attributes });

export class SweepTab {
  /** @type {Panel | undefined} */
  panel;
  #over = select([]);
  #from = numberInput();
  #to = numberInput();
  #count = numberInput({ min: 2, max: 100, step: 1, value: DEFAULT_POINTS });
  #start = h("button", { class: "primary" }, "Sweep");
  #status = h("span", { class: "muted" });
  element = h(
    "form",
    { class: "row sweep" },
    labelled("Sweep over", this.#over),
    labelled("From", this.#from),
    labelled("To", this.#to),
    labelled("Points", this.#count),
    this.#start,
    this.#status,
  );
  /** @type {Quantity[]} */
  #quantities = [];
  /**
   * The sweep that the panel is of.
   * @type {string | undefined}
   */
  #drawn;
  #isAwaited = false;
  /** The point that was last loaded, and the number of that run. */
  #loaded = { value: NaN, start: 0 };

  /** @param {Workbench} bench @param {() => void} onPanel */
  constructor(bench, onPanel) {
    this.bench = bench;
    this.onPanel = onPanel;
    this.#over.onchange = () => this.#suggestRange();
    this.element.onsubmit = (event) => {
      event.preventDefault();
      bench.guard(() => this.#run());
    };
  }

  #suggestRange() {
    const { name, value = 0 } = this.#quantities.find(({ name }) => name === this.#over.value) ?? {};
    // A sweep of the duration mostly asks how short the pulse can be.
    const shares = name === "duration" ? [0.25, 1.25] : [0.5, 1.5];
    const ends = value === 0 ? [0, 1] : shares.map((share) => rounded(share * value, 4));
    this.#from.valueAsNumber = Math.min(...ends);
    this.#to.valueAsNumber = Math.max(...ends);
  }

  update() {
    const { bench } = this;
    const { runner } = bench;
    const sweep = bench.shownSweep();
    if (sweep?.text !== this.#drawn) this.#draw(sweep);
    this.#offerQuantities();
    setText(this.#status, this.#statusText());
    this.#start.disabled = runner.busy || !runner.snapshot || bench.isStale() || this.#quantities.length === 0;
  }

  #statusText() {
    const { busy, snapshot } = this.bench.runner;
    if (this.bench.isStale()) return "Run the edited problem first.";
    const stage = snapshot?.stage;
    if (busy && (stage?.activity === "sweeping" || stage?.activity === "refining-sweep")) {
      return `Now ${stage.words}: ${stage.done} of ${stage.total} points`;
    }
    const loaded = this.loadedValue();
    return loaded === undefined ? "" : `The pulse at ${loaded} is loaded.`;
  }

  #offerQuantities() {
    const { inspection } = this.bench.draft;
    if (!inspection || inspection.error || inspection.quantities === this.#quantities) return;
    this.#quantities = inspection.quantities;
    const chosen = this.#over.value;
    const option = (/** @type {Quantity} */ quantity) =>
      h("option", { value: quantity.name, selected: quantity.name === chosen }, withUnit(quantity));
    this.#over.replaceChildren(...this.#quantities.map(option));
    // The range that the user typed stays while the points of its sweep are looked at.
    const isSwept = isShownAt(this.bench.sweep, inspection.document ?? "");
    if (!isSwept || !this.#from.value) this.#suggestRange();
  }

  /** @param {HeldSweep | undefined} sweep */
  async #draw(sweep) {
    this.#drawn = sweep?.text;
    if (!sweep) {
      this.panel = undefined;
      return;
    }
    const panel = await this.bench.core.call("sweepPanel", sweep.problem, sweep.text).catch(() => undefined);
    if (this.#drawn !== sweep.text) return;
    this.panel = panel;
    this.onPanel();
    if (this.#isAwaited) byId("figures").scrollIntoView({ block: "nearest" });
    this.#isAwaited = false;
  }

  #run() {
    const [from, to, count] = [this.#from, this.#to, this.#count].map((input) => input.valueAsNumber);
    const values = Array.from({ length: count }, (_, k) => rounded(from + ((to - from) * k) / (count - 1)));
    const problem = JSON.parse(this.bench.runner.problem);
    problem.testing.sweep = { over: this.#over.value, values };
    this.#isAwaited = true;
    return this.bench.runner.sweep(JSON.stringify(problem));
  }

  /** @returns {{ value: number, result: object }[]} */
  points() {
    return JSON.parse(this.bench.shownSweep()?.text ?? "{}").runs ?? [];
  }

  /** Returns the value of the point whose pulse is on the page. */
  loadedValue() {
    return this.#loaded.start === this.bench.runner.starts ? this.#loaded.value : undefined;
  }

  /**
   * Gives the problem that value, and opens the pulse that was trained for it.
   * @param {number} value
   */
  async load(value) {
    const { bench } = this;
    const sweep = bench.shownSweep();
    const point = this.points().find((point) => point.value === value);
    if (!sweep || !point) return;
    const text = await bench.core.call("setQuantity", bench.runner.problem, JSON.parse(sweep.text).over, value);
    const { document } = await bench.core.call("inspect", text);
    bench.sweep = alsoShownAt(sweep, document ?? text);
    await bench.edit(text);
    this.#loaded = { value, start: bench.runner.starts + 1 };
    await bench.runInstead(JSON.stringify(point.result));
  }
}
