//! NumPy's arrays and Mathematica's lists, whose arithmetic acts on each entry.
//!
//! Between our operators `*` is the matrix product, and `+ 1` adds the identity. So the parser must know which of the
//! two it has before it. An array stays one until it is combined with an operator, or is given a name.

use super::parser::Names;
use super::tree::{Node, Syntax};
use crate::math::{Function, Op};

/// An operation that acts on each entry. A number beside an array stands for an array that is full of it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Entrywise {
    Function(Function),
    Op(Op),
}

/// The rules that a value follows. A combination of two values follows those of the later case.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Arithmetic {
    Number,
    Array,
    /// An `np.matrix` is multiplied as a matrix, but a number is added to each of its entries.
    NumpyMatrix,
    Operator,
}

impl Arithmetic {
    pub fn of(node: &Node, names: Names) -> Self {
        match &node.syntax {
            Syntax::Name(name) if (names.is_matrix)(name) => Self::Operator,
            Syntax::Number(_) | Syntax::Quantity(..) | Syntax::Name(_) => Self::Number,
            Syntax::Negate(operand) => Self::of(operand, names),
            Syntax::Chain(first, rest) => {
                let others = rest.iter().map(|(_, part)| Self::of(part, names));
                others.fold(Self::of(first, names), Self::max)
            }
            Syntax::Array(_) | Syntax::Entrywise(..) => Self::Array,
            Syntax::List(_) => Self::Operator,
            Syntax::Call(name, arguments) => Self::of_call(name, arguments, names),
        }
    }

    fn of_call(name: &str, arguments: &[Node], names: Names) -> Self {
        let [argument] = arguments else { return Self::Operator };
        match (name, Self::of(argument, names)) {
            ("matrix", _) => Self::NumpyMatrix,
            ("conj" | "real" | "imag" | "expm" | "sqrtm", of_argument) => of_argument,
            (_, Self::Number) if Function::named(name).is_some() => Self::Number,
            _ => Self::Operator,
        }
    }

    /// Whether this operation acts on each entry, where between operators it would mean something else or nothing.
    pub fn is_entrywise(self, op: Op, right: Self) -> bool {
        use Arithmetic::{Array, Number, NumpyMatrix};
        match op {
            Op::Add | Op::Subtract => self.min(right) == Number && matches!(self.max(right), Array | NumpyMatrix),
            Op::Multiply => self == Array && right == Array,
            Op::Divide => self <= Array && right == Array,
            Op::Power => self.max(right) == Array,
            Op::Min | Op::Max => false,
        }
    }
}

/// Gives a call that NumPy or Mathematica spells the meaning that it has there.
pub fn foreign_call(call: Node, names: Names) -> Syntax {
    let Syntax::Call(name, arguments) = &call.syntax else {
        return call.syntax;
    };
    let is = |wanted: Arithmetic| arguments.iter().any(|part| Arithmetic::of(part, names) == wanted);
    if let Some(function) = Function::named(name)
        && arguments.len() == 1
        && !is(Arithmetic::Number)
    {
        return Syntax::Entrywise(Entrywise::Function(function), arguments.clone());
    }
    match name.as_str() {
        "array" | "diag" | "eye" | "identity" => Syntax::Array(call.into()),
        "kron" if !is(Arithmetic::Operator) => Syntax::Array(call.into()),
        _ => call.syntax,
    }
}

/// Reads `I` as the imaginary unit in a factor of Mathematica's list, if that makes the factor a number.
pub fn with_imaginary_unit(factor: Node, names: Names) -> Node {
    fn replace(node: &mut Node) {
        match &mut node.syntax {
            Syntax::Name(name) if name == "I" => *name = "i".into(),
            Syntax::Negate(operand) => replace(operand),
            Syntax::Chain(first, rest) => {
                replace(first);
                rest.iter_mut().for_each(|(_, part)| replace(part));
            }
            Syntax::Call(_, arguments) => arguments.iter_mut().for_each(replace),
            _ => {}
        }
    }
    if Arithmetic::of(&factor, names) != Arithmetic::Operator {
        return factor;
    }
    let mut replaced = factor.clone();
    replace(&mut replaced);
    if Arithmetic::of(&replaced, names) == Arithmetic::Number {
        replaced
    } else {
        factor
    }
}
