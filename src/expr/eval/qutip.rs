//! QuTiP's names for kets, operators and gates, with QuTiP's meaning. A problem may give them to things of its own.

use super::builtins::{self, index, size, square};
use super::matrix_functions::{SquareRoot, block_derivative, normalised, normalised_tangent};
use super::value::{Allowance, Outcome, Value};
use crate::math::{MAX_DIMENSION, Matrix, Op, Operator};
use crate::util::words::{complex, count};
use num_complex::Complex64;
use std::f64::consts::{FRAC_1_SQRT_2, FRAC_PI_4};

pub const GATES: [&str; 7] = ["CNOT", "CZ", "SWAP", "ISWAP", "SQRTISWAP", "HADAMARD", "TOFFOLI"];

/// Each function, and what it takes. `jmat(j, "x")` is read as `spin_Jx(j)`, and `A.dag()` as `dag(A)`.
pub const FUNCTIONS: [(&str, &str); 35] = [
    ("sigmax", "nothing"),
    ("sigmay", "nothing"),
    ("sigmaz", "nothing"),
    ("sigmap", "nothing"),
    ("sigmam", "nothing"),
    ("basis", "a size and an index, or a list of each"),
    ("fock", "a size and an index, or a list of each"),
    ("qeye", "a size, or a list of them"),
    ("identity", "a size, or a list of them"),
    ("create", "a size"),
    ("coherent", "a size and an amplitude"),
    ("displace", "a size and an amplitude"),
    ("thermal_dm", "a size and a mean number of quanta that is not negative"),
    ("fock_dm", "a size and an index, or a list of each"),
    ("qzero", "a size, or a list of them"),
    ("jmat", "a spin and one of \"x\", \"y\", \"z\", \"+\" and \"-\""),
    ("spin_Jx", "a spin"),
    ("spin_Jy", "a spin"),
    ("spin_Jz", "a spin"),
    ("spin_Jp", "a spin"),
    ("spin_Jm", "a spin"),
    ("projection", "a size and two indices, or a list of each"),
    ("ket2dm", "one ket"),
    ("proj", "one ket"),
    ("unit", "one ket or square matrix"),
    ("trans", "one ket or matrix"),
    ("expm", "one square matrix"),
    ("sqrtm", "one square matrix"),
    ("rx", "an angle"),
    ("ry", "an angle"),
    ("rz", "an angle"),
    ("cphase", "an angle"),
    ("sqrtswap", "nothing"),
    ("s_gate", "nothing"),
    ("t_gate", "nothing"),
];

/// The gates as functions of nothing, as in `qutip.gates`.
pub const GATE_FUNCTIONS: [(&str, &str); 8] = [
    ("cnot", "CNOT"),
    ("cz_gate", "CZ"),
    ("swap", "SWAP"),
    ("iswap", "ISWAP"),
    ("sqrtiswap", "SQRTISWAP"),
    ("snot", "HADAMARD"),
    ("hadamard_transform", "HADAMARD"),
    ("toffoli", "TOFFOLI"),
];

pub fn gate(name: &str) -> Option<Matrix> {
    let o = Complex64::ZERO;
    let l = Complex64::ONE;
    let i = Complex64::I;
    let s = Complex64::from(FRAC_1_SQRT_2);
    // Each is the identity but for one block of two levels.
    let (size, first, block) = match name {
        "CNOT" => (4, 2, [o, l, l, o]),
        "CZ" => (4, 2, [l, o, o, -l]),
        "SWAP" => (4, 1, [o, l, l, o]),
        "ISWAP" => (4, 1, [o, i, i, o]),
        "SQRTISWAP" => (4, 1, [s, i * s, i * s, s]),
        "HADAMARD" => (2, 0, [s, s, s, -s]),
        "TOFFOLI" => (8, 6, [o, l, l, o]),
        _ => return None,
    };
    let mut gate = Matrix::identity(size, size);
    gate.view_mut((first, first), (2, 2))
        .copy_from(&Matrix::from_row_slice(2, 2, &block));
    Some(gate)
}

