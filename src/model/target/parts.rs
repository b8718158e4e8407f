//! An entry's kets and operators as they are written → the checked [`Transfer`] at some values, and its derivative.

use super::{Initial, Transfer};
use crate::document::{self, Count, Expr, Kind};
use crate::expr::{MatrixFormula, Symbol, Value};
use crate::math::{Eigensystem, MAX_DENSE_DIMENSION, Matrix, normalise_tangent};
use crate::model::compile::reader::{Reader, given, hermitian, ket, square, within};
use crate::util::error::{Error, Result, require};
use crate::util::words::{complex, count, number};
use num_complex::Complex64;

/// Admits a gate, a basis or a density matrix typed to eight digits. What is left of the defect is then removed.
const TYPING_TOLERANCE: f64 = 1e-6;

/// Relative to its matrix, a trace or an eigenvalue below this is rounding.
const ROUNDING: f64 = 1e-12;

type Values<'a> = &'a dyn Fn(Symbol) -> f64;

#[derive(Debug)]
pub struct Parts {
    kind: Kind,
    dimension: usize,
    /// The initial state, or the kets of a gate's subspace.
    inputs: Vec<Part>,
    /// The final state, the gate or the observable.
    output: Part,
    sized_by: &'static str,
    /// False for a subspace of indices alone, which needs no check.
    has_kets: bool,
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
        Ok(self
            .formula
            .evaluate(values, None)
            .map_err(|error| error.within(&self.place))?
            .0)
    }

    /// The matrix and its derivative.
    fn pair(&self, values: Values, by: Symbol) -> Result<[Matrix; 2]> {
        let (value, tangent) = self
            .formula
            .evaluate(values, Some(by))
            .map_err(|error| error.within(&self.place))?;
        match (
            tangent.filter(Value::is_finite).unwrap_or_else(|| value.zeroed()),
            value,
        ) {
            (Value::Matrix(tangent), Value::Matrix(value)) => Ok([value, tangent]),
            (Value::Number(tangent), Value::Number(value)) => {
                Ok([value, tangent].map(|z| Matrix::from_element(1, 1, z)))
            }
            _ => Err(Error::new(&self.place, "must have a derivative, but has none")),
        }
    }
}

impl Parts {
    pub fn read(reader: &Reader, written: &document::Target, setting: &str, place: &str) -> Result<Self> {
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
        let sized_by = if written.subspace.is_some() { "subspace" } else { "dims" };
        Ok(Self {
            kind: written.kind,
            dimension: reader.dimension,
            inputs,
            output,
            sized_by,
            has_kets,
        })
    }

    pub fn symbols(&self) -> Vec<Symbol> {
        Symbol::distinct(
            self.inputs
                .iter()
                .chain([&self.output])
                .flat_map(|part| part.formula.symbols()),
        )
    }

    pub fn inputs_vary(&self) -> bool {
        self.inputs.iter().any(|part| !part.formula.symbols().is_empty())
    }

    /// Also the kind of the initial state, and the inputs' signs.
    pub fn transfer(&self, values: Values, place: &str) -> Result<(Transfer, Initial, Vec<f64>)> {
        let d = self.dimension;
        let n = self.inputs.len();
        let Part {
            place: output_place, ..
        } = &self.output;
        if self.kind == Kind::Gate {
            let kets = self.inputs.iter().map(|part| ket(&part.value(values)?, d, &part.place));
            let basis = side_by_side(&kets.collect::<Result<Vec<_>>>()?);
            let inputs = if self.has_kets {
                isometry(basis, "be orthonormal", "their overlaps", &format!("{place}.subspace"))?
            } else {
                basis
            };
            let gate = square(&self.output.value(values)?, n, self.sized_by, output_place)?.dense();
            let outputs = embedded(&inputs, &isometry(gate, "be unitary", "V†V", output_place)?);
            return Ok((Transfer { inputs, outputs }, Initial::Kets, vec![1.0; n]));
        }
        let (inputs, initial, signs) = self.initial(self.inputs[0].value(values)?)?;
        let outputs = match self.output.value(values)? {
            value if self.kind == Kind::State => ket(&value, d, output_place)?,
            value => hermitian(square(&value, d, "dims", output_place)?, output_place)?.dense(),
        };
        Ok((Transfer { inputs, outputs }, initial, signs))
    }

