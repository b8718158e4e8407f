// The error and the notice above the verdict.
import { byId, h } from "./dom.js";

/** @param {unknown} error */
export const messageOf = (error) => (error instanceof Error ? error.message : String(error));

export function clearError() {
  document.getElementById("error")?.remove();
}

/** @param {unknown} error */
export function showError(error) {
  clearError();
  // The same error may stand at its field too, and one announcement is enough.
  document.getElementById("field-error")?.removeAttribute("role");
  byId("messages").prepend(h("p", { id: "error", class: "alert", role: "alert" }, messageOf(error)));
  byId("error").scrollIntoView({ block: "nearest" });
}

/** Replaces the last notice. @param {string} text @param {Node[]} actions */
export function showNotice(text, ...actions) {
  clearNotice();
  byId("messages").append(h("p", { id: "notice", class: "note", role: "status" }, `${text} `, ...actions));
}

export function clearNotice() {
  document.getElementById("notice")?.remove();
}
