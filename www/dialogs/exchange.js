// Exports the pulse for other tools, and imports theirs. Each asks for what its format needs.
import { dialog, download, fileStem, h, labelled, select } from "../app/dom.js";
import { titleOf } from "../app/draft.js";
import { messageOf } from "../app/messages.js";
import { rounded } from "../app/words.js";
import { inFormWords } from "../editor/labels.js";
/** @import { Workbench } from "../app/workbench.js" */
/** @import { Problem } from "../types" */

/** @type {Record<string, { label: string, ending: string, asks: string[] }>} */
const FORMATS = {
  csv: { label: "CSV", ending: ".csv", asks: ["unit", "sample_rate", "time_unit"] },
  qutip: { label: "QuTiP amplitudes", ending: "-amplitudes.txt", asks: [] },
  "qutip-script": { label: "QuTiP script", ending: "-qutip.py", asks: [] },
  openpulse: {
    label: "OpenPulse (OpenQASM 3)",
    ending: ".qasm",
    asks: ["quadratures", "time_unit", "sample_rate", "peak"],
  },
  qctrl: { label: "Q-CTRL CSV", ending: "-qctrl.csv", asks: ["quadratures", "detuning", "time_unit"] },
  bruker: { label: "Bruker shape", ending: ".shape", asks: ["quadratures", "time_unit", "peak"] },
};

/** @type {Record<string, string>} */
const LABELS = {
  quadratures: "Quadratures x, y",
  detuning: "Detuning control",
  time_unit: "The problem's unit of time",
  sample_rate: "Samples per second",
  unit: "Unit of the controls",
  length: "Length",
  peak: "Control value at full scale",
  duration: "Duration of the shape",
};

/** In hertz. @param {string} text */
function sampleRate(text) {
  const [, digits, prefix] = /^([\d.,e+]+)\s*([kmg]?)\s*(?:hz|sa?(?:mples)?\/s|sa?|sps)?$/i.exec(text.trim()) ?? [];
  const rate = Number(digits?.replace(",", ".")) * 1000 ** (prefix ? "kmg".indexOf(prefix.toLowerCase()) + 1 : 0);
  // A bare 2.4 is meant in some larger unit.
  if (!(rate > 0 && rate < Infinity) || (rate < 1000 && digits === text.trim()))
    throw Object.assign(new Error("sample_rate must be a rate with its unit, such as 2.4 GS/s, 500 MHz or 1e9."), {
      place: "sample_rate",
    });
  return rate;
}

class Questions {
  element = h("div", { class: "stack" });
  outcome = h("div");

  /** @param {Problem} problem */
  constructor(problem) {
    this.problem = JSON.stringify(problem);
    /** @type {string[]} */
    this.names = problem.controls.map((/** @type {{ name: string }} */ { name }) => name);
    const choices = (/** @type {string[]} */ values, /** @type {string} */ none) =>
      ["", ...values].map((value) => /** @type {[string, string]} */ ([value, value || none]));
    const number = (placeholder = "") => h("input", { type: "number", step: "any", placeholder });
    /** @type {Record<string, HTMLInputElement | HTMLSelectElement>} */
    this.inputs = {
      quadratures: h("input", { spellcheck: "false", value: this.names.slice(0, 2).join(", ") }),
      detuning: select(choices(this.names, "None")),
      time_unit: select(
        choices(["s", "ms", "us", "ns", "ps"], "Not stated"),
        problem.units?.time?.replace(/[µμ]/, "u"),
      ),
      sample_rate: h("input", { placeholder: "Empty: one for each slice. Or type, as 2.4 GS/s", autocomplete: "off" }),
      unit: select(
        [
          ["", "As in the problem"],
          ...["Hz", "kHz", "MHz", "GHz", "rad/s", "rad/us", "rad/ns"].map(
            (unit) => /** @type {[string, string]} */ ([unit, unit]),
          ),
        ],
        /Hz$/.exec(problem.units?.control)?.input,
      ),
      length: select([
        ["", "Choose"],
        ["stretch", "Stretch the pulse to the problem's duration"],
        ["adopt", "Give the problem the pulse's length"],
      ]),
      peak: number(),
      duration: number("the problem's"),
    };
    /** @type {string[]} */
    this.asked = [];
  }

  /** @param {string[]} keys */
  ask(keys) {
    this.asked = keys;
    this.element.replaceChildren(...keys.map((key) => labelled(LABELS[key], this.inputs[key])));
    this.outcome.replaceChildren();
  }

  answers() {
    const answer = (/** @type {string} */ key) => {
      const { value, type } = this.inputs[key];
      return [
        key,
        key === "quadratures"
          ? value.split(",").map((name) => name.trim())
          : key === "sample_rate"
            ? sampleRate(value)
            : type === "number"
              ? Number(value)
              : value,
      ];
    };
    return Object.fromEntries(this.asked.filter((key) => this.inputs[key].value.trim() !== "").map(answer));
  }