/// Returns the dimension of a space of one or several subsystems, and the index in it of each of these sets of levels.
fn place(sizes: &Value, levels: &[Value]) -> Outcome<(usize, Vec<usize>)> {
    let entries = |value: &Value| match value {
        Value::Matrix(list) if list.ncols() == 1 => list.iter().map(|&z| Value::Number(z)).collect(),
        other => vec![other.clone()],
    };
    let sizes = entries(sizes).iter().map(size).collect::<Outcome<Vec<_>>>()?;
    let total = sizes.iter().try_fold(1, |total: usize, size| {
        Some(total * size).filter(|&total| total <= MAX_DIMENSION)
    });
    let total = total.ok_or_else(|| {
        format!(
            "the dimension is at most {}, but these sizes pass that",
            count(MAX_DIMENSION)
        )
    })?;
    let within = |levels: &Value| {
        let levels = entries(levels);
        if levels.len() != sizes.len() {
            return Err(format!(
                "there must be an index for each of the {} sizes, found {}",
                sizes.len(),
                levels.len()
            ));
        }
        levels
            .iter()
            .zip(&sizes)
            .try_fold(0, |at, (level, &size)| Ok(at * size + index(level, size)?))
    };
    Ok((total, levels.iter().map(within).collect::<Outcome<_>>()?))
}

/// Returns a component of the spin j, with m falling from j along the levels. `p` and `m` raise and lower m.
fn spin(j: Complex64, component: char, allowance: &Allowance) -> Outcome<Value> {
    let levels = size(&Value::Number(2.0 * j + 1.0)).map_err(|_| {
        format!(
            "the spin must be a multiple of 1/2 from 0 to {}, found {}",
            (MAX_DIMENSION - 1) as f64 / 2.0,
            complex(j)
        )
    })?;
    let j = j.re;
    let half = Complex64::from(0.5);
    let i = Complex64::I;
    let [up, down, along] = match component {
        'x' => [half, half, 0.0.into()],
        'y' => [-i * half, i * half, 0.0.into()],
        other => ['p', 'm', 'z'].map(|own| f64::from(own == other).into()),
    };
    let entries = (0..levels).flat_map(|k| {
        let m = j - k as f64;
        let before = k.saturating_sub(1);
        let step = (j * (j + 1.0) - m * (m + 1.0)).sqrt();
        [(before, k, up * step), (k, before, down * step), (k, k, along * m)]
    });
    square(levels, entries, allowance)
}

/// Returns αa† − α*a, whose exponential displaces the vacuum to the coherent state.
fn displacement(levels: usize, alpha: Complex64) -> Matrix {
    let raising = Matrix::from_fn(levels, levels, |j, k| {
        alpha * if j == k + 1 { (j as f64).sqrt() } else { 0.0 }
    });
    &raising - raising.adjoint()
}

/// Returns the ratio x = n̄/(1 + n̄) of the populations of neighbouring levels, and the thermal populations xᵏ/Σxᵏ. As in
/// QuTiP, they are scaled to sum to 1 on the levels that are kept.
fn thermal_populations(levels: usize, quanta: f64) -> (f64, Vec<f64>) {
    let ratio = quanta / (1.0 + quanta);
    let weights: Vec<f64> = (0..levels).map(|k| ratio.powi(k as i32)).collect();
    let total: f64 = weights.iter().sum();
    (ratio, weights.iter().map(|weight| weight / total).collect())
}

/// Returns the derivative of `thermal_dm` by n̄. That of pₖ by x is k·pₖ₋₁ − pₖ Σ j·pⱼ₋₁, and dx/dn̄ = (1 − x)².
fn thermal_tangent(levels: usize, quanta: f64) -> Matrix {
    let (ratio, populations) = thermal_populations(levels, quanta);
    let growth = |k: usize| k as f64 * populations[k.saturating_sub(1)];
    let total: f64 = (0..levels).map(growth).sum();
    let slope = |k: usize| (growth(k) - populations[k] * total) * (1.0 - ratio).powi(2);
    Matrix::from_fn(levels, levels, |j, k| if j == k { slope(k) } else { 0.0 }.into())
}

