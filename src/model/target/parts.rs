//! Evaluates an entry's kets and operators, as they are written, to a checked [`Transfer`] and to its derivative.

use super::initial::InitialState;
use super::isometry::{isometry, polish_tangent, polished};
use super::register::{Register, embedded};
use super::{Initial, Transfer};
use crate::document::{self, Count, Expr, FreeZ, Kind};
use crate::expr::{MatrixFormula, Symbol, Value};
use crate::math::z_rotations::{followed_by_z, is_excited};
use crate::math::{MAX_DENSE_DIMENSION, Matrix, normalise_tangent};
use crate::model::compile::reader::{Reader, given, hermitian, ket, square, within};
use crate::util::error::{Error, Result, require};
use crate::util::words::{complex, count, counted};
use num_complex::Complex64;
use std::ops::Range;

type Values<'a> = &'a dyn Fn(Symbol) -> f64;

#[derive(Debug)]
pub struct Parts {
    kind: Kind,
    dimension: usize,
    /// The initial state, or the kets of a gate's subspace.
    inputs: Vec<Part>,
    /// The final state, the gate or the observable.
    output: Part,
    /// The key from which a gate has its size.
    sized_by: &'static str,
    /// Whether the subspace lists any ket. One of indices alone is orthonormal, and needs no check.
    has_kets: bool,
    /// The qubits of a gate with `on`, which has no `inputs` of its own.
    pub register: Option<Register>,
    /// The indices of the parameters that are the angles of a gate's shared Z rotations.
    pub z_parameters: Range<usize>,
}

/// An entry at some values of its symbols.
pub struct Evaluated {
    pub transfer: Transfer,
    pub initial: Initial,
    /// The sign of each input.
    pub signs: Vec<f64>,
}

#[derive(Debug)]
struct Part {
    formula: MatrixFormula,
    place: String,
}

impl Part {
    fn read(reader: &Reader, expr: &Expr, place: String) -> Result<Self> {
        Ok(Self {
            formula: reader.matrix_formula(expr, &place)?,
            place,
        })
    }

    fn value(&self, values: Values) -> Result<Value> {
        let (value, _) = self
            .formula
            .evaluate(values, None)
            .map_err(|error| error.within(&self.place))?;
        Ok(value)
    }

    /// The part's matrix and its derivative.
    fn pair(&self, values: Values, by: Symbol) -> Result<[Matrix; 2]> {
        let (value, tangent) = self
            .formula
            .evaluate(values, Some(by))
            .map_err(|error| error.within(&self.place))?;
        let tangent = tangent.filter(Value::is_finite).unwrap_or_else(|| value.zeroed());
        match (tangent, value) {
            (Value::Matrix(tangent), Value::Matrix(value)) => Ok([value, tangent]),
            (Value::Number(tangent), Value::Number(value)) => {
                Ok([value, tangent].map(|z| Matrix::from_element(1, 1, z)))
            }
            _ => Err(Error::new(&self.place, "must have a derivative, but has none")),
        }
    }
}

impl Parts {
    /// A gate's shared Z phases become the parameters from `first_z` on.
    pub fn read(
        reader: &Reader,
        written: &document::Target,
        register: Option<Register>,
        first_z: usize,
        setting: &str,
        place: &str,
    ) -> Result<Self> {
        let part = |field: &Option<Expr>, key: &str| {
            let place = format!("{place}.{key}");
            Part::read(reader, given(field, &place, setting)?, place)
        };
        let (inputs, output) = match written.kind {
            Kind::State => (
                vec![part(&written.initial, "initial")?],
                part(&written.final_state, "final")?,
            ),
            Kind::Observable => (
                vec![part(&written.initial, "initial")?],
                part(&written.operator, "operator")?,
            ),
            Kind::Gate if register.is_some() => (Vec::new(), part(&written.gate, "gate")?),
            Kind::Gate => (
                subspace(reader, written.subspace.as_deref(), place)?,
                part(&written.gate, "gate")?,
            ),
        };
        let has_kets = written
            .subspace
            .iter()
            .flatten()
            .any(|entry| !matches!(entry, Expr::Number(_)));
        let sized_by = match (&written.on, &written.subspace) {
            (Some(_), _) => "on",
            (_, Some(_)) => "subspace",
            _ => "dims",
        };
        let mut parts = Self {
            kind: written.kind,
            dimension: reader.dimension,
            inputs,
            output,
            sized_by,
            has_kets,
            register,
            z_parameters: first_z..first_z,
        };
        let levels = parts.gate_levels();
        require!(
            written.free_z.is_none() || (levels > 1 && levels.is_power_of_two()),
            format!("{place}.free_z"),
            "must not be given for a gate on {}, which are not those of qubits; list the qubits in `on`",
            counted(levels, "level")
        );
        if written.free_z == Some(FreeZ::Shared) {
            parts.z_parameters.end += levels.ilog2() as usize;
        }
        Ok(parts)
    }