  /** An error about an option asks for that option. @param {() => Promise<unknown>} action */
  async attempt(action) {
    try {
      await action();
    } catch (error) {
      const place = String(Reflect.get(Object(error), "place"));
      const isOption = Object.hasOwn(LABELS, place);
      if (isOption && !this.asked.includes(place)) this.ask([...this.asked, place]);
      this.outcome.replaceChildren(
        h(
          "p",
          { class: "alert", role: "alert" },
          isOption
            ? messageOf(error).replace(place, `“${LABELS[place]}”`)
            : inFormWords(messageOf(error), this.problem),
        ),
      );
      if (isOption) this.inputs[place].focus();
    }
  }
}

/** @param {Workbench} bench */
export function showExport({ core, runner }) {
  const questions = new Questions(JSON.parse(runner.problem));
  const format = select(Object.entries(FORMATS).map(([name, { label }]) => [name, label]));
  const optionalRate = questions.inputs.sample_rate.getAttribute("placeholder") ?? "";
  format.onchange = () => {
    // OpenPulse has a port for each pair, and the other formats hold one pair.
    questions.inputs.quadratures.value = questions.names
      .slice(0, format.value === "openpulse" ? undefined : 2)
      .join(", ");
    questions.inputs.sample_rate.setAttribute("placeholder", format.value === "csv" ? optionalRate : "as 2.4 GS/s");
    questions.ask(FORMATS[format.value].asks);
  };
  questions.ask(FORMATS[format.value].asks);
  const save = async () => {
    const answers = questions.answers();
    const [text, ...notes] = await core.call("export", format.value, answers);
    const rate = answers.sample_rate ? `-${rounded(answers.sample_rate / 1e6)}MSps` : "";
    download(fileStem(titleOf(runner.problem)) + rate + FORMATS[format.value].ending, text);
    const fidelity = await core.call("testExport");
    questions.outcome.replaceChildren(
      h(
        "div",
        { role: "status" },
        ...[fidelity, ...notes].map((note) => h("p", {}, inFormWords(note, runner.problem))),
      ),
    );
  };
  const { description } = JSON.parse(runner.problem);
  dialog(
    "Export the pulse",
    Boolean(description) && h("p", { class: "muted" }, description),
    labelled("Format", format),
    questions.element,
    h("div", { class: "row" }, h("button", { class: "primary", click: () => questions.attempt(save) }, "Save")),
    questions.outcome,
  );
}

/** A choice of column for the times and for each control. @param {string[]} controls @param {string[]} columns */
function columnChooser(controls, columns) {
  /** @type {[string, string][]} */
  const choices = [
    ["", "By its name"],
    ["-", "None"],
    ...columns.map((name, k) => /** @type {[string, string]} */ ([`${k + 1}`, `${k + 1}: ${name}`])),
  ];
  const roles = [...controls.map((name) => [name, name]), ["start", "Start time"], ["duration", "Duration"]].map(
    ([role, label]) => ({ role, label, input: select(choices) }),
  );
  const element = h(
    "details",
    { hidden: columns.length === 0 },
    h("summary", {}, "Choose the columns"),
    h("div", { class: "stack" }, ...roles.map(({ label, input }) => labelled(label, input))),
  );
  return {
    element,
    chosen: () => roles.filter(({ input }) => input.value).map(({ role, input }) => `${role}=${input.value}`),
  };
}

/** @param {Workbench} bench @param {string} text @param {string} name */
export async function showImport(bench, text, name) {
  await bench.draft.settled;
  const { document, error } = bench.draft.inspection ?? {};
  if (!document) throw new Error(`A pulse needs a problem to act in, and this one has an error: ${error?.[1]}`);
  const questions = new Questions(JSON.parse(document));
  if (/^\s*(##XYPOINTS|RFVERSION_F)/im.test(text)) questions.ask(["quadratures", "peak", "duration"]);
  const columns = columnChooser(questions.names, await bench.core.call("pulseColumns", text));
  const use = (/** @type {boolean} */ trains) => async () => {
    const options = JSON.stringify({ length: "ask", columns: columns.chosen(), ...questions.answers() });
    await bench
      .runFrom((problem) => bench.core.call("importPulse", problem, text, options), trains)
      .catch((error) => {
        columns.element.open ||= /column/.test(messageOf(error));
        throw error;
      });
    box.close();
  };
  const box = dialog(
    "Import a pulse",
    h(
      "p",
      {},
      `The pulse in ${name} becomes the guess of “${titleOf(document)}”. CSV, QuTiP amplitudes, Q-CTRL files, Bruker shapes and SLC's results are read.`,
    ),
    columns.element,
    questions.element,
    h(
      "div",
      { class: "row" },
      h("button", { class: "primary", click: () => questions.attempt(use(false)) }, "Test it"),
      h("button", { click: () => questions.attempt(use(true)) }, "Train from it"),
    ),
    questions.outcome,
  );
}
