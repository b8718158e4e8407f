// The choice between the light and the dark theme. Until this module runs, ../theme.js applies the stored choice.
import { byId } from "./dom.js";
import { attempt } from "./storage.js";

const KEY = "slc.theme";

export class Theme {
  onChange = () => {};
  #system = matchMedia("(prefers-color-scheme: dark)");
  /** The user's own choice. Without one, the system's theme applies. */
  #chosen = attempt(() => localStorage.getItem(KEY));

  constructor() {
    this.#system.addEventListener("change", () => this.#show());
    this.#show();
  }

  get isDark() {
    return this.#chosen ? this.#chosen === "dark" : this.#system.matches;
  }

  toggle() {
    const chosen = this.isDark ? "light" : "dark";
    this.#chosen = chosen;
    attempt(() => localStorage.setItem(KEY, chosen));
    this.#show();
  }

  #show() {
    document.documentElement.dataset.theme = this.isDark ? "dark" : "light";
    byId("theme").setAttribute("aria-pressed", String(this.isDark));
    this.onChange();
  }
}
