// The menus of the instrument and of the format. Together they decide what else an export asks.
import { labelled, select } from "../app/dom.js";
import { format_usage, list_instruments } from "../slc.js";
/** @import { FileOptions } from "./file-options.js" */

const FORMATS = {
  csv: "CSV",
  iq: "I/Q table (Zurich, Keysight, Tektronix)",
  qua: "QUA configuration",
  qblox: "Qblox sequence",
  openpulse: "OpenPulse (OpenQASM 3)",
  pulser: "Pulser sequence",
  bruker: "Bruker shape",
  varian: "Varian shape",
  simpson: "SIMPSON shape",
  pulseq: "Pulseq sequence",
  qctrl: "Q-CTRL CSV",
  qutip: "QuTiP amplitudes",
  "qutip-script": "QuTiP script",
};

/** These formats have a port for each pair of controls. The others hold one pair. */
const WITH_PORTS = ["openpulse", "iq", "qua"];

/** @param {string} [chosen] */
export const instrumentMenu = (chosen) =>
  select(
    [["", "None"], ...list_instruments().map(({ name, label }) => /** @type {[string, string]} */ ([name, label]))],
    chosen,
  );

/** @param {string | undefined} name */
export const instrumentNamed = (name) => list_instruments().find((instrument) => instrument.name === name);

export class FormatChooser {
  instrument = instrumentMenu();
  format = select(Object.entries(FORMATS));
  fields = [labelled("Instrument", this.instrument), labelled("Format", this.format)];

  /**
   * @param {FileOptions} options
   * @param {string[]} unasked These options are asked for only if they turn out to be needed.
   */
  constructor(options, unasked = []) {
    this.options = options;
    this.unasked = ["instrument", ...unasked];
    this.instrument.onchange = () => this.choose(this.instrument.value, this.format.value);
    this.format.onchange = () => {
      const loadsIt = instrumentNamed(this.instrument.value)?.format === this.format.value;
      this.choose(loadsIt ? this.instrument.value : undefined, this.format.value);
    };
  }

  get ending() {
    return format_usage(JSON.stringify(this.format.value)).ending;
  }

  /**
   * An instrument decides the format.
   * @param {string | undefined} name
   * @param {string} [otherFormat]
   */
  choose(name, otherFormat = "csv") {
    const { options } = this;
    const instrument = instrumentNamed(name);
    const format = instrument?.format ?? (Object.hasOwn(FORMATS, otherFormat) ? otherFormat : "csv");
    this.instrument.value = instrument?.name ?? "";
    this.format.value = format;
    const names = WITH_PORTS.includes(format) ? options.controlNames : options.controlNames.slice(0, 2);
    options.inputs.quadratures.value = names.join(", ");
    const hint = format === "csv" ? "Empty: one for each slice. Or type, as 2.4 GS/s" : "as 2.4 GS/s";
    options.inputs.sample_rate.setAttribute("placeholder", hint);

    const unasked = [...this.unasked];
    // Only a CSV file can be in another unit of time. The other formats need to know the problem's, if it has none.
    if (format !== "csv" && options.ownTimeUnit) unasked.push("time_unit");
    const player = instrument ?? list_instruments().find((other) => other.format === format);
    if (player?.has_fixed_rate) unasked.push("sample_rate");
    options.ask(format_usage(JSON.stringify(format)).options.filter((key) => !unasked.includes(key)));
  }

  /** Returns the options of the export. */
  answers() {
    /** @type {Record<string, any>} */
    const answers = this.options.answers();
    if (this.instrument.value) answers.instrument = this.instrument.value;
    return answers;
  }
}
