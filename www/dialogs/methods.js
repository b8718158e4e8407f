// Shows the paragraph for a paper's methods.
import { dialog, h } from "../app/dom.js";
/** @import { Workbench } from "../app/workbench.js" */

/** @param {Workbench} bench */
export async function showMethods(bench) {
  const paragraph = h("p", { id: "methods-text" }, await bench.core.call("methods"));
  const status = h("span", { class: "muted", role: "status" });

  async function copy() {
    getSelection()?.selectAllChildren(paragraph);
    try {
      await navigator.clipboard.writeText(paragraph.textContent ?? "");
      status.textContent = "Copied.";
    } catch {
      status.textContent = "The text is selected. Press Ctrl+C to copy it.";
    }
  }

  dialog(
    "For a paper's methods",
    bench.isStale() && h("p", { class: "note" }, "Stale: this is of the last run, and the problem has changed since."),
    paragraph,
    h("div", { class: "row" }, h("button", { class: "primary", click: copy }, "Copy"), status),
  ).classList.add("middling");
}
