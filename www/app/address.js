// The address bar and this tab's history. An entry holds what it stands for, and how that was looked at.
/** @import { View } from "../types" */

export class Address {
  /** @type {View} */
  view = { tab: "overview", sliders: [] };
  onView = () => {};

  /** @param {object | null} state @param {string} fragment */
  visit(state, fragment, replace = false) {
    history[replace ? "replaceState" : "pushState"](state, "", location.pathname + location.search + fragment);
  }

  /** @param {Partial<View>} change */
  setView(change = {}) {
    this.view = { ...this.view, ...change };
    this.visit({ ...history.state, view: this.view }, location.hash, true);
  }

  /** Takes the view from the history or from a link's `?tab=`. Returns whether this entry was shown before. @param {string | null} [tab] */
  restoreView(tab) {
    const [url, earlier] = [new URL(location.href), history.state?.view];
    tab ??= url.searchParams.get("tab");
    url.searchParams.delete("tab");
    history.replaceState(history.state, "", url);
    this.setView({ sliders: [], ...earlier, ...(tab && { tab }) });
    this.onView();
    return Boolean(earlier);
  }

  /** @param {string} fragment */
  link(fragment) {
    return `${location.origin}${location.pathname}${this.view.tab === "overview" ? "" : `?tab=${this.view.tab}`}${fragment}`;
  }
}
