// Shows the rows of a batch as they train and end.
import { h, setText } from "../app/dom.js";
import { counted, rounded } from "../app/words.js";
/** @import { Batch, RowState } from "./batch.js" */

const STATUS = {
  unfinished: "Waiting",
  failed: "Failed",
  rejected: "Rejected",
  "in-doubt": "In doubt",
  tested: "Tested",
  accepted: "Accepted",
};

const HEADINGS = ["Row", "Outcome", "Mean", "As written", "Full scale", "Notes"];

/** @param {number | null} fidelity */
const shown = (fidelity) => fidelity?.toFixed(6) ?? "";

export class RowsView {
  #body = h("tbody");
  #progress = h("progress", { "aria-label": "Rows that have ended" });
  #tally = h("p", { role: "status" });
  /** @type {Map<RowState, HTMLElement>} */
  #lines = new Map();
  element = h(
    "div",
    { class: "batch-rows" },
    this.#progress,
    this.#tally,
    h("table", {}, h("thead", {}, h("tr", {}, ...HEADINGS.map((text) => h("th", { scope: "col" }, text)))), this.#body),
  );

  /** @param {Batch} batch @param {(result: string) => void} open Shows a row's result in the page. */
  constructor(batch, open) {
    this.batch = batch;
    this.open = open;
  }

  /** @param {RowState} state */
  #cells({ row, outcome, progress, finished }) {
    const opener = finished && h("button", { title: "Open this result", click: () => this.open(finished.result) });
    opener?.append(row.name);
    const notes = outcome.notes.map((note) => h("p", {}, note));
    const folded = notes.length > 0 && h("details", {}, h("summary", {}, counted(notes.length, "note")), ...notes);
    return [
      h("th", { scope: "row" }, opener ?? row.name),
      h("td", {}, progress ?? STATUS[outcome.status]),
      h("td", { title: outcome.convention ?? undefined }, shown(outcome.mean)),
      h("td", {}, shown(outcome.mean_as_written)),
      h("td", {}, outcome.full_scale === null ? "" : String(rounded(outcome.full_scale))),
      h("td", {}, ...(outcome.status === "failed" ? notes : [folded])),
    ];
  }

  /** @param {RowState} [changed] Without it, all rows are drawn anew. */
  show(changed) {
    const { rows, isRunning, isUnstored } = this.batch;
    if (changed) {
      this.#lines.get(changed)?.replaceChildren(...this.#cells(changed));
    } else {
      this.#lines = new Map(rows.map((state) => [state, h("tr", {}, ...this.#cells(state))]));
      this.#body.replaceChildren(...this.#lines.values());
    }
    /** @param {string} status */
    const count = (status) => rows.filter(({ outcome }) => outcome.status === status).length;
    const counts = Object.entries(STATUS).filter(([status]) => count(status) > 0);
    const tally = counts.map(([status, word]) => `${count(status)} ${word.toLowerCase()}`).join(", ");
    const warning = isUnstored ? " The browser's storage is full or off, so download the files before you leave." : "";
    setText(this.#tally, `${tally}.${warning}`);
    this.#progress.hidden = !isRunning;
    this.#progress.value = 1 - count("unfinished") / Math.max(rows.length, 1);
    this.element.hidden = rows.length === 0;
  }
}
