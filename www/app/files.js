// Takes in problems, results, pulse files, tables of qubits and links, by picker, drop or paste.
import { showBatch } from "../dialogs/batch.js";
import { showCurve } from "../dialogs/curve.js";
import { showImport } from "../dialogs/import.js";
import { is_document, kind_of_curve, size_limit } from "../slc.js";
import { byId } from "./dom.js";
/** @import { CurveKind } from "../editor/curves.js" */
/** @import { Workbench } from "./workbench.js" */

/** This many bytes show whether a file is a result, which may be larger than other files. */
const START = 200;

/**
 * Reads a file to one byte past the core's limit, so that it refuses a larger file without the page having read it all.
 * @param {File} file
 */
async function readWithinLimit(file) {
  /** @param {number} length */
  const read = async (length) => new Uint8Array(await file.slice(0, length).arrayBuffer());
  return read(size_limit(await read(START)) + 1);
}

/** @param {Workbench} bench */
export function acceptFiles(bench) {
  /** @param {string} text @param {string} name @param {boolean} asPulse */
  const take = async (text, name, asPulse) => {
    const link = /^\s*\S*(#(?:json|z\d+|example)=[^]*)$/.exec(text);
    if (link) {
      const tab = /^[^#]*[?&]tab=(\w+)/.exec(text)?.[1];
      return bench.openLink(link[1].trim(), tab);
    }
    if (asPulse) return showImport(bench, text, name);
    if (is_document(text)) return bench.openText(text);
    const curve = /** @type {CurveKind | undefined} */ (kind_of_curve(text));
    if (curve) return showCurve(bench, text, name, curve);
    const subject = await bench.core.call("batchSubject", text, bench.draft.inspection?.document ?? "");
    return subject ? showBatch(bench, { table: text, subject }) : showImport(bench, text, name);
  };
  /** @param {File} file */
  const takeFile = (file, asPulse = false) =>
    bench.guard(async () => {
      const bytes = await readWithinLimit(file);
      await take(await bench.core.call("decode", bytes), file.name, asPulse);
    });

  const picker = /** @type {HTMLInputElement} */ (byId("picker"));
  let wantsPulse = false;
  for (const id of ["open", "import"]) {
    byId(id).onclick = () => {
      wantsPulse = id === "import";
      picker.click();
    };
  }
  picker.onchange = () => {
    if (picker.files?.[0]) takeFile(picker.files[0], wantsPulse);
    picker.value = "";
    wantsPulse = false;
  };

  window.addEventListener("dragover", (event) => {
    if (event.dataTransfer?.types.includes("Files")) event.preventDefault();
  });
  window.addEventListener("drop", (event) => {
    const file = event.dataTransfer?.files[0];
    if (!file) return;
    event.preventDefault();
    takeFile(file);
  });
  document.addEventListener("paste", ({ target, clipboardData }) => {
    if (!clipboardData || (target instanceof Element && target.closest("input, textarea, dialog"))) return;
    const text = clipboardData.getData("text/plain");
    if (text.trim()) takeFile(new File([text], "the pasted text"));
    else if (clipboardData.files[0]) takeFile(clipboardData.files[0]);
  });
}