/// Returns the identity on n levels, with the last level turned by an angle.
fn last_level_turned(n: usize, angle: Complex64) -> Matrix {
    let mut gate = Matrix::identity(n, n);
    gate[(n - 1, n - 1)] = (Complex64::I * angle).exp();
    gate
}

/// Returns −iσ/2, for the axis that ends the name.
fn rotation_generator(name: &str) -> Matrix {
    builtins::pauli(&name[1..].to_uppercase()).unwrap_or_default() * Complex64::new(0.0, -0.5)
}

/// Calls one of QuTiP's functions. Returns `None` if there is none of this name.
pub fn call(name: &str, arguments: &[Value], allowance: &Allowance) -> Option<Outcome<Value>> {
    if let Some((_, own)) = GATE_FUNCTIONS.iter().find(|function| function.0 == name) {
        if !arguments.is_empty() {
            return Some(Err(builtins::refusal(name, "nothing", arguments)));
        }
        return gate(own).map(|gate| Ok(Value::Matrix(gate)));
    }
    let (_, wanted) = FUNCTIONS.iter().find(|function| function.0 == name)?;
    Some(
        evaluate(name, arguments, allowance)
            .and_then(|value| value.ok_or_else(|| builtins::refusal(name, wanted, arguments))),
    )
}

/// Evaluates one of [`FUNCTIONS`]. Returns `None` if it does not take such arguments.
fn evaluate(name: &str, arguments: &[Value], allowance: &Allowance) -> Outcome<Option<Value>> {
    use Value::{Matrix as M, Number as N, Sparse as S};
    let number = |n: usize| N((n as f64).into());
    let own = |name: &str, arguments: &[Value]| builtins::matrix_function(name, arguments, allowance);
    Ok(Some(match (name, arguments) {
        ("sigmax" | "sigmay" | "sigmaz", []) => M(builtins::pauli(&name[5..].to_uppercase()).unwrap_or_default()),
        ("sigmap", []) => own("destroy", &[number(2)])?,
        ("sigmam", []) => own("dag", &[own("destroy", &[number(2)])?])?,
        ("create", [n]) => own("dag", &[own("destroy", std::slice::from_ref(n))?])?,
        ("qeye" | "identity", [sizes]) => own("eye", &[number(place(sizes, &[])?.0)])?,
        ("basis" | "fock", [sizes, levels @ ..]) if levels.len() < 2 => {
            let (total, at) = place(sizes, levels)?;
            own("ket", &[number(total), number(at.first().copied().unwrap_or(0))])?
        }
        ("projection", [sizes, levels @ ..]) if levels.len() == 2 => {
            let (total, at) = place(sizes, levels)?;
            own("ketbra", &[total, at[0], at[1]].map(number))?
        }
        ("fock_dm", [sizes, levels @ ..]) if levels.len() < 2 => {
            let (total, at) = place(sizes, levels)?;
            let level = at.first().copied().unwrap_or(0);
            own("ketbra", &[total, level, level].map(number))?
        }
        ("qzero", [sizes]) => square(place(sizes, &[])?.0, std::iter::empty(), allowance)?,
        ("thermal_dm", [n, N(quanta)]) if quanta.im == 0.0 && quanta.re >= 0.0 => {
            let (_, populations) = thermal_populations(size(n)?, quanta.re);
            let entries = populations.iter().enumerate().map(|(k, &p)| (k, k, p.into()));
            square(size(n)?, entries, allowance)?
        }
        ("displace" | "coherent", [n, N(alpha)]) => {
            allowance.allocate(size(n)?, size(n)?)?;
            let displace = own("exp", &[M(displacement(size(n)?, *alpha))])?;
            if name == "displace" {
                return Ok(Some(displace));
            }
            let vacuum = own("ket", &[n.clone(), number(0)])?;
            displace.combine(Op::Multiply, vacuum, allowance)?
        }
        ("cphase", [N(angle)]) => M(last_level_turned(4, *angle)),
        ("s_gate", []) => own("diag", &[number(1), N(Complex64::I)])?,
        ("t_gate", []) => M(last_level_turned(2, FRAC_PI_4.into())),
        // The root keeps the symmetric states, and multiplies the antisymmetric one by i.
        ("sqrtswap", []) => M(Matrix::identity(4, 4) * Complex64::new(0.5, 0.5)
            + gate("SWAP").unwrap_or_default() * Complex64::new(0.5, -0.5)),
        (_, [N(j)]) if name.starts_with("spin_J") => spin(*j, name.chars().last().unwrap_or('z'), allowance)?,
        ("ket2dm" | "proj", [M(x)]) if x.ncols() == 1 || x.nrows() == 1 => {
            let ket = if x.ncols() == 1 { x.clone() } else { x.adjoint() };
            allowance.allocate(ket.nrows(), ket.nrows())?;
            Value::of_operator(Operator::new(&(&ket * ket.adjoint())))
        }
        ("trans", [M(m)]) => allowance.allocate(m.ncols(), m.nrows()).map(|()| M(m.transpose()))?,
        ("trans", [S(operator)]) => S(operator.adjoint().map(|z| z.conj())),
        ("expm" | "unit" | "sqrtm", [sparse @ S(_)]) => {
            return evaluate(name, &[sparse.clone().into_dense(allowance)?], allowance);
        }
        ("expm", [M(m)]) if m.is_square() => own("exp", arguments)?,
        ("unit", [M(m)]) if m.is_square() || m.nrows().min(m.ncols()) == 1 => M(normalised(m, allowance)?),
        ("sqrtm", [M(m)]) if m.is_square() => M(SquareRoot::new(m, allowance)?.matrix()),
        ("rx" | "ry" | "rz", [N(angle)]) => {
            M(Matrix::identity(2, 2) * (angle / 2.0).cos() + rotation_generator(name) * (2.0 * (angle / 2.0).sin()))
        }
        _ => return Ok(None),
    }))
}

