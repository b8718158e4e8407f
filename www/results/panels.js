// The tabs of the result. A tab's analyses are computed when it is first looked at.
import { byId, choicesOf, h, labelled, select, tabs } from "../app/dom.js";
import { titleOf } from "../app/draft.js";
import { showNotice } from "../app/messages.js";
import { namesOf } from "../editor/problem.js";
import { Baselines } from "./baselines.js";
import { FigureCard } from "./figure.js";
import { pinsOf } from "./pins.js";
import { SweepTab } from "./sweep.js";
/** @import { Workbench } from "../app/workbench.js" */
/** @import { Theme } from "../app/theme.js" */
/** @import { Panel, Table } from "../slc.js" */

/**
 * The names are those of `Tab` in src/analysis/catalogue.rs.
 * @type {Record<string, { label: string, about: string }>}
 */
const PANELS = {
  overview: {
    label: "Overview",
    about:
      "One pulse is trained on sampled versions of an uncertain quantum system, then tested on fresh ones. " +
      "A fidelity of 1 is perfect.",
  },
  map: { label: "Map", about: "Where the pulse works and where it breaks, also past the range it was trained on." },
  comparison: {
    label: "Comparison",
    about:
      "Is it better than what you use now? A standard pulse is calibrated on the nominal system, at this " +
      "length or at full amplitude, whichever serves it better. For a pulse of your own, pin this one and " +
      "import yours.",
  },
  sweep: {
    label: "Sweep",
    about:
      "How short can it be? A pulse is trained for each value, starting from this one. " +
      "Click a point to load its pulse.",
  },
  worst: {
    label: "Worst case",
    about: "A mean flatters. These searches look for the errors that hurt the pulse most.",
  },
  proof: {
    label: "Proof",
    about:
      "A search may miss the worst case. These bounds cannot: the ranges are cut into cells, " +
      "and each cell gets a bound of its own.",
  },
  budget: { label: "Error budget", about: "Where the error comes from, and so what is worth improving." },
  frequency: { label: "Frequency", about: "Which noise frequencies hurt, and which frequencies the pulse needs." },
  dynamics: { label: "Dynamics", about: "What the state does during the pulse." },
  check: { label: "Self-check", about: "Can the numbers be trusted? A few samples, simulated again another way." },
};

/** @param {Table} table @param {(row: number) => Node} [action] Makes a button for the end of a row. */
function tableOf({ caption, header, rows }, action) {
  const headings = action ? [...header, "Pulse"] : header;
  const head = h("thead", {}, h("tr", {}, ...headings.map((name) => h("th", { scope: "col" }, name))));
  const lines = rows.map((row, k) => {
    const cells = action ? [...row, action(k)] : row;
    return h("tr", {}, ...cells.map((cell) => h("td", {}, cell)));
  });
  const body = h("tbody", {}, ...lines);
  const table = h(
    "div",
    { class: "scrolls", tabindex: 0, role: "group", "aria-label": caption },
    h("table", {}, head, body),
  );
  return h("div", { class: "card" }, h("p", {}, caption), rows.length > 0 && table);
}

export class Panels {
  #name = "overview";
  /** @type {FigureCard[]} */
  #cards = [];
  /** @type {Panel | undefined} */
  #shown;
  /**
   * What each tab last asked for, so that it asks once for each pulse and is not started again after Stop.
   * @type {Map<string, string>}
   */
  #asked = new Map();
  /** @type {string[]} */
  #axes = [];
  #head = "";
  /**
   * The controls that stand above the panel.
   * @type {HTMLElement | undefined}
   */
  #controls;
  #isLog = false;
  #logBox = /** @type {HTMLInputElement} */ (byId("log"));

