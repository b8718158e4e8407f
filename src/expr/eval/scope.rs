//! The names that a problem defines, and evaluation with them.

use super::builtins::{self, functions, is_function};
use super::entrywise;
use super::hints::hint;
use super::qutip::GATES;
use super::value::{Allowance, Value};
use crate::expr::syntax::arrays::Entrywise;
use crate::expr::syntax::lexer::is_name;
use crate::expr::syntax::parser::{Names, parse};
use crate::expr::syntax::tree::{Node, Syntax};
use crate::expr::{Dimension, Formula, MatrixFormula, Symbol, is_built_in};
use crate::math::{Function, MAX_DIMENSION, Op};
use crate::util::error::{Error, Result, require};
use crate::util::words::{count, quoted};
use std::collections::BTreeMap;

/// Constants stay in memory. Charging this much for each of their entries keeps them all under 200 MB.
const KEPT_ENTRY_COST: usize = 24;

/// The kind of a formula, which says what it may depend on.
#[derive(Clone, Copy, PartialEq)]
pub enum Variables {
    /// A guess, a bound or an impulse response may depend on t and T.
    Time,
    /// A step response may depend on t, T and uncertainties.
    Response,
    /// A spectrum may depend on f.
    Spectrum,
    /// The duration may depend on parameters.
    Duration,
    /// A shape may depend on t, T and parameters.
    Shape,
    /// The target may depend on T, parameters and uncertainties.
    Target,
    /// A factor may depend on t, T, parameters, uncertainties and controls.
    Factor,
}

impl Variables {
    fn admit(self, symbol: Symbol) -> bool {
        match symbol {
            Symbol::Time => matches!(self, Self::Time | Self::Response | Self::Shape | Self::Factor),
            Symbol::Duration => !matches!(self, Self::Spectrum | Self::Duration),
            Symbol::Parameter(_) => !matches!(self, Self::Time | Self::Response | Self::Spectrum),
            Symbol::Uncertainty(_) => matches!(self, Self::Response | Self::Target | Self::Factor),
            Symbol::Control(_) | Symbol::Constant(_) => self == Self::Factor,
        }
    }
}

/// What an expression is for, which decides the names that a message may offer.
#[derive(Clone, Copy)]
struct Place {
    takes_matrices: bool,
    variables: Option<Variables>,
}

pub struct Scope {
    /// The problem's unit of time, as a power of ten in seconds.
    pub time_unit: Option<i32>,
    constants: BTreeMap<String, Value>,
    /// The uncertainties, the parameters, and T if it is trained.
    variables: BTreeMap<String, Symbol>,
    controls: Vec<String>,
    allowance: Allowance,
}

impl Scope {
    pub fn new() -> Self {
        Self {
            time_unit: None,
            constants: BTreeMap::new(),
            variables: BTreeMap::new(),
            controls: Vec::new(),
            allowance: Allowance::new(),
        }
    }

    pub fn set_trained_duration(&mut self) {
        self.variables.insert("T".into(), Symbol::Duration);
    }

    /// Sets the controls' names. Such a name means the control only if nothing else has it.
    pub fn set_controls(&mut self, names: Vec<String>) {
        self.controls = names;
    }

    pub fn set_duration(&mut self, duration: f64) {
        self.constants.insert("T".into(), Value::Number(duration.into()));
    }

    pub fn define(&mut self, name: &str, value: Value) -> Result<()> {
        self.check_free(name)?;
        self.spend(KEPT_ENTRY_COST * value.entries())?;
        self.constants.insert(name.into(), value);
        Ok(())
    }

    /// Gives a name to an uncertainty or a parameter.
    pub fn declare(&mut self, name: &str, symbol: Symbol) -> Result<()> {
        self.check_free(name)?;
        self.variables.insert(name.into(), symbol);
        Ok(())
    }

    /// Whether a constant, an uncertainty or a parameter has this name.
    pub fn defines(&self, name: &str) -> bool {
        self.constants.contains_key(name) || self.variables.contains_key(name)
    }

    fn check_free(&self, name: &str) -> Result<()> {
        let shown = quoted(name);
        require!(
            is_name(name),
            "",
            "must be a name of letters, digits and _ that starts with a letter, found {shown}"
        );
        require!(!is_built_in(name), "", "must be a new name, but {shown} is built in");
        require!(
            !self.defines(name),
            "",
            "must be a new name, but {shown} is a duplicate"
        );
        Ok(())
    }

