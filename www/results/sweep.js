// The Sweep tab: what to sweep, and loading a point. A sweep stays while its points are looked at.
import { byId, h, labelled, select, setText } from "../app/dom.js";
import { rounded, withUnit } from "../app/words.js";
/** @import { Workbench } from "../app/workbench.js" */
/** @import { HeldSweep, Panel, Quantity } from "../types" */

const DEFAULT_POINTS = 9;

/** A problem without what has no bearing on a sweep of it. @param {string} problem */
function essence(problem) {
  const { testing, ...rest } = JSON.parse(problem);
  return JSON.stringify({ ...rest, title: undefined, testing: { ...testing, baselines: undefined, sweep: undefined } });
}

/** The sweep that belongs to the result on the page. @param {Workbench} bench */
export const currentSweep = ({ sweep, runner }) =>
  sweep && runner.problem && sweep.problems.includes(essence(runner.problem)) ? sweep : undefined;

export class SweepTab {
  /** @type {Panel | undefined} */
  panel;
  #over = select([]);
  #numbers = [{}, {}, { min: 2, max: 100, step: 1, value: DEFAULT_POINTS }].map((limits) =>
    h("input", { type: "number", step: "any", required: true, ...limits }),
  );
  #start = h("button", { class: "primary" }, "Sweep");
  #status = h("span", { class: "muted" });
  element = h(
    "form",
    { class: "row sweep" },
    labelled("Sweep over", this.#over),
    ...["From", "To", "Points"].map((label, k) => labelled(label, this.#numbers[k])),
    this.#start,
    this.#status,
  );
  /** @type {Quantity[]} */
  #quantities = [];
  /** The last sweep that a run reported. @type {string | null | undefined} */
  #reported;
  /** The sweep that the panel is of. @type {string | undefined} */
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
    const ends =
      value === 0
        ? [0, 1]
        : (name === "duration" ? [0.25, 1.25] : [0.5, 1.5]).map((share) => rounded(share * value, 4));
    ends.sort((a, b) => a - b).forEach((end, k) => (this.#numbers[k].valueAsNumber = end));
  }

  update() {
    const { bench } = this;
    const { runner, draft } = bench;
    const reported = runner.snapshot?.sweep;
    if (reported && reported !== this.#reported)
      bench.sweep = { problem: runner.problem, text: reported, problems: [essence(runner.problem)] };
    this.#reported = reported;
    const sweep = currentSweep(bench);
    if (sweep?.text !== this.#drawn) this.#draw(sweep);
    const { stage, done, total } = runner.snapshot?.progress ?? {};
    const loaded = this.loadedValue() === undefined ? "" : `The pulse at ${this.loadedValue()} is loaded.`;
    setText(
      this.#status,
      bench.isStale()
        ? "Run the edited problem first."
        : runner.busy && stage?.includes("sweep")
          ? `Now ${stage}: ${done} of ${total} points`
          : loaded,
    );
    this.#start.disabled = runner.busy || !runner.snapshot || bench.isStale() || this.#quantities.length === 0;
    if (!draft.inspection || draft.inspection.error || draft.inspection.quantities === this.#quantities) return;
    const [chosen, { quantities }] = [this.#over.value, draft.inspection];
    this.#quantities = quantities;
    this.#over.replaceChildren(
      ...quantities.map((quantity) =>
        h("option", { value: quantity.name, selected: quantity.name === chosen }, withUnit(quantity)),
      ),
    );
    if (!bench.sweep?.problems.includes(essence(draft.inspection.document ?? "{}")) || !this.#numbers[0].value)
      this.#suggestRange();
    this.update();
  }

  /** @param {HeldSweep | undefined} sweep */
  async #draw(sweep) {
    this.#drawn = sweep?.text;
    if (!sweep) return void (this.panel = undefined);
    const panel = await this.bench.core.call("sweepPanel", sweep.problem, sweep.text).catch(() => undefined);
    if (this.#drawn !== sweep.text) return;
    this.panel = panel;
    this.onPanel();
    if (this.#isAwaited) byId("figures").scrollIntoView({ block: "nearest" });
    this.#isAwaited = false;
  }

  #run() {
    const [from, to, count] = this.#numbers.map((input) => input.valueAsNumber);
    const values = Array.from({ length: count }, (_, k) => rounded(from + ((to - from) * k) / (count - 1)));
    const problem = JSON.parse(this.bench.runner.problem);
    problem.testing.sweep = { over: this.#over.value, values };
    this.#isAwaited = true;
    return this.bench.runner.sweep(JSON.stringify(problem));
  }

  /** @returns {{ value: number, result: object }[]} */
  points() {
    return JSON.parse(currentSweep(this.bench)?.text ?? "{}").runs ?? [];
  }

  /** The value of the point whose pulse is on the page. */
  loadedValue() {
    return this.#loaded.start === this.bench.runner.starts ? this.#loaded.value : undefined;
  }

  /** Gives the problem that value, and opens the pulse that was trained for it. @param {number} value */
  async load(value) {
    const { bench } = this;
    const [sweep, point] = [currentSweep(bench), this.points().find((point) => point.value === value)];
    if (!sweep || !point) return;
    const text = await bench.core.call("setQuantity", bench.runner.problem, JSON.parse(sweep.text).over, value);
    const { document } = await bench.core.call("inspect", text);
    bench.sweep = { ...sweep, problems: [...new Set([...sweep.problems, essence(document ?? text)])] };
    await bench.edit(text);
    this.#loaded = { value, start: bench.runner.starts + 1 };
    await bench.runInstead(JSON.stringify(point.result));
  }
}
