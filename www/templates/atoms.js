// Atoms under lasers, in the rotating frame.
import { rounded } from "../app/words.js";
import { ask, askErrors, drive, range, withinRabi } from "./parts.js";
/** @import { Template } from "../types" */

/** @type {Template} */
export const rydberg = {
  id: "rydberg",
  name: "Rydberg CZ",
  about: "One global pulse entangles two blockaded atoms.",
  questions: [
    ask("rabi", "Largest Rabi frequency", "MHz", 5),
    ask("blockade", "Blockade shift", "MHz", 200, { isSigned: true }),
    ask("length", "Length", "ns", 400),
    ask("lifetime", "Rydberg lifetime", "µs", 100, { mayBeZero: true, hint: "no decay" }),
    ...askErrors(1, 20),
  ],
  write({ rabi, blockade, length, lifetime, gain, detuning }) {
    const amplitude = rounded(Math.min(0.9 * rabi, 2000 / length), 3);
    return {
      title: "Rydberg CZ",
      description:
        "Each atom has the levels 0, 1 and r, and one laser drives 1 to r in both. x and y are its quadratures. Each atom ends with a Z rotation by phi, to be undone in software. An atom that decays counts as lost.",
      units: { time: "ns", control: "MHz" },
      dims: [3, 3],
      parameters: [{ name: "phi", guess: 2 }],
      duration: length,
      slices: 80,
      constants: {
        rabi: `${rabi} MHz`,
        blockade: `${blockade} MHz`,
        ...(lifetime && { lifetime: `${lifetime} us` }),
        up: "kron(ketbra(3, 2, 1), eye(3)) + kron(eye(3), ketbra(3, 2, 1))",
        r1: "kron(ketbra(3, 2, 2), eye(3))",
        r2: "kron(eye(3), ketbra(3, 2, 2))",
      },
      uncertainties: [range("gain", "%", gain, 2), range("detuning", "kHz", detuning, 2)],
      drift: [{ operator: "2*pi*blockade*r1*r2" }, { operator: "2*pi*1 kHz*(r1 + r2)", factor: "detuning" }],
      controls: [
        drive("x", "(up + dag(up))", "MHz", 10, `${amplitude}*sin(pi*t/T)`),
        drive("y", "i*(up - dag(up))", "MHz", 10, `${amplitude}/2*sin(4*pi*t/T)`),
      ],
      collapse: lifetime ? ["r1", "r2"].map((operator) => ({ operator, rate: "1/lifetime", lost: true })) : undefined,
      target: { kind: "gate", subspace: [0, 1, 3, 4], gate: "diag(1, exp(i*phi), exp(i*phi), -exp(2*i*phi))" },
      constraints: withinRabi("MHz"),
      training: { method: "auto", iterations: 150 },
      testing: { samples: 100, seed: 1, accept: 0.995, convention: "average-gate" },
    };
  },
};

/** @type {Template} */
export const lambda = {
  id: "lambda",
  name: "Λ transfer",
  about: "Moves the population past a level that decays.",
  questions: [
    ask("rabi", "Largest Rabi frequency", "MHz", 50),
    ask("length", "Length", "ns", 1000),
    ask("lifetime", "Lifetime of the middle level", "ns", 26, { mayBeZero: true, hint: "no decay" }),
    ask("offset", "One-photon detuning", "MHz", 0, { mayBeZero: true, isSigned: true }),
    ...askErrors(5, 50, "Two-photon detuning error"),
  ],
  write({ rabi, length, lifetime, offset, gain, detuning }) {
    const field = (/** @type {string} */ name, /** @type {number} */ level, /** @type {string} */ sign) => ({
      ...drive(
        name,
        `(ketbra(3, ${level}, 1) + ketbra(3, 1, ${level}))`,
        "MHz",
        10,
        `${rabi}*(0.6*sin(pi*t/T) ${sign} 0.3*sin(2*pi*t/T))`,
      ),
      bounds: ["-rabi/(1 MHz)", "rabi/(1 MHz)"],
    });
    return {
      title: "Λ transfer",
      description:
        "From level 0 to level 2, through level 1. What decays from there counts as lost. The fidelity is the population that arrives.",
      units: { time: "ns", control: "MHz" },
      dims: [3],
      duration: length,
      slices: 200,
      constants: { rabi: `${rabi} MHz`, offset: `${offset} MHz`, ...(lifetime && { lifetime: `${lifetime} ns` }) },
      uncertainties: [range("gain", "%", gain, 3), range("detuning", "kHz", detuning, 3)],
      drift: [
        { operator: "2*pi*offset*ketbra(3, 1, 1)" },
        { operator: "2*pi*1 kHz*ketbra(3, 2, 2)", factor: "detuning" },
      ],
      controls: [field("pump", 0, "-"), field("stokes", 2, "+")],
      collapse: lifetime ? [{ operator: "ketbra(3, 1, 1)", rate: "1/lifetime", lost: true }] : undefined,
      target: { kind: "state", initial: "ket(3, 0)", final: "ket(3, 2)" },
      constraints: { zero_ends: true },
      training: { method: "auto", iterations: 150 },
      testing: { samples: 200, seed: 1, accept: 0.99, convention: "squared" },
    };
  },
};