    /// Charges work done on the document's behalf against the limit for one document.
    pub fn spend(&self, entries: usize) -> Result<()> {
        self.allowance.spend(entries).map_err(|message| Error::new("", message))
    }

    pub fn list(&self, items: Vec<Value>) -> Result<Value> {
        Value::from_list(items, &self.allowance).map_err(|message| Error::new("", message))
    }

    pub fn dense(&self, value: Value) -> Result<Value> {
        value
            .into_dense(&self.allowance)
            .map_err(|message| Error::new("", message))
    }

    fn parse(&self, text: &str) -> Result<Node> {
        let names = Names {
            is_defined: &|name| self.defines(name),
            is_matrix: &|name| self.is_matrix(name),
        };
        parse(text, names)
    }

    /// Whether a name stands for a ket or an operator.
    pub fn is_matrix(&self, name: &str) -> bool {
        match self.constants.get(name) {
            Some(value) => !matches!(value, Value::Number(_)),
            None => !self.defines(name) && (matches!(name, "I" | "X" | "Y" | "Z") || GATES.contains(&name)),
        }
    }

    /// Returns the dimension of an expression, given that of each name. The error in a text that cannot be read is left
    /// to its evaluation.
    pub fn dimension(&self, text: &str, of_name: &dyn Fn(&str) -> Dimension) -> Result<Dimension> {
        self.parse(text)
            .map_or(Ok(Dimension::Unknown), |node| Dimension::of(&node, of_name))
    }

    /// Returns the entries of an expression that is a list, as a pasted column or NumPy's printout of a vector is. The
    /// lines of a printout may fill a square by chance, so rows that are written in one pair of brackets are joined.
    pub fn entries(&self, text: &str) -> Option<Result<Vec<Value>>> {
        let node = self.parse(text).ok()?;
        let Syntax::List(items) = &node.unmarked().syntax else {
            return None;
        };
        let is_flat = text.matches('[').count() == 1 && !text.contains(';');
        let mut entries = Vec::new();
        for item in items {
            match &item.syntax {
                Syntax::List(row) if is_flat || row.len() == 1 => entries.extend(row),
                _ => entries.push(item),
            }
        }
        let place = Place {
            takes_matrices: false,
            variables: None,
        };
        Some(entries.into_iter().map(|entry| self.evaluate(entry, place)).collect())
    }

    /// Evaluates a constant expression to a number, a ket or an operator.
    pub fn value(&self, text: &str) -> Result<Value> {
        self.evaluate(
            &self.parse(text)?,
            Place {
                takes_matrices: true,
                variables: None,
            },
        )
    }

    /// Evaluates a constant expression in a place that wants a number, so that an error suggests no matrix.
    pub fn scalar(&self, text: &str) -> Result<Value> {
        self.evaluate(
            &self.parse(text)?,
            Place {
                takes_matrices: false,
                variables: None,
            },
        )
    }

    /// Compiles an expression for a number that may depend on these variables.
    pub fn formula(&self, text: &str, variables: Variables) -> Result<Formula> {
        self.compile(&self.parse(text)?, variables)
    }

    /// Compiles an expression for a part of the target.
    pub fn matrix_formula(&self, text: &str) -> Result<MatrixFormula> {
        self.compile_matrix(&self.parse(text)?)
    }

    fn evaluate(&self, node: &Node, place: Place) -> Result<Value> {
        let here = |message| Error::at_column(node.column, message);
        self.allowance.spend(30).map_err(here)?;
        let value = match &node.syntax {
            Syntax::Number(z) => Value::Number(*z),
            Syntax::Quantity(x, unit, name) => {
                let needs = || {
                    here(format!(
                        "the unit `{name}` needs `units.time` to be s, ms, us, ns or ps"
                    ))
                };
                Value::Number(unit.convert(*x, self.time_unit).ok_or_else(needs)?.into())
            }
            Syntax::Name(name) => self.look_up(name, place).map_err(here)?,
            Syntax::Negate(operand) => Value::Number((-1.0).into())
                .combine(Op::Multiply, self.evaluate(operand, place)?, &self.allowance)
                .map_err(here)?,
            Syntax::Chain(first, rest) => rest
                .iter()
                .try_fold(self.evaluate(first, place)?, |left, (op, right)| {
                    let combined = left.combine(*op, self.evaluate(right, place)?, &self.allowance);
                    combined.map_err(|message| Error::at_column(right.column, message))
                })?,
            Syntax::Array(inner) => self.evaluate(inner, place)?,
            Syntax::Entrywise(operation, arguments) => {
                let values = self.evaluate_all(arguments, place)?;
                let (value, _) = entrywise::evaluate(*operation, &values, None, &self.allowance).map_err(here)?;
                value
            }
            Syntax::List(items) => Value::from_list(self.evaluate_all(items, place)?, &self.allowance).map_err(here)?,
            Syntax::Call(name, arguments) => {
                builtins::call(name, &self.evaluate_all(arguments, place)?, &self.allowance)
                    .unwrap_or_else(|| Err(unknown_function(name, place)))
                    .map_err(here)?
            }
        };
        if value.is_finite() {
            Ok(value)
        } else {
            Err(here("the value must be finite, but is not".into()))
        }
    }

