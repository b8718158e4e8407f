// Pinned pulses are kept in storage. Each is listed under the problem that it was trained for, and under its edits.
import { byId, h } from "../app/dom.js";
import { titleOf } from "../app/draft.js";
import { attempt, newId } from "../app/storage.js";
import { rounded } from "../app/words.js";
/** @import { Workbench } from "../app/workbench.js" */

/**
 * Returns the pins that belong to a lineage, with the oldest first.
 * @param {Workbench} bench
 * @param {string[]} lineage
 */
export const pinsOf = ({ pins }, lineage) =>
  pins
    .list()
    .filter((pin) => lineage.includes(pin.lineage.at(-1) ?? "?"))
    .reverse();

export class Pins {
  #listed = "";

  /** @param {Workbench} bench @param {() => void} onChange */
  constructor(bench, onChange) {
    this.bench = bench;
    bench.pins.onChange = () => {
      this.show();
      onChange();
    };
    // Another tab may change the pins. The key is null when it clears the storage.
    window.addEventListener("storage", ({ key }) => {
      if (key === null || key.startsWith(bench.pins.prefix)) bench.pins.onChange();
    });
  }

  add() {
    const { pins, runner } = this.bench;
    const known = pinsOf(this.bench, runner.lineage);
    if (!runner.snapshot || known.some((pin) => pin.text === runner.snapshot?.saved)) return;
    const number = Math.max(0, ...known.map((pin) => Number(/^Pin (\d+)/.exec(pin.title)?.[1] ?? 0))) + 1;
    pins.put(newId(), `Pin ${number}: ${titleOf(runner.problem)}`, runner.snapshot.saved, runner.lineage);
  }

  show() {
    const { bench } = this;
    const own = pinsOf(bench, bench.draft.lineage);
    const listed = own.map(({ id }) => id).join();
    if (listed === this.#listed) return;
    this.#listed = listed;
    const items = own.map(({ id, title, text }) => {
      const unpin = () => {
        bench.pins.remove(id);
        byId("pin").focus();
      };
      const open = h(
        "button",
        {
          title: "Open this pulse",
          click: () => bench.guard(() => bench.openText(text, { lineage: [...bench.draft.lineage, newId()] })),
        },
        title,
      );
      const { duration, units } = attempt(() => JSON.parse(text).problem) ?? {};
      const length =
        typeof duration === "number" && h("span", { class: "muted" }, `T = ${rounded(duration)} ${units?.time ?? ""}`);
      return h("li", {}, open, length, h("button", { "aria-label": `Unpin ${title}`, click: unpin }, "×"));
    });
    byId("pins").replaceChildren(...items);
  }
}