    /// A fixed matrix ρ goes in as its weighted eigenvectors. One that varies goes in as the columns of (1 + ρ)/2 and, with
    /// the sign −1, of (1 − ρ)/2, which have a derivative where eigenvectors have none.
    fn initial(&self, value: Value) -> Result<(Matrix, Initial, Vec<f64>)> {
        let d = self.dimension;
        let place = &self.inputs[0].place;
        if !matches!(&value, Value::Matrix(m) if m.is_square()) {
            return Ok((ket(&value, d, place)?, Initial::Kets, vec![1.0]));
        }
        require!(
            d <= MAX_DENSE_DIMENSION,
            place,
            "must be a ket above {MAX_DENSE_DIMENSION} levels, found a matrix"
        );
        let matrix = hermitian(square(&value, d, "dims", place)?, place)?.dense();
        let trace = matrix.trace().re;
        let size = matrix.norm();
        require!(size > 0.0, place, "must be a state, found the zero matrix");
        let initial = if is_traceless(&matrix) {
            Initial::Deviation
        } else {
            Initial::Density
        };
        require!(
            if initial == Initial::Deviation {
                self.kind == Kind::Observable
            } else {
                trace > 0.0
            },
            place,
            "must be a ket or a density matrix, with a trace above 0, found the trace {}; only an observable takes a traceless one",
            number(if initial == Initial::Deviation { 0.0 } else { trace })
        );
        let rho = if initial == Initial::Density {
            matrix.unscale(trace)
        } else {
            matrix
        };
        let Eigensystem { values, vectors } = Eigensystem::new(&rho);
        require!(
            initial == Initial::Deviation || values[0] >= -TYPING_TOLERANCE,
            place,
            "must be a density matrix, which has no negative eigenvalue, found the eigenvalue {}",
            number(values[0] * trace)
        );
        if self.inputs_vary() {
            let halves = [1.0, -1.0].map(|sign| (Matrix::identity(d, d) + rho.scale(sign)).scale(0.5));
            return Ok((side_by_side(&halves), initial, [vec![1.0; d], vec![-1.0; d]].concat()));
        }
        let size = |k: usize| {
            if initial == Initial::Density {
                values[k]
            } else {
                values[k].abs()
            }
        };
        let kept: Vec<usize> = (0..d).filter(|&k| size(k) > ROUNDING * rho.norm()).collect();
        let inputs = Matrix::from_fn(d, kept.len(), |j, c| vectors[(j, kept[c])] * size(kept[c]).sqrt());
        let signs = kept.iter().map(|&k| values[k].signum()).collect();
        Ok((
            if initial == Initial::Density {
                inputs.normalize()
            } else {
                inputs
            },
            initial,
            signs,
        ))
    }

    /// At values for which [`Parts::transfer`] has an answer.
    pub fn tangent(&self, values: Values, by: Symbol, place: &str) -> Result<Transfer> {
        let [output, by_output] = self.output.pair(values, by)?;
        let pairs = self
            .inputs
            .iter()
            .map(|part| part.pair(values, by))
            .collect::<Result<Vec<_>>>()?;
        let normalised = |[x, tangent]: &[Matrix; 2]| normalise_tangent(x, tangent);
        if self.kind == Kind::Gate {
            let basis = side_by_side(&pairs.iter().map(|[x, _]| x.normalize()).collect::<Vec<_>>());
            let inputs = polish_tangent(&basis, &side_by_side(&pairs.iter().map(normalised).collect::<Vec<_>>()));
            let outputs = &inputs * polished(&output, defect(&output))
                + polished(&basis, defect(&basis)) * polish_tangent(&output, &by_output);
            return Ok(Transfer { inputs, outputs });
        }
        let inputs = match &pairs[0] {
            pair if !pair[0].is_square() => normalised(pair),
            _ if !self.inputs_vary() => self.transfer(values, place)?.0.inputs.scale(0.0),
            [m, tangent] => {
                let (trace, by_trace) = if is_traceless(m) {
                    (1.0, 0.0)
                } else {
                    (m.trace().re, tangent.trace().re)
                };
                let half = (tangent - m.scale(by_trace / trace))
                    .hermitian_part()
                    .scale(0.5 / trace);
                side_by_side(&[half.clone(), -half])
            }
        };
        let outputs = if self.kind == Kind::State {
            normalised(&[output, by_output])
        } else {
            by_output.hermitian_part()
        };
        Ok(Transfer { inputs, outputs })
    }
}

fn is_traceless(matrix: &Matrix) -> bool {
    matrix.trace().re.abs() <= 1e3 * ROUNDING * matrix.norm()
}

fn side_by_side(blocks: &[Matrix]) -> Matrix {
    let entries: Vec<Complex64> = blocks.iter().flatten().copied().collect();
    Matrix::from_vec(blocks[0].nrows(), entries.len() / blocks[0].nrows(), entries)
}

/// basis · gate, skipping the zeros that most of a basis is.
fn embedded(basis: &Matrix, gate: &Matrix) -> Matrix {
    let d = basis.nrows();
    let mut product = Matrix::zeros(basis.nrows(), gate.ncols());
    for (at, z) in basis.iter().enumerate().filter(|(_, z)| **z != Complex64::ZERO) {
        (0..gate.ncols()).for_each(|k| product[(at % d, k)] += z * gate[(at / d, k)]);
    }
    product
}

/// An index stands for its basis ket.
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

/// D = V†V − 1
fn defect(v: &Matrix) -> Matrix {
    v.ad_mul(v) - Matrix::identity(v.ncols(), v.ncols())
}

/// One Newton step towards the nearest isometry, V(1 − D/2), squares the defect.
fn polished(v: &Matrix, defect: Matrix) -> Matrix {
    if defect.norm() > 1e-14 * v.ncols() as f64 {
        v - v * defect * Complex64::from(0.5)
    } else {
        v.clone()
    }
}

fn polish_tangent(v: &Matrix, tangent: &Matrix) -> Matrix {
    tangent - (tangent * defect(v) + v * (tangent.ad_mul(v) + v.ad_mul(tangent))).scale(0.5)
}

fn isometry(v: Matrix, rule: &str, product: &str, place: &str) -> Result<Matrix> {
    let defect = defect(&v);
    for (at, z) in defect.iter().enumerate() {
        let j = at % v.ncols();
        let k = at / v.ncols();
        let wanted = f64::from(j == k);
        require!(
            z.norm() <= TYPING_TOLERANCE,
            place,
            "must {rule}, but entry ({j},{k}) of {product} is {} instead of {wanted}",
            complex(z + wanted)
        );
    }
    Ok(polished(&v, defect))
}