    /// The number n of levels that a gate acts on.
    pub fn gate_levels(&self) -> usize {
        self.register
            .as_ref()
            .map_or(self.inputs.len(), |register| register.size)
    }

    pub fn symbols(&self) -> Vec<Symbol> {
        Symbol::distinct(
            self.inputs
                .iter()
                .chain([&self.output])
                .flat_map(|part| part.formula.symbols())
                .chain(self.z_parameters.clone().map(Symbol::Parameter)),
        )
    }

    pub fn inputs_vary(&self) -> bool {
        self.inputs.iter().any(|part| !part.formula.symbols().is_empty())
    }

    pub fn evaluate(&self, values: Values, place: &str) -> Result<Evaluated> {
        if self.kind == Kind::Gate {
            let transfer = self.gate(values, place)?;
            return Ok(Evaluated {
                signs: vec![1.0; transfer.inputs.ncols()],
                transfer,
                initial: Initial::Kets,
            });
        }
        let d = self.dimension;
        let input = &self.inputs[0];
        let initial = InitialState::read(&input.value(values)?, d, self.kind, self.inputs_vary(), &input.place)?;
        let output = self.output.value(values)?;
        let place = &self.output.place;
        let outputs = if self.kind == Kind::State {
            ket(&output, d, place)?
        } else {
            hermitian(square(&output, d, "dims", place)?, place)?.dense()
        };
        Ok(Evaluated {
            transfer: Transfer {
                inputs: initial.kets,
                outputs,
            },
            initial: initial.kind,
            signs: initial.signs,
        })
    }

    fn gate(&self, values: Values, place: &str) -> Result<Transfer> {
        let inputs = self.gate_inputs(values, place)?;
        let place = &self.output.place;
        let gate = square(&self.output.value(values)?, self.gate_levels(), self.sized_by, place)?.dense();
        let gate = isometry(gate, "be unitary", "V†V", place)?;
        let outputs = embedded(&inputs, &self.followed_by_shared_z(gate, values));
        Ok(Transfer { inputs, outputs })
    }

    fn gate_inputs(&self, values: Values, place: &str) -> Result<Matrix> {
        if let Some(register) = &self.register {
            return Ok(register.inputs());
        }
        let kets = self
            .inputs
            .iter()
            .map(|part| ket(&part.value(values)?, self.dimension, &part.place));
        let inputs = side_by_side(&kets.collect::<Result<Vec<_>>>()?);
        if self.has_kets {
            isometry(inputs, "be orthonormal", "their overlaps", &format!("{place}.subspace"))
        } else {
            Ok(inputs)
        }
    }

    /// The product Z(φ)V, with the angles that all samples share.
    fn followed_by_shared_z(&self, gate: Matrix, values: Values) -> Matrix {
        if self.z_parameters.is_empty() {
            return gate;
        }
        let angles: Vec<f64> = self
            .z_parameters
            .clone()
            .map(|k| values(Symbol::Parameter(k)))
            .collect();
        followed_by_z(&gate, &angles)
    }

    /// The gate Z(φ)V and its derivative, given the written V and its derivative.
    fn gate_pair(&self, [written, by_written]: [Matrix; 2], values: Values, by: Symbol) -> [Matrix; 2] {
        let gate = self.followed_by_shared_z(polished(&written), values);
        let tangent = match self.z_parameters.clone().position(|k| by == Symbol::Parameter(k)) {
            // An angle turns the rows in which its qubit is in 1.
            Some(qubit) => gate.map_with_location(|level, _, z| {
                Complex64::I * z * f64::from(is_excited(level, qubit, self.z_parameters.len()))
            }),
            None => self.followed_by_shared_z(polish_tangent(&written, &by_written), values),
        };
        [gate, tangent]
    }

