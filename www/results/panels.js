// The tabs of the result. A tab's analyses are computed when it is first looked at.
import { byId, h, labelled, select, tabs } from "../app/dom.js";
import { titleOf } from "../app/draft.js";
import { showNotice } from "../app/messages.js";
import { FigureCard } from "./figure.js";
/** @import { Workbench } from "../app/workbench.js" */
/** @import { Panel, Table } from "../types" */

/** The names are those of `Tab` in src/analysis/catalogue.rs. @type {Record<string, { label: string, about: string }>} */
const PANELS = {
  overview: { label: "Overview", about: "One pulse is trained on sampled versions of an uncertain quantum system, then tested on fresh ones. A fidelity of 1 is perfect." },
  map: { label: "Map", about: "Where the pulse works and where it breaks, also past the range it was trained on." },
  comparison: { label: "Comparison", about: "What robust training buys: this pulse beside others. Pin a result to add it." },
  worst: { label: "Worst case", about: "A mean flatters. These searches look for the errors that hurt the pulse most." },
  proof: { label: "Proof", about: "A search may miss the worst case. These bounds cannot: the ranges are cut into cells, and each cell gets a bound of its own." },
  budget: { label: "Error budget", about: "Where the error comes from, and so what is worth improving." },
  frequency: { label: "Frequency", about: "Which noise frequencies hurt, and which frequencies the pulse needs." },
  dynamics: { label: "Dynamics", about: "What the state does during the pulse." },
  check: { label: "Self-check", about: "Can the numbers be trusted? A few samples, simulated again another way." },
};

/** @param {Table} table */
function tableOf({ caption, header, rows }) {
  const head = h("thead", {}, h("tr", {}, ...header.map((name) => h("th", { scope: "col" }, name))));
  const body = h("tbody", {}, ...rows.map((row) => h("tr", {}, ...row.map((cell) => h("td", {}, cell)))));
  const table = h("div", { class: "scrolls", tabindex: 0, role: "group", "aria-label": caption }, h("table", {}, head, body));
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
    tabs(byId("result-tabs"), byId("panel"), labels, (name) => {
      this.#name = name;
      if (!this.#panel()) this.#asked.delete(name);
      // Errors that differ by decades are only seen on a log axis.
      if (name === "comparison") this.#log.checked = true;
      this.show();
      this.#askIfNeeded();
    });
    const redraw = () => this.#cards.forEach((card) => card.invalidate());
    this.#log.onchange = redraw;
    new MutationObserver(redraw).observe(document.documentElement, { attributeFilter: ["data-theme"] });
    window.addEventListener("resize", redraw);
  }

  pinsChanged() {
    this.#asked.delete("comparison");
    this.show();
  }

  #panel() {
    return this.bench.runner.snapshot?.panels.find((panel) => panel.name === this.#name);
  }

  show() {
    const { problem } = this.bench.runner;
    const panel = this.#panel();
    this.#showHead(Boolean(panel));
    if (panel !== this.#shown) {
      this.#shown = panel;
      byId("figures").dataset.panel = this.#name;
      byId("tables").replaceChildren(...(panel?.tables ?? []).map(tableOf));
      const figures = panel?.figures ?? [];
      this.#cards.splice(figures.length).forEach((card) => card.remove());
      figures.forEach((packed, k) => {
        this.#cards[k] ??= new FigureCard(byId("figures"), () => this.#log.checked);
        this.#cards[k].show(packed, titleOf(problem));
      });
    }
    if (this.bench.runner.state === "done") this.#askIfNeeded();
  }

  /** @param {boolean} present */
  #showHead(present) {
    const { problem, busy, snapshot } = this.bench.runner;
    const wanted = present || this.#name === "overview" ? "" : busy ? " Computing…" : snapshot?.tested ? " Choose the tab again to compute it." : " It needs a tested pulse.";
    const head = [this.#name, wanted, problem].join();
    if (head === this.#head) return;
    this.#head = head;
    const about = PANELS[this.#name].about + wanted;
    /** @type {string[]} */
    const names = this.#name === "map" && problem ? (JSON.parse(problem).uncertainties ?? []).map((/** @type {{ name: string }} */ { name }) => name) : [];
    if (this.#name === "map" && !this.#axes.every((name) => names.includes(name))) this.#axes = [];
    byId("panel-head").replaceChildren(h("p", { class: "muted" }, about), ...(names.length > 2 ? [this.#axisPicker(names)] : []));
  }

  /** @param {string[]} names */
  #axisPicker(names) {
    const pickers = [0, 1].map((k) => select([["", "Most harmful"], ...names.map((name) => /** @type {[string, string]} */ ([name, name]))], this.#axes[k]));
    const change = (/** @type {Event} */ { target }) => {
      const [chosen, other] = target === pickers[0] ? pickers : [pickers[1], pickers[0]];
      if (!chosen.value) other.value = "";
      else if (!other.value || other.value === chosen.value) other.value = names.find((name) => name !== chosen.value) ?? "";
      this.#axes = pickers.map((picker) => picker.value).filter(Boolean);
      this.show();
    };
    return h("div", { class: "row", change }, labelled("Across", pickers[0]), labelled("Up", pickers[1]));
  }

  #askIfNeeded() {
    const { runner, pins } = this.bench;
    if (this.#name === "overview" || runner.busy || !runner.snapshot?.tested) return;
    const axes = this.#name === "map" ? this.#axes : [];
    const request = JSON.stringify([runner.starts, axes]);
    if (this.#asked.get(this.#name) === request) return;
    this.#asked.set(this.#name, request);
    const pinned = this.#name === "comparison" ? pins.list().reverse().flatMap((pin) => [pin.title, pin.text]) : [];
    runner.analyse(this.#name, pinned, axes).then((unfit) => {
      if (unfit?.length) showNotice(`Left out of the comparison, for having other controls or for want of room: ${unfit.join("; ")}.`);
    });
  }
}
