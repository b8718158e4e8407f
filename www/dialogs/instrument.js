// Chooses the instrument that will play the pulse, and puts the problem on its grid.
import { dialog, h, labelled } from "../app/dom.js";
import { FileOptions } from "./file-options.js";
import { instrumentMenu, instrumentNamed } from "./format-chooser.js";
/** @import { Workbench } from "../app/workbench.js" */

const ABOUT =
  "The duration is rounded up to a length that the instrument takes, and each slice becomes a whole number of its " +
  "samples. The pulse that is trained is then the pulse that is played.";

/** @param {Workbench} bench */
export async function showInstrument(bench) {
  const text = await bench.document();
  const problem = JSON.parse(text);
  const menu = instrumentMenu(problem.instrument?.name);
  const options = new FileOptions(text, true);
  const { sample_rate: rate, line_sign: sign } = options.inputs;
  rate.value = problem.instrument?.sample_rate ? `${problem.instrument.sample_rate / 1e6} MS/s` : "";
  rate.setAttribute("placeholder", "as 2.4 GS/s");
  sign.value = String(problem.line_sign ?? "");
  sign.firstElementChild?.replaceChildren("Not stated");

  function ask() {
    const asksForRate = instrumentNamed(menu.value)?.has_fixed_rate === false;
    options.ask(asksForRate ? ["sample_rate", "line_sign"] : ["line_sign"]);
  }

  async function apply() {
    const { sample_rate, line_sign } = options.answers();
    const instrument = JSON.stringify(menu.value ? { name: menu.value, sample_rate } : null);
    const changed = await bench.core.call("chooseInstrument", JSON.stringify({ ...problem, line_sign }), instrument);
    box.close();
    await bench.guard(async () => {
      await bench.edit(changed.text);
      await bench.runInstead(changed.text, changed.notices);
    });
  }

  menu.onchange = ask;
  ask();
  const box = dialog(
    "The instrument",
    h("p", {}, ABOUT),
    labelled("Instrument", menu),
    options.element,
    h("div", { class: "row" }, h("button", { class: "primary", click: () => options.attempt(apply) }, "Apply and run")),
    options.outcome,
  );
}