    /// The derivative of the transfer, at values for which [`Parts::evaluate`] has an answer.
    pub fn tangent(&self, values: Values, by: Symbol, place: &str) -> Result<Transfer> {
        let [output, by_output] = self.output.pair(values, by)?;
        let pairs = self
            .inputs
            .iter()
            .map(|part| part.pair(values, by))
            .collect::<Result<Vec<_>>>()?;
        let normalised = |[x, tangent]: &[Matrix; 2]| normalise_tangent(x, tangent);
        if self.kind == Kind::Gate {
            let [gate, by_gate] = self.gate_pair([output, by_output], values, by);
            if let Some(register) = &self.register {
                let basis = register.inputs();
                return Ok(Transfer {
                    inputs: basis.scale(0.0),
                    outputs: embedded(&basis, &by_gate),
                });
            }
            let basis = side_by_side(&pairs.iter().map(|[x, _]| x.normalize()).collect::<Vec<_>>());
            let inputs = polish_tangent(&basis, &side_by_side(&pairs.iter().map(normalised).collect::<Vec<_>>()));
            let outputs = &inputs * gate + polished(&basis) * by_gate;
            return Ok(Transfer { inputs, outputs });
        }
        let inputs = match &pairs[0] {
            pair if !pair[0].is_square() => normalised(pair),
            _ if !self.inputs_vary() => self.evaluate(values, place)?.transfer.inputs.scale(0.0),
            [matrix, tangent] => InitialState::tangent(matrix, tangent),
        };
        let outputs = if self.kind == Kind::State {
            normalised(&[output, by_output])
        } else {
            by_output.hermitian_part()
        };
        Ok(Transfer { inputs, outputs })
    }
}

/// The kets of a gate's subspace. An index stands for its basis ket.
fn subspace(reader: &Reader, written: Option<&[Expr]>, place: &str) -> Result<Vec<Part>> {
    let d = reader.dimension;
    let basis_ket = |level: usize| {
        MatrixFormula::Value(Value::Matrix(Matrix::from_fn(d, 1, |j, _| {
            f64::from(j == level).into()
        })))
    };
    let size = written.map_or(d, <[Expr]>::len).min(d);
    require!(
        size <= MAX_DENSE_DIMENSION,
        format!("{place}.subspace"),
        "must have at most {MAX_DENSE_DIMENSION} entries, but the gate acts on {} levels",
        count(size)
    );
    let Some(written) = written else {
        return Ok((0..d)
            .map(|level| Part {
                formula: basis_ket(level),
                place: place.into(),
            })
            .collect());
    };
    let place = format!("{place}.subspace");
    let mut levels = Vec::new();
    let mut parts = Vec::new();
    require!(!written.is_empty(), place, "must have at least one index, found none");
    for (k, expr) in written.iter().enumerate() {
        let mut part = Part::read(reader, expr, format!("{place}[{k}]"))?;
        if let MatrixFormula::Value(Value::Number(z)) = part.formula {
            let is_whole = z.im == 0.0 && z.re >= 0.0 && z.re.fract() == 0.0;
            require!(
                is_whole,
                part.place,
                "must be a whole number that is not negative, or a ket, found {}",
                complex(z)
            );
            let level = within(Count(z.re as u64), 0, d - 1, &part.place)?;
            require!(
                !levels.contains(&level),
                part.place,
                "must differ from the other indices, but {level} is a duplicate"
            );
            levels.push(level);
            part.formula = basis_ket(level);
        }
        require!(
            k < d,
            place,
            "must have at most {d} entries, as `dims` says, found {}",
            written.len()
        );
        parts.push(part);
    }
    Ok(parts)
}

/// Joins matrices that have equally many rows.
pub fn side_by_side(blocks: &[Matrix]) -> Matrix {
    let entries: Vec<Complex64> = blocks.iter().flatten().copied().collect();
    Matrix::from_vec(blocks[0].nrows(), entries.len() / blocks[0].nrows(), entries)
}
