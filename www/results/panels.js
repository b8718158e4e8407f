// The tabs of the result. A tab's analyses are computed when it is first looked at.
import { byId, h, labelled, select, tabs } from "../app/dom.js";
import { titleOf } from "../app/draft.js";
import { showNotice } from "../app/messages.js";
import { Baselines } from "./baselines.js";
import { FigureCard } from "./figure.js";
import { pinsOf } from "./pins.js";
import { SweepTab } from "./sweep.js";
/** @import { Workbench } from "../app/workbench.js" */
/** @import { Panel, Table } from "../types" */

/** The names are those of `Tab` in src/analysis/catalogue.rs. @type {Record<string, { label: string, about: string }>} */
const PANELS = {
  overview: {
    label: "Overview",
    about:
      "One pulse is trained on sampled versions of an uncertain quantum system, then tested on fresh ones. A fidelity of 1 is perfect.",
  },
  map: { label: "Map", about: "Where the pulse works and where it breaks, also past the range it was trained on." },
  comparison: {
    label: "Comparison",
    about:
      "Is it better than what you use now? A standard pulse is calibrated on the nominal system, at this length or at full amplitude, whichever serves it better. For a pulse of your own, pin this one and import yours.",
  },
  sweep: {
    label: "Sweep",
    about:
      "How short can it be? A pulse is trained for each value, starting from this one. Click a point to load its pulse.",
  },
  worst: {
    label: "Worst case",
    about: "A mean flatters. These searches look for the errors that hurt the pulse most.",
  },
  proof: {
    label: "Proof",
    about:
      "A search may miss the worst case. These bounds cannot: the ranges are cut into cells, and each cell gets a bound of its own.",
  },
  budget: { label: "Error budget", about: "Where the error comes from, and so what is worth improving." },
  frequency: { label: "Frequency", about: "Which noise frequencies hurt, and which frequencies the pulse needs." },
  dynamics: { label: "Dynamics", about: "What the state does during the pulse." },
  check: { label: "Self-check", about: "Can the numbers be trusted? A few samples, simulated again another way." },
};

