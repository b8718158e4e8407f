//! What the pulse should achieve: one or several entries, each with the states that go in and what should come out.

mod initial;
mod isometry;
mod parts;
pub mod range;

use super::compile::reader::{Reader, only};
use super::{Model, Waveform};
use crate::document::{self, Kind, OneOrList, Phase};
use crate::expr::Symbol;
use crate::math::{Matrix, Signal};
use crate::util::error::{Error, Result, require};
use crate::util::words::{count, number};
use parts::{Evaluated, Parts};

const MAX_ENTRIES: usize = 1_000;

/// This admits a gate, a basis or a density matrix that is typed to eight digits.
const TYPING_TOLERANCE: f64 = 1e-6;

#[derive(Debug)]
pub struct Target {
    pub entries: Vec<Entry>,
}

#[derive(Debug)]
pub struct Entry {
    pub kind: Kind,
    /// The entry's share of J and of F. The shares of all entries sum to 1.
    pub weight: f64,
    pub fixed_phase: bool,
    pub initial: Initial,
    /// Unless the entry is a gate, its initial state is ρ = Σ sign · |x⟩⟨x|, summed over the inputs x.
    pub signs: Vec<f64>,
    /// The transfer at the parameters' guess and the uncertainties' means.
    pub nominal: Transfer,
    /// The parameters and the uncertainties that the entry depends on.
    pub symbols: Vec<Symbol>,
    /// The key of the entry in the document.
    pub place: String,
    parts: Parts,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Initial {
    Kets,
    Density,
    /// A traceless matrix, such as NMR's deviation from the identity.
    Deviation,
}

/// An entry at one value of what it depends on, or its derivative there.
#[derive(Debug, Clone)]
pub struct Transfer {
    /// The kets that are propagated, side by side.
    pub inputs: Matrix,
    /// The final ket, the kets that a gate's inputs should become, or the observable.
    pub outputs: Matrix,
}

impl Transfer {
    /// The density matrix Σ sign · |x⟩⟨x|, summed over the inputs x.
    pub fn density(&self, signs: &[f64]) -> Matrix {
        self.inputs.map_with_location(|_, c, z| z * signs[c]) * self.inputs.adjoint()
    }
}

impl Entry {
    fn read(reader: &Reader, written: &document::Target, value: &dyn Fn(Symbol) -> f64, place: String) -> Result<Self> {
        let document::Target {
            kind,
            weight,
            initial,
            final_state,
            phase,
            gate,
            subspace,
            operator,
        } = written;
        let (setting, allowed): (_, &[&str]) = match kind {
            Kind::State => ("a state target", &["initial", "final", "phase"]),
            Kind::Gate => ("a gate target", &["gate", "subspace", "phase"]),
            Kind::Observable => ("an observable target", &["initial", "operator"]),
        };
        let present = [
            ("initial", initial.is_some()),
            ("final", final_state.is_some()),
            ("phase", phase.is_some()),
            ("gate", gate.is_some()),
            ("subspace", subspace.is_some()),
            ("operator", operator.is_some()),
        ];
        only(&present, allowed, &place, setting)?;
        let weight = weight.as_ref().map_or(Ok(1.0), |weight| {
            reader.not_negative(weight, &format!("{place}.weight"))
        })?;
        let parts = Parts::read(reader, written, setting, &place)?;
        let Evaluated {
            transfer: nominal,
            initial,
            signs,
        } = parts.evaluate(value, &place)?;
        reader
            .scope
            .spend(24 * (nominal.inputs.len() + nominal.outputs.len()))
            .map_err(|error| error.within(&place))?;
        let fixed_phase = *phase == Some(Phase::Fixed);
        require!(
            !fixed_phase || initial == Initial::Kets,
            format!("{place}.phase"),
            "must not be `fixed` with a matrix for `initial`: a density matrix has no global phase"
        );
        Ok(Self {
            kind: *kind,
            weight,
            fixed_phase,
            initial,
            signs,
            nominal,
            symbols: parts.symbols(),
            place,
            parts,
        })
    }

    /// Whether F is the root of a probability, and so never negative. Otherwise F = J.
    pub fn has_root(&self) -> bool {
        self.kind == Kind::State || (self.kind == Kind::Gate && !self.fixed_phase)
    }

    /// How many kets or density matrices it propagates.
    pub fn columns(&self, is_open: bool) -> usize {
        let n = self.nominal.inputs.ncols();
        if !is_open {
            n
        } else if self.kind == Kind::Gate {
            n * n
        } else {
            1
        }
    }

