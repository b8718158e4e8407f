// Lists the history of runs, from which the user restores or deletes one.
import { dialog, h } from "../app/dom.js";
import { evictionWarning } from "../app/storage.js";
import { duration, moment } from "../app/words.js";
import { PRUNING_RULE, isLasting } from "../history/record.js";
/** @import { Workbench } from "../app/workbench.js" */
/** @import { Entry } from "../history/record.js" */

/** @param {Entry} entry */
function origin({ kind, seconds, isFinished }) {
  if (kind === "sweep") return "Sweep";
  if (kind === "opened") return "Opened result";
  return `${isFinished ? "Trained for" : "Checkpoint after"} ${duration(seconds)}`;
}

class HistoryDialog {
  #list = h("ol", { class: "history", "aria-label": "Runs, the newest first" });
  #empty = h("p", { role: "status" });
  #hidesQuick = h("input", { type: "checkbox", change: () => this.#fill() });
  /** @type {Entry[]} */
  #entries = [];
  /** @type {HTMLDialogElement | undefined} */
  #box;

  /** @param {Workbench} bench */
  constructor(bench) {
    this.bench = bench;
  }

  async show() {
    // A tab of an earlier release may have stored a pulse since this page was loaded.
    await this.bench.runs.migrate();
    await this.#refresh();
    this.#box = dialog(
      "History",
      h("p", {}, `Restore opens a run's problem with its pulse. ${PRUNING_RULE}`),
      h("label", { class: "check" }, this.#hidesQuick, "Hide quick runs"),
      this.#list,
      this.#empty,
      h("p", { class: "muted" }, await evictionWarning()),
    );
    this.#box.classList.add("middling");
  }

  async #refresh() {
    this.#entries = await this.bench.runs.list();
    this.#fill();
  }

  #fill() {
    const listed = this.#hidesQuick.checked ? this.#entries.filter(isLasting) : this.#entries;
    this.#list.replaceChildren(...listed.map((entry, place) => this.#item(entry, place)));
    this.#list.hidden = listed.length === 0;
    this.#empty.hidden = listed.length > 0;
    this.#empty.textContent = this.#entries.length > 0 ? "All runs so far were quick." : "No run is stored yet.";
  }

  /** @param {Entry} entry @param {number} place */
  #item(entry, place) {
    const { bench } = this;
    const name = `${entry.title}, ${moment(entry.time)}`;
    const isShown = entry.id === bench.runner.record?.id;
    const facts = [moment(entry.time), origin(entry), entry.size].filter(Boolean).join(" · ");
    const restore = () => {
      this.#box?.close();
      bench.guard(() => bench.openRun(entry));
    };
    const remove = () => confirm(`Delete this run of “${entry.title}”?`) && this.#remove(entry, place);
    return h(
      "li",
      { class: "card", "aria-current": isShown && "true" },
      h(
        "div",
        {},
        h("h3", {}, entry.title, isShown && h("span", { class: "muted" }, " (on the page)")),
        h("p", { class: "muted" }, facts),
        entry.verdict && h("p", {}, entry.verdict),
        !bench.runs.isStored(entry) && h("p", { class: "note" }, "Not stored: it is kept until you leave the page."),
      ),
      h(
        "div",
        { class: "row" },
        h("button", { "aria-label": `Restore ${name}`, click: restore }, "Restore"),
        h("button", { "aria-label": `Delete ${name}`, click: remove }, "Delete"),
      ),
    );
  }

  /** @param {Entry} entry @param {number} place */
  async #remove(entry, place) {
    await this.bench.runs.remove(entry);
    await this.#refresh();
    // The button that had the focus is gone, so the focus goes to the run that took its place.
    const next = this.#list.children[place] ?? this.#list.lastElementChild;
    (next?.querySelector("button") ?? this.#hidesQuick).focus();
  }
}

/** @param {Workbench} bench */
export const showHistory = (bench) => new HistoryDialog(bench).show();