  /** @param {Workbench} bench @param {Theme} theme */
  constructor(bench, theme) {
    this.bench = bench;
    this.theme = theme;
    const labels = Object.fromEntries(Object.entries(PANELS).map(([name, { label }]) => [name, label]));
    this.sweep = new SweepTab(bench, () => this.show());
    this.baselines = new Baselines(bench);
    this.chooseTab = tabs(byId("result-tabs"), byId("panel"), labels, (name) => {
      this.#name = name;
      bench.address.setView({ tab: name });
      if (!this.#panel()) this.#asked.delete(name);
      // Errors that differ by decades are only seen on a log axis.
      if (name === "comparison" || name === "sweep") this.#setLog(true);
      this.show();
      this.#askIfNeeded();
    });
    // A browser may restore the box's state when it reloads the page.
    this.#isLog = this.#logBox.checked;
    this.#logBox.onchange = () => this.#setLog(this.#logBox.checked);
    theme.onChange = () => this.#redraw();
    window.addEventListener("resize", () => this.#redraw());
  }

  /** @param {boolean} isLog */
  #setLog(isLog) {
    this.#isLog = isLog;
    this.#logBox.checked = isLog;
    this.#redraw();
  }

  #redraw() {
    for (const card of this.#cards) card.invalidate();
  }

  /** @param {string} name */
  choose(name) {
    if (name !== this.#name) this.chooseTab(Object.hasOwn(PANELS, name) ? name : "overview");
  }

  #panel() {
    if (this.#name === "sweep") return this.sweep.panel;
    return this.bench.runner.snapshot?.panels.find((panel) => panel.name === this.#name);
  }

  show() {
    this.sweep.update();
    if (this.#name === "comparison") this.baselines.update();
    const panel = this.#panel();
    this.#showHead(Boolean(panel));
    if (panel !== this.#shown) this.#showPanel(panel);
    if (this.#name === "sweep") this.#markLoadedPoint();
    if (this.bench.runner.state === "done") this.#askIfNeeded();
  }

  /** @param {Panel | undefined} panel */
  #showPanel(panel) {
    this.#shown = panel;
    byId("panel").dataset.panel = this.#name;
    const { tables = [], figures = [] } = panel ?? {};
    // A sweep's points can be loaded, from its table and from its figure.
    const isSweep = this.#name === "sweep";
    const points = isSweep ? this.sweep.points() : [];
    const load = (/** @type {number} */ value) => this.bench.guard(() => this.sweep.load(value));
    const loadButton = (/** @type {number} */ row) => {
      const value = points[row]?.value;
      return h("button", { "aria-label": `Load the pulse at ${value}`, click: () => load(value) }, "Load");
    };
    byId("tables").replaceChildren(...tables.map((table) => tableOf(table, isSweep ? loadButton : undefined)));
    for (const card of this.#cards.splice(figures.length)) card.remove();
    for (const [k, packed] of figures.entries()) {
      this.#cards[k] ??= new FigureCard(byId("figures"), () => ({ dark: this.theme.isDark, log: this.#isLog }));
      this.#cards[k].show(packed, titleOf(this.bench.runner.problem), isSweep ? load : undefined);
    }
  }

  #markLoadedPoint() {
    const value = this.sweep.loadedValue();
    const loaded = value === undefined ? -1 : this.sweep.points().findIndex((point) => point.value === value);
    for (const [k, row] of byId("tables").querySelectorAll("tbody tr").entries()) {
      row.setAttribute("aria-current", String(k === loaded));
    }
  }

  /** Returns the sentence that says why an analysis is not there. */
  #whyMissing() {
    const { busy, snapshot } = this.bench.runner;
    if (busy) return "Computing…";
    return snapshot?.tested ? "Choose the tab again to compute it." : "It needs a tested pulse.";
  }

  /** @param {boolean} hasPanel */
  #showHead(hasPanel) {
    let { about } = PANELS[this.#name];
    if (!hasPanel && this.#isAnalysis()) about += ` ${this.#whyMissing()}`;
    const head = about + this.bench.runner.problem;
    if (head === this.#head) return;
    this.#head = head;
    byId("about").textContent = about;
    const controls = this.#controlsOfTab();
    // Controls that stay are not put in again, which would take their focus.
    if (controls !== this.#controls) byId("panel-controls").replaceChildren(...(controls ? [controls] : []));
    this.#controls = controls;
  }

  #controlsOfTab() {
    if (this.#name === "sweep") return this.sweep.element;
    if (this.#name === "comparison") return this.baselines.element;
    if (this.#name !== "map") return undefined;
    const names = namesOf(JSON.parse(this.bench.runner.problem || "{}").uncertainties);
    if (!this.#axes.every((name) => names.includes(name))) this.#axes = [];
    return names.length > 2 ? this.#axisPicker(names) : undefined;
  }

  /** The overview is always there, and a sweep waits for its button. */
  #isAnalysis() {
    return this.#name !== "overview" && this.#name !== "sweep";
  }

  /** @param {string[]} names */
  #axisPicker(names) {
    const pickers = [0, 1].map((k) => select([["", "Most harmful"], ...choicesOf(names)], this.#axes[k]));
    const change = (/** @type {Event} */ { target }) => {
      const [chosen, other] = target === pickers[0] ? pickers : [pickers[1], pickers[0]];
      if (!chosen.value) other.value = "";
      else if (!other.value || other.value === chosen.value) {
        other.value = names.find((name) => name !== chosen.value) ?? "";
      }
      this.#axes = pickers.map((picker) => picker.value).filter(Boolean);
      this.show();
    };
    return h("div", { class: "row", change }, labelled("Across", pickers[0]), labelled("Up", pickers[1]));
  }

  async #askIfNeeded() {
    const { runner, draft } = this.bench;
    if (!this.#isAnalysis() || runner.busy || !runner.snapshot?.tested) return;
    const isComparison = this.#name === "comparison";
    const axes = this.#name === "map" ? this.#axes : [];
    const lineage = this.bench.hasOwnResult() ? draft.lineage : runner.lineage;
    const pins = isComparison ? pinsOf(this.bench, lineage) : [];
    const request = JSON.stringify([runner.starts, axes, pins.map(({ id }) => id), isComparison && runner.problem]);
    if (this.#asked.get(this.#name) === request) return;
    this.#asked.set(this.#name, request);
    const pulses = pins.map(({ title, text }) => ({ label: title, saved: text }));
    const unfit = await runner.analyse(this.#name, pulses, axes);
    if (!unfit?.length) return;
    const reasons = "for having other controls or units, or for want of room";
    showNotice(`Left out of the comparison, ${reasons}: ${unfit.join("; ")}.`);
  }
}
