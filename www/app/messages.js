// The error and the notice above the verdict. The page shows at most one of each.
import { byId, h } from "./dom.js";

/** @type {HTMLElement | undefined} */
let error;
/** @type {HTMLElement | undefined} */
let notice;

export const showsError = () => error !== undefined;

export function clearError() {
  error?.remove();
  error = undefined;
}

/** @param {string} message */
export function showError(message) {
  clearError();
  // The same error may stand at its field too, and one announcement is enough.
  document.getElementById("field-error")?.removeAttribute("role");
  error = h("p", { id: "error", class: "alert", role: "alert" }, message);
  byId("messages").prepend(error);
  error.scrollIntoView({ block: "nearest" });
}

/** @param {string} text @param {Node[]} actions */
export function showNotice(text, ...actions) {
  clearNotice();
  notice = h("p", { id: "notice", class: "note", role: "status" }, `${text} `, ...actions);
  byId("messages").append(notice);
}

export function clearNotice() {
  notice?.remove();
  notice = undefined;
}
