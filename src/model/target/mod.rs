//! What the pulse should achieve: one or several entries, each with the states that go in and what should come out.

mod initial;
mod isometry;
mod parts;
pub mod range;
mod register;

use super::compile::reader::{Reader, only};
use super::{Model, Parameter, Waveform};
use crate::document::{self, Document, FreeZ, Kind, Phase};
use crate::expr::Symbol;
use crate::math::{Matrix, Signal};
use crate::util::error::{Error, Result, require};
use crate::util::words::{count, number};
use parts::{Evaluated, Parts};
use register::Register;
use std::ops::Range;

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
    pub free_z: Option<FreeZ>,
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
    /// The kets that are propagated, side by side. A gate has a block of n for each ket in the mixture `others`.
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
    /// Reads the entry with this index. Its shared Z phases become the parameters from `first_z` on, and start at 0.
    fn read(
        reader: &Reader,
        document: &Document,
        index: usize,
        first_z: usize,
        value: &dyn Fn(Symbol) -> f64,
    ) -> Result<Self> {
        let written = &document.target.items()[index];
        let place = document.target.place("target", index);
        let document::Target {
            kind,
            weight,
            initial,
            final_state,
            phase,
            gate,
            subspace,
            on,
            others,
            free_z,
            operator,
        } = written;
        let (setting, allowed): (_, &[&str]) = match kind {
            Kind::State => ("a state target", &["initial", "final", "phase"]),
            Kind::Gate => (
                "a gate target",
                &["gate", "subspace", "on", "others", "free_z", "phase"],
            ),
            Kind::Observable => ("an observable target", &["initial", "operator"]),
        };
        let present = [
            ("initial", initial.is_some()),
            ("final", final_state.is_some()),
            ("phase", phase.is_some()),
            ("gate", gate.is_some()),
            ("subspace", subspace.is_some()),
            ("on", on.is_some()),
            ("others", others.is_some()),
            ("free_z", free_z.is_some()),
            ("operator", operator.is_some()),
        ];
        only(&present, allowed, &place, setting)?;
        let weight = weight.as_ref().map_or(Ok(1.0), |weight| {
            reader.not_negative(weight, &format!("{place}.weight"))
        })?;
        let register = Register::read(reader, &document.dims, written, &place)?;
        let parts = Parts::read(reader, written, register, first_z, setting, &place)?;
        let at_guess = |symbol| match symbol {
            Symbol::Parameter(k) if k >= first_z => 0.0,
            _ => value(symbol),
        };
        let Evaluated {
            transfer: nominal,
            initial,
            signs,
        } = parts.evaluate(&at_guess, &place)?;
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
        require!(
            !fixed_phase || free_z.is_none(),
            format!("{place}.phase"),
            "must not be `fixed` with `free_z`: a Z rotation is defined only up to a global phase"
        );
        let entry = Self {
            kind: *kind,
            weight,
            fixed_phase,
            free_z: *free_z,
            initial,
            signs,
            nominal,
            symbols: parts.symbols(),
            place,
            parts,
        };
        require!(
            !fixed_phase || !entry.traces_out(),
            format!("{}.phase", entry.place),
            "must not be `fixed` if `on` leaves subsystems out: a channel has no global phase"
        );
        Ok(entry)
    }

    /// The number n of levels that a gate acts on. It is 1 for any other entry.
    pub fn gate_levels(&self) -> usize {
        self.parts.gate_levels()
    }

    /// The number m of levels of the subsystems that a gate traces out. It is 1 if there are none.
    pub fn other_levels(&self) -> usize {
        self.parts.register.as_ref().map_or(1, Register::other_levels)
    }

    pub fn traces_out(&self) -> bool {
        self.other_levels() > 1
    }

    /// Whether J is more than the overlap with the transfer's outputs, since subsystems are traced out or each sample
    /// has Z phases of its own.
    pub fn is_channel(&self) -> bool {
        self.traces_out() || self.free_z == Some(FreeZ::Each)
    }

    /// The indices of the parameters that are this gate's shared Z phases.
    pub fn z_parameters(&self) -> Range<usize> {
        self.parts.z_parameters.clone()
    }

    /// The kets in which a gate may end: a block of n for each level of the subsystems that are traced out.
    pub fn frames(&self, transfer: &Transfer) -> Matrix {
        match &self.parts.register {
            Some(register) => register.frames(),
            None => transfer.inputs.clone(),
        }
    }

    /// The n × n matrix of a gate, with its shared Z rotations. The blocks' weights sum to 1.
    pub fn gate(&self, transfer: &Transfer) -> Matrix {
        let n = self.gate_levels();
        let of_block = |first| {
            transfer
                .inputs
                .columns(first, n)
                .ad_mul(&transfer.outputs.columns(first, n))
        };
        (0..transfer.inputs.ncols()).step_by(n).map(of_block).sum()
    }

    /// Whether F is the root of a probability, and so never negative. Otherwise F = J.
    pub fn has_root(&self) -> bool {
        self.kind == Kind::State || (self.kind == Kind::Gate && !self.fixed_phase)
    }

    /// How many kets or density matrices it propagates.
    pub fn columns(&self, is_open: bool) -> usize {
        if is_open {
            self.gate_levels().pow(2)
        } else {
            self.nominal.inputs.ncols()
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
        document: &Document,
        value: &dyn Fn(Symbol) -> f64,
        is_open: bool,
    ) -> Result<Self> {
        let found = document.target.items().len();
        require!(
            (1..=MAX_ENTRIES).contains(&found),
            "target",
            "must have from 1 to {} entries, found {}",
            count(MAX_ENTRIES),
            count(found)
        );
        let mut entries = Vec::new();
        let mut first_z = document.parameters.as_ref().map_or(0, Vec::len);
        for index in 0..found {
            let entry = Entry::read(reader, document, index, first_z, value)?;
            first_z = entry.z_parameters().end;
            entries.push(entry);
        }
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
            .map(Entry::gate_levels)
    }

    /// The gates that may end with Z rotations.
    pub fn with_free_z(&self) -> impl Iterator<Item = &Entry> {
        self.entries.iter().filter(|entry| entry.free_z.is_some())
    }

    /// The indices of the parameters that are shared Z phases. They follow those that the document names.
    pub fn z_parameters(&self) -> Range<usize> {
        let last = &self.entries[self.entries.len() - 1];
        self.entries[0].z_parameters().start..last.z_parameters().end
    }

    pub fn shares_z(&self) -> bool {
        !self.z_parameters().is_empty()
    }

    /// Whether any gate has Z phases of its own for each sample. J is then a maximum over angles.
    pub fn fits_z_to_each(&self) -> bool {
        self.entries.iter().any(|entry| entry.free_z == Some(FreeZ::Each))
    }

    /// Makes a parameter of each shared Z phase. No expression can spell its name, so it clashes with none.
    pub(super) fn new_z_parameters(&self) -> Vec<Parameter> {
        let mut parameters = Vec::new();
        for entry in &self.entries {
            let prefix = match self.only() {
                Some(_) => String::new(),
                None => format!("{}.", entry.place),
            };
            parameters.extend((0..entry.z_parameters().len()).map(|qubit| Parameter {
                name: format!("{prefix}z_phase[{qubit}]"),
                guess: 0.0,
                bounds: [f64::NEG_INFINITY, f64::INFINITY],
            }));
        }
        parameters
    }

    /// The pulse with its shared Z phases at 0.
    pub fn without_z(&self, pulse: &Waveform) -> Waveform {
        let mut plain = pulse.clone();
        plain.parameters[self.z_parameters()].fill(0.0);
        plain
    }

    /// The pulse for the problem that has only this entry of the list, and so only its Z phases.
    pub fn pulse_for_entry(&self, entry: &Entry, pulse: &Waveform) -> Waveform {
        let mut own = pulse.clone();
        own.parameters.truncate(self.z_parameters().start);
        own.parameters.extend(&pulse.parameters[entry.z_parameters()]);
        own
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
