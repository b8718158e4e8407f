// A spin ½ in the frame of its drive.
import {
  ASK_GATE,
  GATES,
  ask,
  askCoherence,
  askErrors,
  checkLength,
  coherenceTimes,
  decay,
  drive,
  range,
  threshold,
  wholeWithin,
  withinRabi,
} from "./parts.js";
/** @import { Template } from "../types" */

/** Sines up to `frequency`: the k-th has k/2 cycles. @param {number} frequency @param {number} length In its reciprocal unit. */
const sinesUpTo = (frequency, length) => wholeWithin(2 * frequency * length, 6, 60);

/** Offsets that are 1/T apart fare independently, so the grid is three times as fine. @param {number} width @param {number} length */
const nodesAcross = (width, length) => wholeWithin(3 * width * length + 4, 5, 120);

/** @param {string} unit @param {number} rabi @param {number} sines */
const quadratures = (unit, rabi, sines) => [
  drive("x", "X", unit, sines, `${rabi}/2*sin(pi*t/T)`),
  drive("y", "Y", unit, sines, `${rabi}/2*sin(3*pi*t/T)`),
];

/** @type {Template} */
export const spinQubit = {
  id: "spin-qubit",
  name: "NV centre or spin qubit",
  about: "A gate that covers the hyperfine lines and an uneven field.",
  questions: [
    ask("rabi", "Largest Rabi frequency", "MHz", 15),
    ask("length", "Length", "ns", 300),
    ASK_GATE,
    ...askCoherence(5000, 500),
    ...askErrors(5, 2200),
  ],
  write(answers) {
    const { rabi, length, gate, gain, detuning } = answers;
    checkLength(answers);
    return {
      title: `Spin qubit ${gate} gate`,
      description:
        "Two levels, in the frame of the drive. x and y are the Rabi frequencies about those axes. T2 is that of an echo; what makes T2* shorter is the range of the detuning. It is accepted within 0.001 of what T1 and T2 allow.",
      units: { time: "ns", control: "MHz" },
      dims: [2],
      duration: length,
      slices: 150,
      constants: { rabi: `${rabi} MHz`, ...coherenceTimes(answers) },
      uncertainties: [
        range("gain", "%", gain, 5),
        range("detuning", "kHz", detuning, nodesAcross(2e-6 * detuning, length)),
      ],
      drift: [{ operator: "2*pi*1 kHz*Z/2", factor: "detuning" }],
      controls: quadratures("MHz", rabi, sinesUpTo(1.5 * rabi + detuning / 1000, length / 1000)),
      collapse: decay(answers, ["destroy(2)"]),
      target: { kind: "gate", gate: GATES[gate][0] },
      constraints: withinRabi("MHz"),
      training: { method: "auto", iterations: 200 },
      testing: { samples: 200, seed: 1, accept: threshold(answers, 1, 0.001), convention: "average-gate" },
    };
  },
};

/** @type {Record<string, object>} */
const ACTIONS = {
  Excitation: { kind: "observable", initial: "ket(2, 0)", operator: "X" },
  Inversion: { kind: "observable", initial: "ket(2, 0)", operator: "-Z" },
  Refocusing: { kind: "gate", gate: "X" },
};

/** @type {Template} */
export const nmr = {
  id: "nmr",
  name: "Broadband NMR pulse",
  about: "Excites, inverts or refocuses a whole band.",
  questions: [
    ask("band", "Width of the band", "kHz", 20),
    ask("rabi", "Largest RF amplitude", "kHz", 15),
    ask("length", "Length", "µs", 400),
    { key: "action", label: "Action", value: "Excitation", choices: Object.keys(ACTIONS) },
    ask("gain", "RF error, ±", "%", 10, { mayBeZero: true }),
  ],
  write({ band, rabi, length, action, gain }) {
    const sines = sinesUpTo(rabi + band / 2, length / 1000);
    return {
      title: `Broadband ${action.toLowerCase()}`,
      description: "One spin, without relaxation. x and y are the RF amplitudes γB₁/2π. Excitation turns z into x.",
      units: { time: "us", control: "kHz" },
      dims: [2],
      duration: length,
      slices: wholeWithin(10 * sines, 200, 600),
      constants: { rabi: `${rabi} kHz` },
      uncertainties: [range("offset", "kHz", band / 2, nodesAcross(band / 1000, length)), range("gain", "%", gain, 5)],
      drift: [{ operator: "2*pi*1 kHz*Z/2", factor: "offset" }],
      controls: quadratures("kHz", rabi, sines),
      target: ACTIONS[action],
      constraints: withinRabi("kHz"),
      training: { method: "auto", iterations: 200, restarts: 3 },
      testing: { samples: 500, seed: 1, accept: 0.99 },
    };
  },
};