    fn evaluate_all(&self, nodes: &[Node], place: Place) -> Result<Vec<Value>> {
        let mut held = 0;
        let evaluate = |node: &Node| {
            let value = self.evaluate(node, place)?;
            held += value.entries();
            if held > 2 * MAX_DIMENSION * MAX_DIMENSION {
                let limit = count(MAX_DIMENSION);
                return Err(Error::at_column(
                    node.column,
                    format!("the dimension of the result would pass {limit}"),
                ));
            }
            Ok(value)
        };
        nodes.iter().map(evaluate).collect()
    }

    fn look_up(&self, name: &str, place: Place) -> Result<Value, String> {
        if let Some(value) = self.constants.get(name).cloned().or_else(|| builtins::constant(name)) {
            self.allowance.spend(value.entries())?;
            return Ok(value);
        }
        let shown = quoted(name);
        Err(match self.symbol(name) {
            Some(Symbol::Duration) => "`T` is trained, so it cannot stand here; \
                 it may in factors, rates, shapes, bounds and the target"
                .into(),
            Some(Symbol::Parameter(_)) => format!(
                "{shown} is a parameter, so it cannot stand here; \
                 it may in `duration`, a term's `factor`, rates, shapes and the target"
            ),
            Some(_) => format!("{shown} varies, so it cannot stand here; it belongs in a term's `factor`"),
            None if name == "T" => "`T` is not known yet, because the duration depends on this".into(),
            None if is_function(name) => format!("`{name}` is a function and needs brackets: {name}(…)"),
            None => format!(
                "unknown name {shown}{}",
                hint(name, place.takes_matrices, self.fitting_names(place).into_iter())
            ),
        })
    }

    /// Lists the names that could stand in this place.
    fn fitting_names(&self, place: Place) -> Vec<&str> {
        let mut names = Vec::new();
        for (name, value) in &self.constants {
            if place.takes_matrices || matches!(value, Value::Number(_)) {
                names.push(name.as_str());
            }
        }
        if let Some(variables) = place.variables {
            let declared = self.variables.keys().chain(&self.controls).map(String::as_str);
            names.extend(
                declared
                    .chain(["t", "f"])
                    .filter(|name| self.admitted(name, variables).is_some()),
            );
        }
        names.extend(["pi", "i"]);
        if place.takes_matrices {
            names.extend(["I", "X", "Y", "Z"]);
            names.extend(GATES);
        }
        names
    }

    /// Returns what a name stands for, if that is not a constant.
    fn symbol(&self, name: &str) -> Option<Symbol> {
        if name == "t" {
            return Some(Symbol::Time);
        }
        if let Some(&symbol) = self.variables.get(name) {
            return Some(symbol);
        }
        if self.constants.contains_key(name) || is_built_in(name) || GATES.contains(&name) {
            return None;
        }
        self.controls
            .iter()
            .position(|other| other == name)
            .map(Symbol::Control)
    }

    /// Returns what a name stands for, if a formula of this kind may depend on it.
    fn admitted(&self, name: &str, variables: Variables) -> Option<Symbol> {
        if variables == Variables::Spectrum && name == "f" {
            return Some(Symbol::Time);
        }
        self.symbol(name).filter(|&symbol| variables.admit(symbol))
    }