    /// Whether the states that go in depend on anything.
    pub fn inputs_vary(&self) -> bool {
        self.parts.inputs_vary()
    }

    /// The transfer for one pulse and one sample. An uncertainty that follows a path counts with its mean.
    pub fn at(&self, model: &Model, pulse: &Waveform, point: &[Signal]) -> Result<Transfer> {
        if self.symbols.is_empty() {
            return Ok(self.nominal.clone());
        }
        let value = values(pulse, point);
        let at_these_values = |error: Error| error.followed_by(&model.labels().describe_symbols(&self.symbols, &value));
        let Evaluated { transfer, initial, .. } = self.parts.evaluate(&value, &self.place).map_err(at_these_values)?;
        if initial != self.initial {
            let rule = "must be the same kind of state everywhere, but changes its kind";
            return Err(at_these_values(Error::new(format!("{}.initial", self.place), rule)));
        }
        Ok(transfer)
    }

    /// The derivative of [`Entry::at`].
    pub fn tangent(&self, pulse: &Waveform, point: &[Signal], by: Symbol) -> Result<Transfer> {
        self.parts.tangent(&values(pulse, point), by, &self.place)
    }
}

fn values(pulse: &Waveform, point: &[Signal]) -> impl Fn(Symbol) -> f64 {
    move |symbol| {
        if let Symbol::Uncertainty(k) = symbol {
            point[k].mean()
        } else {
            pulse.arguments().value(symbol, 0)
        }
    }
}

impl Target {
    /// `value` gives the parameters' guess and the uncertainties' means.
    pub(super) fn read(
        reader: &Reader,
        written: &OneOrList<document::Target>,
        value: &dyn Fn(Symbol) -> f64,
        is_open: bool,
    ) -> Result<Self> {
        let found = written.items().len();
        require!(
            (1..=MAX_ENTRIES).contains(&found),
            "target",
            "must have from 1 to {} entries, found {}",
            count(MAX_ENTRIES),
            count(found)
        );
        let read = |(k, entry)| Entry::read(reader, entry, value, written.place("target", k));
        let mut entries: Vec<Entry> = written.items().iter().enumerate().map(read).collect::<Result<_>>()?;
        let total: f64 = entries.iter().map(|entry| entry.weight).sum();
        require!(
            total > 0.0,
            "target",
            "must have weights with a sum above 0, found {}",
            number(total)
        );
        for entry in &mut entries {
            entry.weight /= total;
            require!(
                !(entry.fixed_phase && is_open),
                format!("{}.phase", entry.place),
                "must not be `fixed` with `collapse`: a density matrix has no global phase"
            );
        }
        Ok(Self { entries })
    }

    /// The entry, if there is just one.
    pub fn only(&self) -> Option<&Entry> {
        if let [entry] = &self.entries[..] {
            Some(entry)
        } else {
            None
        }
    }

    /// The number n of levels that the gate acts on, if the target is one gate.
    pub fn gate_size(&self) -> Option<usize> {
        self.only()
            .filter(|entry| entry.kind == Kind::Gate)
            .map(|entry| entry.nominal.inputs.ncols())
    }

    pub fn uses(&self, symbol: Symbol) -> bool {
        self.entries.iter().any(|entry| entry.symbols.contains(&symbol))
    }

    /// Whether the target depends on any parameter or uncertainty.
    pub fn varies(&self) -> bool {
        self.entries.iter().any(|entry| !entry.symbols.is_empty())
    }

    pub fn depends_on(&self, test: impl Fn(Symbol) -> bool) -> bool {
        self.entries
            .iter()
            .flat_map(|entry| &entry.symbols)
            .any(|&symbol| test(symbol))
    }

    /// The symbols that the target depends on and that pass the test.
    pub fn symbols(&self, test: impl Fn(Symbol) -> bool) -> Vec<Symbol> {
        Symbol::distinct(
            self.entries
                .iter()
                .flat_map(|entry| &entry.symbols)
                .copied()
                .filter(|&symbol| test(symbol)),
        )
    }

    /// Whether F is, or has a part that is, an expectation value.
    pub fn is_observable(&self) -> bool {
        self.entries.iter().any(|entry| entry.kind == Kind::Observable)
    }

    /// Whether F² is a probability, which is smooth where F is not.
    pub fn has_root(&self) -> bool {
        self.only().is_some_and(Entry::has_root)
    }

    /// What F is called.
    pub fn measure(&self) -> &'static str {
        if self.is_observable() {
            "expectation value"
        } else {
            "fidelity"
        }
    }
}
