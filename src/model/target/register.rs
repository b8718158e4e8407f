//! The qubits that a gate acts `on`, and the other subsystems, which start in a given state and are traced out.

use super::initial::InitialState;
use crate::document::{self, Count, Kind};
use crate::math::{MAX_DENSE_DIMENSION, Matrix};
use crate::model::compile::reader::{Reader, within};
use crate::util::error::{Result, require};
use num_complex::Complex64;

#[derive(Debug)]
pub struct Register {
    dimension: usize,
    /// The number n of the qubits' levels.
    pub size: usize,
    /// Entry j·n + a is the level of the whole system in which the qubits are in a and the others are in j.
    levels: Vec<usize>,
    /// The others start in Σ |x⟩⟨x|, summed over these columns x.
    others: Matrix,
}

impl Register {
    /// Reads `on` and `others`. A gate without them has no register.
    pub fn read(reader: &Reader, dims: &[Count], written: &document::Target, place: &str) -> Result<Option<Self>> {
        let others_place = format!("{place}.others");
        let Some(on) = &written.on else {
            require!(
                written.others.is_none(),
                others_place,
                "must not be given without `on`, which says what the other subsystems are"
            );
            return Ok(None);
        };
        require!(
            written.subspace.is_none(),
            format!("{place}.subspace"),
            "must not be given with `on`, which takes the lowest two levels of its subsystems"
        );
        let sizes: Vec<usize> = dims.iter().map(|size| size.size()).collect();
        let qubits = read_qubits(on, &sizes, &format!("{place}.on"))?;
        let levels = levels(&sizes, &qubits);
        let size = 1 << qubits.len();
        let other_levels = levels.len() / size;
        let others = match &written.others {
            None => Matrix::identity(other_levels, 1),
            Some(expr) => {
                require!(
                    other_levels > 1,
                    others_place,
                    "must not be given, since `on` leaves no other subsystem"
                );
                read_others(reader, expr, other_levels, &others_place)?
            }
        };
        Ok(Some(Self {
            dimension: reader.dimension,
            size,
            levels,
            others,
        }))
    }

    /// The number m of the other subsystems' levels.
    pub fn other_levels(&self) -> usize {
        self.others.nrows()
    }

    /// The kets |a⟩|x⟩ that go in, with a block of n columns for each ket x of the others' mixture.
    pub fn inputs(&self) -> Matrix {
        self.beside(&self.others)
    }

    /// The kets |a⟩|j⟩, with a block of n columns for each level j of the others.
    pub fn frames(&self) -> Matrix {
        self.beside(&Matrix::identity(self.other_levels(), self.other_levels()))
    }

    /// Puts each level of the qubits beside each of these kets of the others.
    fn beside(&self, others: &Matrix) -> Matrix {
        let n = self.size;
        let mut kets = Matrix::zeros(self.dimension, n * others.ncols());
        for (at, &level) in self.levels.iter().enumerate() {
            for k in 0..others.ncols() {
                kets[(level, k * n + at % n)] = others[(at / n, k)];
            }
        }
        kets
    }
}

fn read_qubits(on: &[Count], sizes: &[usize], place: &str) -> Result<Vec<usize>> {
    let most = MAX_DENSE_DIMENSION.ilog2() as usize;
    require!(
        (1..=most).contains(&on.len()),
        place,
        "must list from 1 to {most} subsystems, found {}",
        on.len()
    );
    let mut qubits = Vec::new();
    for (k, &index) in on.iter().enumerate() {
        let place = format!("{place}[{k}]");
        let index = within(index, 0, sizes.len() - 1, &place)?;
        require!(
            !qubits.contains(&index),
            place,
            "must differ from the other indices, but {index} is a duplicate"
        );
        require!(
            sizes[index] >= 2,
            place,
            "must be a subsystem of two levels or more, but `dims` gives it one"
        );
        qubits.push(index);
    }
    Ok(qubits)
}

/// Lists the levels of the whole system with the qubits' digits last, in the order of `on`.
fn levels(sizes: &[usize], qubits: &[usize]) -> Vec<usize> {
    let others = (0..sizes.len()).filter(|subsystem| !qubits.contains(subsystem));
    let digits = others
        .map(|subsystem| (subsystem, sizes[subsystem]))
        .chain(qubits.iter().map(|&subsystem| (subsystem, 2)));
    let mut levels = vec![0];
    for (subsystem, count) in digits {
        let stride: usize = sizes[subsystem + 1..].iter().product();
        let with_digits = |&level: &usize| (0..count).map(move |digit| level + digit * stride);
        levels = levels.iter().flat_map(with_digits).collect();
    }
    levels
}

fn read_others(reader: &Reader, expr: &document::Expr, levels: usize, place: &str) -> Result<Matrix> {
    let formula = reader.matrix_formula(expr, place)?;
    require!(
        formula.symbols().is_empty(),
        place,
        "must not depend on a parameter or an uncertainty; a state that is uncertain is a mixture, so write that"
    );
    let (value, _) = formula.evaluate(&|_| 0.0, None).map_err(|error| error.within(place))?;
    if let crate::expr::Value::Matrix(state) = &value {
        require!(
            state.nrows() == levels,
            place,
            "must be a state of the subsystems that `on` leaves out, which have {levels} levels, found one of {}",
            state.nrows()
        );
    }
    Ok(InitialState::read(&value, levels, Kind::State, false, place)?.kets)
}

/// Applies the gate V to each block of n kets. It skips the zeros, of which a basis mostly consists.
pub fn embedded(basis: &Matrix, gate: &Matrix) -> Matrix {
    let d = basis.nrows();
    let n = gate.nrows();
    let mut product = Matrix::zeros(d, basis.ncols());
    for (at, z) in basis.iter().enumerate().filter(|(_, z)| **z != Complex64::ZERO) {
        let column = at / d;
        let first = column - column % n;
        for k in 0..n {
            product[(at % d, first + k)] += z * gate[(column % n, k)];
        }
    }
    product
}
