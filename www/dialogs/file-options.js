// The questions that the export or the import of a pulse file may ask. Their keys are those of the core's `Options`.
import { choicesOf, h, labelled, select } from "../app/dom.js";
import { failureOf } from "../app/failure.js";
import { failureInFormWords } from "../editor/labels.js";
import { ascii_spelling, read_number, read_sample_rate } from "../slc.js";
import { instrumentMenu } from "./format-chooser.js";
/** @import { Problem } from "../editor/problem.js" */

/** @type {Record<string, string>} */
const LABELS = {
  quadratures: "Quadratures x, y",
  detuning: "Detuning control",
  time_unit: "Unit of time",
  sample_rate: "Samples per second",
  unit: "Unit of the controls",
  phase_unit: "Unit of the phases",
  length: "Length",
  peak: "Control value at full scale",
  duration: "Duration of the pulse",
  mixer: "The instrument plays",
  line_sign: "The line must carry",
  channel: "Channels in the file",
  name: "Name of the pulse",
  pulse_format: "Kind of table",
  instrument: "Written for",
};

/**
 * The options that are not plain text, and how each is read.
 * @type {Record<string, (text: string) => unknown>}
 */
const READERS = {
  quadratures: (text) => text.split(",").map((name) => name.trim()),
  sample_rate: read_sample_rate,
  line_sign: Number,
  peak: (text) => read_number(text, "peak"),
  duration: (text) => read_number(text, "duration"),
};

const TIME_UNITS = ["s", "ms", "us", "ns", "ps"];
const FREQUENCY_UNITS = ["Hz", "kHz", "MHz", "GHz"];
const ANGULAR_UNITS = ["rad/s", "rad/us", "rad/ns"];

/**
 * Makes a menu whose first entry leaves the option unset.
 * @param {string} unset
 * @param {string[]} values
 * @param {string} [chosen]
 */
const optional = (unset, values, chosen) => select([["", unset], ...choicesOf(values)], chosen);

export class FileOptions {
  element = h("div", { class: "stack" });
  outcome = h("div");
  /** @type {string[]} */
  #asked = [];
  /**
   * The options in a fold, which count if they are answered.
   * @type {string[]}
   */
  #offered = [];

  /**
   * @param {string} problem The problem as strict JSON.
   * @param {boolean} exports An export starts with the problem's own unit chosen, and an import with none.
   */
  constructor(problem, exports) {
    /** @type {Problem} */
    const { controls, units = {} } = JSON.parse(problem);
    this.problem = problem;
    /** @type {string[]} */
    this.controlNames = controls.map((/** @type {{ name: string }} */ { name }) => name);
    /** The problem's unit of time, if it has a known one. */
    this.ownTimeUnit = ascii_spelling(units.time ?? "");
    const ownFrequencyUnit = FREQUENCY_UNITS.find((unit) => unit === units.control && exports);
    /** @type {Record<string, HTMLInputElement | HTMLSelectElement>} */
    this.inputs = {
      quadratures: h("input", { spellcheck: "false", value: this.controlNames.slice(0, 2).join(", ") }),
      detuning: optional("None", this.controlNames),
      time_unit: optional(this.ownTimeUnit ? `As in the problem (${this.ownTimeUnit})` : "Not stated", TIME_UNITS),
      sample_rate: h("input", { autocomplete: "off" }),
      unit: optional("As in the problem", [...FREQUENCY_UNITS, ...ANGULAR_UNITS], ownFrequencyUnit),
      phase_unit: optional("Choose", ["deg", "rad"]),
      length: select([
        ["", "Choose"],
        ["stretch", "Stretch the pulse to the problem's duration"],
        ["adopt", "Give the problem the pulse's length"],
      ]),
      mixer: select([
        ["", "As is usual for such a file"],
        ["plus", "I cos ωt + Q sin ωt, or the phases as they are"],
        ["minus", "I cos ωt − Q sin ωt, or the phases reversed"],
      ]),
      line_sign: select([
        ["", "As in the problem"],
        ["1", "x cos ωt + y sin ωt"],
        ["-1", "x cos ωt − y sin ωt"],
      ]),
      channel: select([
        ["", "All"],
        ["i", "Only I"],
        ["q", "Only Q"],
      ]),
      name: h("input", { spellcheck: "false", autocomplete: "off" }),
      pulse_format: select([
        ["", "The controls' values"],
        ["iq", "I and Q, as shares of the full scale"],
        ["simpson", "A SIMPSON shape"],
        ["varian", "A Varian shape"],
      ]),
      instrument: instrumentMenu(),
      peak: h("input", { inputmode: "decimal", autocomplete: "off" }),
      duration: h("input", { inputmode: "decimal", autocomplete: "off", placeholder: "the problem's" }),
    };
  }

  /** @param {string[]} keys */
  ask(keys) {
    this.#asked = keys;
    this.element.replaceChildren(...this.#fields(keys));
    this.outcome.replaceChildren();
  }

  /**
   * Returns a fold with options that few files need.
   * @param {string} title
   * @param {string[]} keys
   */
  offer(title, keys) {
    this.#offered = keys;
    return h("details", {}, h("summary", {}, title), h("div", { class: "stack" }, ...this.#fields(keys)));
  }

  /** @param {string[]} keys */
  #fields(keys) {
    return keys.map((key) => labelled(LABELS[key], this.inputs[key]));
  }

  /** Returns the options that were asked for and answered. */
  answers() {
    /** @type {Record<string, any>} */
    const answers = {};
    for (const key of [...this.#asked, ...this.#offered]) {
      const text = this.inputs[key].value;
      if (text.trim() !== "") answers[key] = key in READERS ? READERS[key](text) : text;
    }
    return answers;
  }

  /**
   * Runs an action and shows its error. An error about an option makes the dialog ask for that option.
   * @param {() => Promise<unknown>} action
   */
  async attempt(action) {
    try {
      await action();
    } catch (error) {
      const failure = failureOf(error);
      const { place, message } = failure;
      if (!Object.hasOwn(LABELS, place)) return this.#alert(failureInFormWords(failure, this.problem));
      if (this.#offered.includes(place)) this.inputs[place].closest("details")?.setAttribute("open", "");
      else if (!this.#asked.includes(place)) this.ask([...this.#asked, place]);
      this.#alert(message.replace(place, `“${LABELS[place]}”`));
      this.inputs[place].focus();
    }
  }

  /** @param {string} message */
  #alert(message) {
    this.outcome.replaceChildren(h("p", { class: "alert", role: "alert" }, message));
    this.outcome.scrollIntoView({ block: "nearest" });
  }
}
