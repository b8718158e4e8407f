// Questions and parts of a problem that several templates share.
import { rounded } from "../app/words.js";
/** @import { Answers, Question } from "../types" */

/** @param {number} x @param {number} low @param {number} high */
export const wholeWithin = (x, low, high) => Math.min(high, Math.max(low, Math.round(x)));

/** @param {string} key @param {string} label @param {string} unit @param {number} value @param {Partial<Question>} more @returns {Question} */
export const ask = (key, label, unit, value, more = {}) => ({ key, label, unit, value, ...more });

/** @param {number} gain In percent. @param {number} detuning In kHz. */
export const askErrors = (gain, detuning, label = "Frequency error") => [
  ask("gain", "Amplitude error, ±", "%", gain, { mayBeZero: true }),
  ask("detuning", `${label}, ±`, "kHz", detuning, { mayBeZero: true }),
];

/** @param {number} T1 @param {number} T2 In µs. */
export const askCoherence = (T1, T2) => [
  ask("T1", "T₁", "µs", T1, { mayBeZero: true, hint: "no decay" }),
  ask("T2", "T₂", "µs", T2, { mayBeZero: true, hint: "2 T₁" }),
];

/** Each gate, and its angle in half turns. @type {Record<string, [string, number]>} */
export const GATES = {
  X: ["X", 1],
  "X/2": ["rx(pi/2)", 0.5],
  Y: ["Y", 1],
  "Y/2": ["ry(pi/2)", 0.5],
  Hadamard: ["HADAMARD", 1],
};

/** Refuses a length in which the largest Rabi frequency cannot make the gate. @param {Answers} answers */
export function checkLength({ gate, rabi, length }) {
  const least = (500 * GATES[gate][1]) / rabi;
  if (length <= least)
    throw Object.assign(
      new Error(
        `At ${rabi} MHz even a rectangular pulse needs ${rounded(least, 3)} ns for this gate, and a smooth one needs more.`,
      ),
      { key: "length" },
    );
}

/** @type {Question} */
export const ASK_GATE = { key: "gate", label: "Gate", value: "X", choices: Object.keys(GATES) };

/** @param {string} name @param {string} unit @param {number} half @param {number} nodes */
export const range = (name, unit, half, nodes) => ({
  name,
  unit,
  distribution: "uniform",
  min: -half || 0,
  max: half,
  samples: half > 0 ? nodes : 1,
});

/** @param {Answers} answers */
export const coherenceTimes = ({ T1, T2 }) => ({ ...(T1 && { T1: `${T1} us` }), ...(T2 && { T2: `${T2} us` }) });

/**
 * 1/T₂ = 1/(2 T₁) + 1/T_φ, and the operator n at the rate 2/T_φ dephases at 1/T_φ.
 * @param {Answers} answers @param {string[]} lowering An operator for each qubit.
 */
export function decay({ T1, T2 }, lowering) {
  if (T1 && T2 > 2 * T1)
    throw Object.assign(new Error(`T₂ cannot be longer than 2 T₁, which is ${2 * T1} µs.`), { key: "T2" });
  const terms = lowering.flatMap((a) => [
    ...(T1 ? [{ operator: a, rate: "1/T1" }] : []),
    ...(T2 ? [{ operator: `dag(${a})*${a}`, rate: T1 ? "max(2/T2 - 1/T1, 0)" : "2/T2" }] : []),
  ]);
  return terms.length > 0 ? terms : undefined;
}

/**
 * The threshold for a gate: `allowed` below the average fidelity that decay alone leaves, 1 − n·d/(4(d + 1)) · T(1/T₁ + 2/T₂)
 * for n qubits of dimension d together (Abad et al., PRL 129, 150504).
 * @param {Answers} answers @param {number} qubits @param {number} allowed
 */
export function threshold({ length, T1, T2 }, qubits, allowed) {
  const relaxation = T1 ? 1 / T1 : 0;
  const lost =
    ((qubits * 2 ** qubits) / (4 * (2 ** qubits + 1))) * (length / 1000) * (relaxation + (T2 ? 2 / T2 : relaxation));
  return Math.max(0.9, Number((1 - rounded(allowed + lost, 2)).toFixed(6)));
}

/**
 * A control that is the Rabi frequency of `operator`/2, as a sum of sines.
 * @param {string} name @param {string} operator @param {string} unit @param {number} sines @param {string} guess
 */
export const drive = (name, operator, unit, sines, guess) => ({
  name,
  operator: `2*pi*1 ${unit}*${operator}/2`,
  factor: "1 + gain/100",
  guess,
  shape: { fourier: sines },
});

/** @param {string} unit @param {string[][]} pairs */
export const withinRabi = (unit, pairs = [["x", "y"]]) => ({
  zero_ends: true,
  modulus: pairs.map((controls) => ({ controls, max: `rabi/(1 ${unit})` })),
});
