// The address bar and this tab's history. An entry holds what it stands for, and how that was looked at.

/**
 * How a problem is looked at.
 * @typedef {object} View
 * @property {string} tab The name of the result's tab that is open.
 * @property {string[]} sliders The names of the quantities that have a slider.
 */

export class Address {
  /** @type {View} */
  view = { tab: "overview", sliders: [] };
  onView = () => {};

  /** @param {object | null} state @param {string} fragment */
  visit(state, fragment, replace = false) {
    const url = location.pathname + location.search + fragment;
    if (replace) history.replaceState(state, "", url);
    else history.pushState(state, "", url);
  }

  /** @param {Partial<View>} change */
  setView(change = {}) {
    this.view = { ...this.view, ...change };
    this.visit({ ...history.state, view: this.view }, location.hash, true);
  }

  /**
   * Takes the view from the history or from a link's `?tab=`. Returns whether this entry was shown before.
   * @param {string | null} [tab]
   */
  restoreView(tab) {
    const url = new URL(location.href);
    const earlier = history.state?.view;
    tab ??= url.searchParams.get("tab");
    url.searchParams.delete("tab");
    history.replaceState(history.state, "", url);
    this.setView({ sliders: [], ...earlier, ...(tab && { tab }) });
    this.onView();
    return Boolean(earlier);
  }

  /** @param {string} fragment */
  link(fragment) {
    const query = this.view.tab === "overview" ? "" : `?tab=${this.view.tab}`;
    return location.origin + location.pathname + query + fragment;
  }
}
