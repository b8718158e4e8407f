// Transmons, as Duffing oscillators in the frame of the drive.
import { rounded } from "../app/words.js";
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

/** A transmon's is negative, and labs quote it with either sign. */
const ASK_ANHARMONICITY = ask("anharmonicity", "Anharmonicity", "MHz", -250, { isSigned: true });

/** @type {Template} */
export const transmon = {
  id: "transmon",
  name: "Transmon gate",
  about: "A single-qubit gate that does not leak into the higher levels.",
  questions: [
    ASK_ANHARMONICITY,
    ask("rabi", "Largest Rabi frequency", "MHz", 80),
    ask("length", "Length", "ns", 40),
    ASK_GATE,
    ...askCoherence(100, 80),
    ...askErrors(2, 200),
  ],
  write(answers) {
    const { anharmonicity, rabi, length, gate, gain, detuning } = answers;
    checkLength(answers);
    const [sines, peak] = [8, rounded(Math.min(0.8 * rabi, (1000 * GATES[gate][1]) / length), 3)];
    const guesses = [`${peak}*sin(pi*t/T)^2`, `${peak}/2*sin(2*pi*t/T)`];
    if (gate.startsWith("Y")) guesses.reverse();
    return {
      title: `Transmon ${gate} gate`,
      description:
        "Four levels, in the frame of the drive. x and y are the Rabi frequencies of its I and Q quadratures: the line carries x cos ωt + y sin ωt. It is accepted within 0.001 of what T1 and T2 allow.",
      units: { time: "ns", control: "MHz" },
      dims: [4],
      duration: length,
      slices: wholeWithin(length * (length <= 60 ? 2 : 1), 20, 200),
      constants: {
        anharmonicity: `${-Math.abs(anharmonicity)} MHz`,
        rabi: `${rabi} MHz`,
        ...coherenceTimes(answers),
        a: "destroy(4)",
        n: "num(4)",
      },
      uncertainties: [range("gain", "%", gain, 3), range("detuning", "kHz", detuning, 3)],
      drift: [{ operator: "2*pi*anharmonicity*n*(n - 1)/2" }, { operator: "2*pi*1 kHz*n", factor: "detuning" }],
      controls: [
        drive("x", "(a + dag(a))", "MHz", sines, guesses[0]),
        drive("y", "i*(dag(a) - a)", "MHz", sines, guesses[1]),
      ],
      collapse: decay(answers, ["a"]),
      target: { kind: "gate", gate: GATES[gate][0], subspace: [0, 1] },
      constraints: withinRabi("MHz"),
      training: { method: "auto", iterations: 100 },
      testing: { samples: 100, seed: 1, accept: threshold(answers, 1, 0.001), convention: "average-gate" },
    };
  },
};

/** @type {Template} */
export const twoTransmons = {
  id: "two-transmons",
  name: "Two coupled transmons",
  about: "A cross-resonance CNOT on a fixed coupling.",
  questions: [
    ASK_ANHARMONICITY,
    ask("spacing", "Control minus target frequency", "MHz", 90, { isSigned: true }),
    ask("coupling", "Coupling J", "MHz", 5),
    ask("rabi", "Largest Rabi frequency", "MHz", 50),
    ask("length", "Length", "ns", 160),
    ...askCoherence(100, 80),
    ...askErrors(0.2, 50),
  ],
  write(answers) {
    const { anharmonicity, spacing, coupling, rabi, length, gain, detuning } = answers;
    if (Math.abs(spacing) <= 2 * coupling)
      throw Object.assign(new Error(`Coupled qubits are more than 2 J apart, which is ${2 * coupling} MHz.`), {
        key: "spacing",
      });
    const sines = 12;
    const states = ["00", "01", "10", "11"].map(([c, t]) => `dressed(H0, kron(ket(4, ${c}), ket(3, ${t})))`);
    return {
      title: "Cross-resonance CNOT",
      description:
        "Both lines play at the target's frequency, as measured with the control in 0, which is also the frame. Each carries x cos ωt + y sin ωt. The qubits are the coupled eigenstates. The control ends with a Z rotation by phi, to be undone in software. Both share the anharmonicity, T1, T2 and the errors. It is accepted within 0.005 of what T1 and T2 allow.",
      units: { time: "ns", control: "MHz" },
      dims: [4, 3],
      parameters: [{ name: "phi", guess: 0, bounds: ["-2*pi", "2*pi"] }],
      duration: length,
      slices: wholeWithin(length / 2, 40, 200),
      constants: {
        anharmonicity: `${-Math.abs(anharmonicity)} MHz`,
        spacing: `${spacing} MHz`,
        J: `${coupling} MHz`,
        rabi: `${rabi} MHz`,
        ...coherenceTimes(answers),
        a: "kron(destroy(4), eye(3))",
        b: "kron(eye(4), destroy(3))",
        bare: "spacing*sqrt(1 - 4*J^2/spacing^2)",
        H0: "2*pi*(bare*dag(a)*a + (spacing - bare)/2*(dag(a)*a + dag(b)*b) + anharmonicity*(dag(a)*dag(a)*a*a + dag(b)*dag(b)*b*b)/2 + J*(dag(a)*b + a*dag(b)))",
      },
      uncertainties: [range("gain", "%", gain, 2), range("detuning", "kHz", detuning, 2)],
      drift: [{ operator: "H0" }, { operator: "2*pi*1 kHz*(dag(a)*a + dag(b)*b)", factor: "detuning" }],
      controls: [
        drive("control_x", "(a + dag(a))", "MHz", sines, `${Math.round(0.7 * rabi)}*sin(pi*t/T)`),
        drive("control_y", "i*(dag(a) - a)", "MHz", sines, "0"),
        drive("target_x", "(b + dag(b))", "MHz", sines, "0"),
        drive("target_y", "i*(dag(b) - b)", "MHz", sines, "0"),
      ],
      collapse: decay(answers, ["a", "b"]),
      target: { kind: "gate", gate: "kron(diag(1, exp(i*phi)), I) * (CNOT)", subspace: states },
      constraints: withinRabi("MHz", [
        ["control_x", "control_y"],
        ["target_x", "target_y"],
      ]),
      training: { method: "auto", iterations: 150 },
      testing: { samples: 40, seed: 1, accept: threshold(answers, 2, 0.005), convention: "average-gate" },
    };
  },
};
