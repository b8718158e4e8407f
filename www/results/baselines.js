// Adds standard pulses to the problem's comparison, without training again: calibrated ones by a button each, and one
// with the length and the β that a lab plays today.
import { h, labelled } from "../app/dom.js";
import { errorFrom } from "../app/failure.js";
import { valueOf } from "../editor/field-text.js";
/** @import { Workbench } from "../app/workbench.js" */

/** @typedef {{ shape: string, duration?: unknown, beta?: unknown }} PlayedPulse */
/** @typedef {string | PlayedPulse} StandardPulse */

/** @param {StandardPulse} pulse */
const isPlayed = (pulse) => typeof pulse !== "string";

export class Baselines {
  /** @type {Map<string, HTMLButtonElement>} */
  #buttons = new Map();
  #row = h("div", { class: "row", role: "group", "aria-label": "Standard pulses" }, "Compare with");
  #reasons = h("p", { class: "muted" });
  #shape = h("select", { change: () => this.#showBeta() });
  #length = h("input", { placeholder: "the best", size: 8, autocomplete: "off" });
  #beta = h("input", { placeholder: "calibrated", size: 8, autocomplete: "off" });
  #played = h("div", { class: "row" });
  #form = h(
    "form",
    { class: "row", "aria-label": "The pulse that your lab plays", submit: (event) => this.#addPlayed(event) },
    labelled("Your lab plays", this.#shape),
    labelled("Pulse length", this.#length),
    labelled("β in y = β dx/dt", this.#beta),
    h("div", { class: "field" }, h("span", {}, "\u00a0"), h("button", {}, "Add to the comparison")),
  );
  element = h("div", { class: "stack" }, this.#row, this.#reasons, this.#form, this.#played);

  /** @param {Workbench} bench */
  constructor(bench) {
    this.bench = bench;
  }

  update() {
    const { draft, runner } = this.bench;
    const { baselines = [], document } = draft.inspection ?? {};
    const problem = JSON.parse(document ?? "{}");
    /** @type {StandardPulse[]} */
    const chosen = problem.testing?.baselines ?? [];
    for (const { name, label } of baselines) {
      if (this.#buttons.has(name)) continue;
      const button = h("button", { click: () => this.bench.guard(() => this.#toggle(name)) }, label);
      this.#row.append(button);
      this.#buttons.set(name, button);
      this.#shape.append(h("option", { value: name }, label));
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
    this.#updateForm(problem.units?.time);
    this.#played.replaceChildren(...chosen.filter(isPlayed).map((pulse) => this.#remover(pulse)));
  }

  /** @param {string | undefined} timeUnit */
  #updateForm(timeUnit) {
    const options = [...this.#shape.options];
    for (const option of options) option.disabled = Boolean(this.#buttons.get(option.value)?.disabled);
    const allowed = options.find((option) => !option.disabled);
    this.#form.hidden = !allowed;
    if (allowed && this.#shape.selectedOptions[0]?.disabled) allowed.selected = true;
    for (const label of [this.#length, this.#beta].map((input) => input.previousElementSibling)) {
      if (timeUnit) label?.setAttribute("data-unit", timeUnit);
      else label?.removeAttribute("data-unit");
    }
    this.#showBeta();
  }

  #showBeta() {
    this.#beta.disabled = this.#shape.value !== "drag";
    this.#beta.parentElement?.toggleAttribute("hidden", this.#beta.disabled);
  }

  /** @param {PlayedPulse} pulse */
  #remover(pulse) {
    const settings = [pulse.duration && `T = ${pulse.duration}`, pulse.beta !== undefined && `β = ${pulse.beta}`];
    const name = [this.#buttons.get(pulse.shape)?.textContent, ...settings].filter(Boolean).join(", ");
    const isOther = (/** @type {StandardPulse} */ other) => JSON.stringify(other) !== JSON.stringify(pulse);
    const click = () => this.bench.guard(() => this.#change((before) => before.filter(isOther)));
    return h("button", { "aria-label": `Remove ${name}`, click }, `${name} ×`);
  }

  /** @param {Event} event */
  #addPlayed(event) {
    event.preventDefault();
    const read = (/** @type {HTMLInputElement} */ { disabled, value }) =>
      disabled || value.trim() === "" ? undefined : valueOf(value.trim(), "expression");
    const pulse = { shape: this.#shape.value, duration: read(this.#length), beta: read(this.#beta) };
    this.bench.guard(() => this.#change((before) => [...before, pulse]));
  }

  /** @param {string} name */
  #toggle(name) {
    return this.#change((before) =>
      before.includes(name) ? before.filter((other) => other !== name) : [...before, name],
    );
  }

  /** @param {(before: StandardPulse[]) => StandardPulse[]} change */
  async #change(change) {
    const { bench } = this;
    if (!bench.runner.snapshot?.tested) return;
    const problem = JSON.parse(await bench.document());
    const wasStale = bench.isStale();
    const after = change(problem.testing.baselines ?? []);
    problem.testing.baselines = after.length > 0 ? after : undefined;
    // A length that is mistyped is refused here, so that the problem stays valid.
    const { error } = await bench.core.call("inspect", JSON.stringify(problem));
    if (error) throw errorFrom(error);
    const edited = await bench.edit(JSON.stringify(problem));
    if (!wasStale) bench.runner.adopt(edited, bench.draft.lineage);
  }
}