    /// Whether the expression depends on any of these variables.
    fn varies(&self, node: &Node, variables: Variables) -> bool {
        let varies = |part: &Node| self.varies(part, variables);
        match &node.syntax {
            Syntax::Number(_) | Syntax::Quantity(..) => false,
            Syntax::Name(name) => self.admitted(name, variables).is_some(),
            Syntax::Negate(operand) | Syntax::Array(operand) => varies(operand),
            Syntax::Chain(first, rest) => varies(first) || rest.iter().any(|(_, part)| varies(part)),
            Syntax::Call(_, parts) | Syntax::Entrywise(_, parts) | Syntax::List(parts) => parts.iter().any(varies),
        }
    }

    fn compile(&self, node: &Node, variables: Variables) -> Result<Formula> {
        let compile = |part: &Node| self.compile(part, variables);
        let here = |text| Error::at_column(node.column, text);
        let place = Place {
            takes_matrices: false,
            variables: Some(variables),
        };
        let constant = || match self.evaluate(node, place)? {
            Value::Number(z) => Ok(Formula::constant(z)),
            other => Err(here(format!("expected a number, found {}", other.describe()))),
        };
        Ok(match &node.syntax {
            _ if !self.varies(node, variables) => constant()?,
            Syntax::Name(name) => match self.admitted(name, variables) {
                Some(symbol) => Formula::Leaf(symbol),
                None => constant()?,
            },
            Syntax::Negate(operand) => {
                Formula::Chain(Formula::constant(-1.0).into(), vec![(Op::Multiply, compile(operand)?)])
            }
            Syntax::Chain(first, rest) => Formula::Chain(
                compile(first)?.into(),
                rest.iter()
                    .map(|(op, part)| Ok((*op, compile(part)?)))
                    .collect::<Result<_>>()?,
            ),
            Syntax::Call(name, arguments) => match (Function::named(name), &arguments[..]) {
                (Some(function), [argument]) => Formula::Call(function, compile(argument)?.into()),
                _ if is_function(name) => {
                    return Err(here(format!("expected a function of one number, found {name}(…)")));
                }
                _ => return Err(here(unknown_function(name, place))),
            },
            Syntax::Entrywise(Entrywise::Function(function), arguments) => {
                Formula::Call(*function, compile(&arguments[0])?.into())
            }
            Syntax::Number(_) | Syntax::Quantity(..) | Syntax::List(_) | Syntax::Array(_) | Syntax::Entrywise(..) => {
                constant()?
            }
        })
    }

    fn compile_matrix(&self, node: &Node) -> Result<MatrixFormula> {
        let all = |parts: &[Node]| {
            parts
                .iter()
                .map(|part| self.compile_matrix(part))
                .collect::<Result<Vec<_>>>()
        };
        let place = Place {
            takes_matrices: true,
            variables: Some(Variables::Target),
        };
        let constant = || -> Result<MatrixFormula> {
            let value = self.dense(self.evaluate(node, place)?)?;
            // The value stays in memory, as a constant does.
            self.spend(KEPT_ENTRY_COST * value.entries())?;
            Ok(MatrixFormula::Value(value))
        };
        Ok(match &node.syntax {
            _ if !self.varies(node, Variables::Target) => constant()?,
            Syntax::Number(_) | Syntax::Quantity(..) => constant()?,
            Syntax::Name(name) => match self.admitted(name, Variables::Target) {
                Some(symbol) => MatrixFormula::Symbol(symbol),
                None => constant()?,
            },
            Syntax::Negate(operand) => MatrixFormula::Chain(
                MatrixFormula::Value(Value::Number((-1.0).into())).into(),
                vec![(Op::Multiply, self.compile_matrix(operand)?)],
            ),
            Syntax::Chain(first, rest) => MatrixFormula::Chain(
                self.compile_matrix(first)?.into(),
                rest.iter()
                    .map(|(op, part)| Ok((*op, self.compile_matrix(part)?)))
                    .collect::<Result<_>>()?,
            ),
            Syntax::Array(inner) => self.compile_matrix(inner)?,
            Syntax::Entrywise(operation, arguments) => MatrixFormula::Entrywise(*operation, all(arguments)?),
            Syntax::List(items) => MatrixFormula::List(all(items)?),
            Syntax::Call(name, _) if !is_function(name) => {
                return Err(Error::at_column(node.column, unknown_function(name, place)));
            }
            Syntax::Call(name, arguments) => MatrixFormula::Call(name.clone(), all(arguments)?),
        })
    }
}

fn unknown_function(name: &str, place: Place) -> String {
    format!(
        "unknown function {}{}",
        quoted(name),
        hint(name, place.takes_matrices, functions(place.takes_matrices))
    )
}
