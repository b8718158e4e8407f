//! What the templates for gates on qubits share: the choice of gate, and decay by T₁ and T₂.

use super::parts::Constants;
use super::questions::{Answers, Question, refusal};
use crate::editing::numbers::{significant, written};
use crate::util::error::Result;
use serde_json::{Value, json};

pub const ASK_GATE: Question = Question::choice("gate", "Gate", &["X", "X/2", "Y", "Y/2", "Hadamard"]);

/// A transmon's anharmonicity is negative, and labs quote it with either sign.
pub const ASK_ANHARMONICITY: Question = Question::number("anharmonicity", "Anharmonicity", -250.0, "MHz").signed();

pub const fn ask_t1(microseconds: f64) -> Question {
    Question::number("T1", "T₁", microseconds, "µs").or_empty_for("no decay")
}

pub const fn ask_t2(microseconds: f64) -> Question {
    Question::number("T2", "T₂", microseconds, "µs").or_empty_for("2 T₁")
}

/// A gate on one qubit.
pub struct Gate {
    pub name: &'static str,
    pub expression: &'static str,
    /// The angle of the rotation, in units of π.
    pub half_turns: f64,
}

impl Gate {
    /// Reads the answer to [`ASK_GATE`]. It refuses a length in which the largest Rabi frequency cannot make the gate.
    pub fn read(answers: &Answers) -> Result<Self> {
        let name = answers.choice("gate");
        let (expression, half_turns) = match name {
            "X/2" => ("rx(pi/2)", 0.5),
            "Y/2" => ("ry(pi/2)", 0.5),
            "Hadamard" => ("HADAMARD", 1.0),
            pauli => (pauli, 1.0),
        };
        // At a Rabi frequency of 1 MHz, half a turn takes 500 ns.
        let rabi = answers.number("rabi");
        let shortest = 500.0 * half_turns / rabi;
        if answers.number("length") <= shortest {
            let message = format!(
                "At {} MHz even a rectangular pulse needs {} ns for this gate, and a smooth one needs more.",
                written(rabi),
                written(significant(shortest, 3))
            );
            return Err(refusal("length", message));
        }
        Ok(Self {
            name,
            expression,
            half_turns,
        })
    }
}

/// A qubit's T₁ and T₂ in µs. A time of 0 was not given.
pub struct Coherence {
    t1: f64,
    t2: f64,
}

impl Coherence {
    pub fn read(answers: &Answers) -> Result<Self> {
        let t1 = answers.number("T1");
        let t2 = answers.number("T2");
        if t1 > 0.0 && t2 > 2.0 * t1 {
            let message = format!("T₂ cannot be longer than 2 T₁, which is {} µs.", written(2.0 * t1));
            return Err(refusal("T2", message));
        }
        Ok(Self { t1, t2 })
    }

    /// Writes the collapse terms of the qubits with these lowering operators.
    /// The number operator at the rate 2/T_φ dephases at 1/T_φ, where 1/T₂ = 1/(2 T₁) + 1/T_φ.
    pub fn collapse(&self, lowering_operators: &[&str]) -> Option<Vec<Value>> {
        self.decay_terms(lowering_operators, "")
    }

    /// Writes the same decay with every jump counted as lost, so that kets serve in place of density matrices. A jump
    /// by a traceless operator adds nothing to the process fidelity, so with n − ½ in place of n that fidelity is the
    /// same to first order in the rates.
    pub fn losses(&self, lowering_operators: &[&str]) -> Option<Vec<Value>> {
        let mut terms = self.decay_terms(lowering_operators, " - 1/2")?;
        for term in &mut terms {
            term["lost"] = true.into();
        }
        Some(terms)
    }

    /// `offset` is written after each number operator.
    fn decay_terms(&self, lowering_operators: &[&str], offset: &str) -> Option<Vec<Value>> {
        let dephasing_rate = if self.t1 > 0.0 { "max(2/T2 - 1/T1, 0)" } else { "2/T2" };
        let mut terms = Vec::new();
        for a in lowering_operators {
            if self.t1 > 0.0 {
                terms.push(json!({"operator": a, "rate": "1/T1"}));
            }
            if self.t2 > 0.0 {
                terms.push(json!({"operator": format!("dag({a})*{a}{offset}"), "rate": dephasing_rate}));
            }
        }
        if terms.is_empty() { None } else { Some(terms) }
    }

    /// Returns the threshold for a gate of this length in ns. It lies `margin` below the average gate fidelity that
    /// decay alone leaves, but not below 0.9. For n qubits of dimension d together, that fidelity is
    /// 1 − n·d/(4(d + 1)) · T(1/T₁ + 2/T₂) (Abad et al., PRL 129, 150504).
    pub fn threshold(&self, length: f64, qubits: u32, margin: f64) -> f64 {
        let relaxation = if self.t1 > 0.0 { 1.0 / self.t1 } else { 0.0 };
        // Without a T₂ of its own, a qubit has T₂ = 2 T₁.
        let decoherence = if self.t2 > 0.0 { 2.0 / self.t2 } else { relaxation };
        let n = f64::from(qubits);
        let d = f64::from(2_u32.pow(qubits));
        let lost = n * d / (4.0 * (d + 1.0)) * (length / 1000.0) * (relaxation + decoherence);
        let threshold = 1.0 - significant(margin + lost, 2);
        significant(threshold, 6).max(0.9)
    }
}

impl Constants {
    /// Adds the constants `T1` and `T2`, which [`Coherence::collapse`] names.
    pub fn coherence(self, times: &Coherence) -> Self {
        self.lifetime("T1", times.t1, "us").lifetime("T2", times.t2, "us")
    }
}
