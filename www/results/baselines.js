// Shows a button for each standard pulse, which adds it to the problem's comparison, without training again.
import { h } from "../app/dom.js";
/** @import { Workbench } from "../app/workbench.js" */

export class Baselines {
  /** @type {Map<string, HTMLButtonElement>} */
  #buttons = new Map();
  #row = h("div", { class: "row", role: "group", "aria-label": "Standard pulses" }, "Compare with");
  #reasons = h("p", { class: "muted" });
  element = h("div", { class: "stack" }, this.#row, this.#reasons);

  /** @param {Workbench} bench */
  constructor(bench) {
    this.bench = bench;
  }

  update() {
    const { draft, runner } = this.bench;
    const { baselines = [], document } = draft.inspection ?? {};
    const chosen = JSON.parse(document ?? "{}").testing?.baselines ?? [];
    for (const { name, label } of baselines) {
      if (this.#buttons.has(name)) continue;
      const button = h("button", { click: () => this.bench.guard(() => this.#toggle(name)) }, label);
      this.#row.append(button);
      this.#buttons.set(name, button);
    }
    for (const [name, button] of this.#buttons) {
      button.disabled = !baselines.some((baseline) => baseline.name === name && !baseline.refusal);
      button.setAttribute("aria-disabled", String(!runner.snapshot?.tested));
      button.setAttribute("aria-pressed", String(chosen.includes(name)));
    }
    const reasons = [...new Set(baselines.flatMap(({ refusal }) => refusal ?? []))];
    const sentences = reasons.map((reason) => {
      const labels = baselines.filter(({ refusal }) => refusal === reason).map(({ label }) => label);
      return `No ${labels.join(" or ")} pulse here: ${reason}.`;
    });
    this.#reasons.textContent = sentences.join(" ");
    this.#reasons.hidden = reasons.length === 0;
  }

  /** @param {string} name */
  async #toggle(name) {
    const { bench } = this;
    if (!bench.runner.snapshot?.tested) return;
    const problem = JSON.parse(await bench.document());
    const wasStale = bench.isStale();
    /** @type {string[]} */
    const before = problem.testing.baselines ?? [];
    const after = before.includes(name) ? before.filter((other) => other !== name) : [...before, name];
    problem.testing.baselines = after.length > 0 ? after : undefined;
    const edited = await bench.edit(JSON.stringify(problem));
    if (!wasStale) bench.runner.adopt(edited, bench.draft.lineage);
  }
}
