// Pinned pulses: kept in storage, listed under the verdict, and compared with later ones.
import { byId, h } from "../app/dom.js";
import { titleOf } from "../app/draft.js";
import { newId } from "../app/storage.js";
/** @import { Workbench } from "../app/workbench.js" */

export class Pins {
  /** @param {Workbench} bench @param {() => void} onChange */
  constructor(bench, onChange) {
    this.bench = bench;
    this.onChange = onChange;
    this.#show();
    window.addEventListener("storage", ({ key }) => (key === null || key.startsWith(bench.pins.prefix)) && this.#changed());
  }

  add() {
    const { pins, runner } = this.bench;
    const known = pins.list();
    if (!runner.snapshot || known.some((pin) => pin.text === runner.snapshot?.saved)) return;
    const number = Math.max(0, ...known.map((pin) => Number(/^Pin (\d+)/.exec(pin.title)?.[1] ?? 0))) + 1;
    pins.put(newId(), `Pin ${number}: ${titleOf(runner.problem)}`, runner.snapshot.saved);
    this.#changed();
  }

  #changed() {
    this.#show();
    this.onChange();
  }

  #show() {
    const { bench } = this;
    const items = bench.pins.list().reverse().map(({ id, title, text }) => {
      const unpin = () => {
        bench.pins.remove(id);
        this.#changed();
        byId("pin").focus();
      };
      const open = h("button", { title: "Open this pulse", click: () => bench.guard(() => bench.openText(text)) }, title);
      return h("li", {}, open, h("button", { "aria-label": `Unpin ${title}`, click: unpin }, "×"));
    });
    byId("pins").replaceChildren(...items);
  }
}