/// Returns the derivative of a call that has this value, or `None` for a function of whole numbers.
pub fn tangent(
    name: &str,
    value: &Value,
    arguments: &[Value],
    tangents: &[Value],
    allowance: &Allowance,
) -> Outcome<Option<Matrix>> {
    use Value::{Matrix as M, Number as N};
    Ok(Some(match (name, value, arguments, tangents) {
        ("thermal_dm", _, [n, N(quanta)], [_, N(change)]) => thermal_tangent(size(n)?, quanta.re) * *change,
        ("cphase", M(gate), _, [N(change)]) => {
            gate.map_with_location(|j, _, z| f64::from(j == 3) * Complex64::I * change * z)
        }
        ("displace" | "coherent", M(value), [n, N(alpha)], [_, N(change)]) => {
            let [here, along] = [alpha, change].map(|z| size(n).map(|levels| displacement(levels, *z)));
            block_derivative(&here?, &along?, |block| block.exp())
                .columns(0, value.ncols())
                .into()
        }
        ("ket2dm" | "proj", _, [M(x)], [M(change)]) => {
            let half = if x.ncols() == 1 {
                change * x.adjoint()
            } else {
                change.adjoint() * x
            };
            half.adjoint() + half
        }
        ("trans", _, _, [M(change)]) => change.transpose(),
        ("expm", _, [M(m)], [M(change)]) => block_derivative(m, change, |block| block.exp()),
        ("unit", _, [M(m)], [M(change)]) => normalised_tangent(m, change),
        ("sqrtm", _, [M(m)], [M(change)]) => SquareRoot::new(m, allowance)?.tangent(change),
        ("rx" | "ry" | "rz", M(rotation), _, [N(change)]) => rotation_generator(name) * rotation * *change,
        _ => return Ok(None),
    }))
}