/** @param {Table} table @param {(row: number) => Node} [action] A button at the end of each row. */
function tableOf({ caption, header, rows }, action) {
  const head = h(
    "thead",
    {},
    h("tr", {}, ...[...header, ...(action ? ["Pulse"] : [])].map((name) => h("th", { scope: "col" }, name))),
  );
  const body = h(
    "tbody",
    {},
    ...rows.map((row, k) => h("tr", {}, ...[...row, ...(action ? [action(k)] : [])].map((cell) => h("td", {}, cell)))),
  );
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
  /** What each tab last asked for, so that it asks once for each pulse and is not started again after Stop. @type {Map<string, string>} */
  #asked = new Map();
  /** @type {string[]} */
  #axes = [];
  #head = "";
  #log = /** @type {HTMLInputElement} */ (byId("log"));

  /** @param {Workbench} bench */
  constructor(bench) {
    this.bench = bench;
    const labels = Object.fromEntries(Object.entries(PANELS).map(([name, { label }]) => [name, label]));
    this.sweep = new SweepTab(bench, () => this.show());
    this.baselines = new Baselines(bench);
    this.chooseTab = tabs(byId("result-tabs"), byId("panel"), labels, (name) => {
      this.#name = name;
      bench.address.setView({ tab: name });
      if (!this.#panel()) this.#asked.delete(name);
      // Errors that differ by decades are only seen on a log axis.
      if (name === "comparison" || name === "sweep") this.#log.checked = true;
      this.show();
      this.#askIfNeeded();
    });
    const redraw = () => this.#cards.forEach((card) => card.invalidate());
    this.#log.onchange = redraw;
    new MutationObserver(redraw).observe(document.documentElement, { attributeFilter: ["data-theme"] });
    window.addEventListener("resize", redraw);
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
    const { problem } = this.bench.runner;
    this.sweep.update();
    if (this.#name === "comparison") this.baselines.update();
    const panel = this.#panel();
    this.#showHead(Boolean(panel));
    if (panel !== this.#shown) {
      this.#shown = panel;
      byId("panel").dataset.panel = this.#name;
      const points = this.#name === "sweep" ? this.sweep.points() : undefined;
      const load = (/** @type {number} */ value) => this.bench.guard(() => this.sweep.load(value));
      const loader =
        points &&
        ((/** @type {number} */ k) =>
          h(
            "button",
            { "aria-label": `Load the pulse at ${points[k]?.value}`, click: () => load(points[k].value) },
            "Load",
          ));
      byId("tables").replaceChildren(...(panel?.tables ?? []).map((table) => tableOf(table, loader)));
      const figures = panel?.figures ?? [];
      this.#cards.splice(figures.length).forEach((card) => card.remove());
      figures.forEach((packed, k) => {
        this.#cards[k] ??= new FigureCard(byId("figures"), () => this.#log.checked);
        this.#cards[k].show(packed, titleOf(problem), points && load);
      });
    }
    if (this.#name === "sweep") {
      const value = this.sweep.loadedValue();
      const loaded = value === undefined ? -1 : this.sweep.points().findIndex((point) => point.value === value);
      byId("tables")
        .querySelectorAll("tbody tr")
        .forEach((row, k) => row.setAttribute("aria-current", String(k === loaded)));
    }
    if (this.bench.runner.state === "done") this.#askIfNeeded();
  }

  /** @param {boolean} present */
  #showHead(present) {
    const { problem, busy, snapshot } = this.bench.runner;
    const wanted =
      present || !this.#isAnalysis()
        ? ""
        : busy
          ? " Computing…"
          : snapshot?.tested
            ? " Choose the tab again to compute it."
            : " It needs a tested pulse.";
    const head = [this.#name, wanted, problem].join();
    if (head === this.#head) return;
    this.#head = head;
    const about = PANELS[this.#name].about + wanted;
    /** @type {string[]} */
    const names =
      this.#name === "map" && problem
        ? (JSON.parse(problem).uncertainties ?? []).map((/** @type {{ name: string }} */ { name }) => name)
        : [];
    if (this.#name === "map" && !this.#axes.every((name) => names.includes(name))) this.#axes = [];
    const controls =
      names.length > 2
        ? this.#axisPicker(names)
        : { sweep: this.sweep.element, comparison: this.baselines.element }[this.#name];
    byId("about").textContent = about;
    // Controls that stay are not put in again, which would take their focus.
    if (!controls?.isConnected) byId("panel-controls").replaceChildren(...(controls ? [controls] : []));
  }

  /** The overview is always there, and a sweep waits for its button. */
  #isAnalysis() {
    return this.#name !== "overview" && this.#name !== "sweep";
  }

  /** @param {string[]} names */
  #axisPicker(names) {
    const pickers = [0, 1].map((k) =>
      select(
        [["", "Most harmful"], ...names.map((name) => /** @type {[string, string]} */ ([name, name]))],
        this.#axes[k],
      ),
    );
    const change = (/** @type {Event} */ { target }) => {
      const [chosen, other] = target === pickers[0] ? pickers : [pickers[1], pickers[0]];
      if (!chosen.value) other.value = "";
      else if (!other.value || other.value === chosen.value)
        other.value = names.find((name) => name !== chosen.value) ?? "";
      this.#axes = pickers.map((picker) => picker.value).filter(Boolean);
      this.show();
    };
    return h("div", { class: "row", change }, labelled("Across", pickers[0]), labelled("Up", pickers[1]));
  }

  #askIfNeeded() {
    const { runner } = this.bench;
    if (!this.#isAnalysis() || runner.busy || !runner.snapshot?.tested) return;
    const axes = this.#name === "map" ? this.#axes : [];
    const pins =
      this.#name === "comparison"
        ? pinsOf(this.bench, this.bench.hasOwnResult() ? this.bench.draft.lineage : runner.lineage)
        : [];
    const request = JSON.stringify([
      runner.starts,
      axes,
      pins.map(({ id }) => id),
      this.#name === "comparison" && runner.problem,
    ]);
    if (this.#asked.get(this.#name) === request) return;
    this.#asked.set(this.#name, request);
    runner
      .analyse(
        this.#name,
        pins.flatMap((pin) => [pin.title, pin.text]),
        axes,
      )
      .then((unfit) => {
        if (unfit?.length)
          showNotice(
            `Left out of the comparison, for having other controls or units, or for want of room: ${unfit.join("; ")}.`,
          );
      });
  }
}
