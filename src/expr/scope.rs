//! The names that a problem defines, and evaluation with them.

use super::builtins::{self, FUNCTIONS, NAMES};
use super::lexer::is_name;
use super::parser::{Node, Op, Syntax, parse};
use super::value::{Budget, Value};
use super::{Formula, Function, Symbol, is_built_in};
use crate::error::{Error, Result, require};
use crate::words::{quoted, suggestion};
use std::collections::BTreeMap;

/// What a formula may depend on.
#[derive(Clone, Copy, PartialEq)]
pub enum Variables {
    Time,
    TimeAndUncertainties,
}

pub struct Scope {
    constants: BTreeMap<String, Value>,
    uncertainties: Vec<String>,
    budget: Budget,
}

impl Scope {
    pub fn new() -> Self {
        Self { constants: BTreeMap::new(), uncertainties: Vec::new(), budget: Budget::new() }
    }

    pub fn set_duration(&mut self, duration: f64) {
        self.constants.insert("T".into(), Value::Number(duration.into()));
    }

    pub fn define(&mut self, name: &str, value: Value) -> Result<()> {
        self.check_free(name)?;
        // Constants stay in memory; charging this much for each entry keeps them all under 200 MB.
        self.spend(24 * value.entries())?;
        self.constants.insert(name.into(), value);
        Ok(())
    }

    pub fn declare_uncertainty(&mut self, name: &str) -> Result<()> {
        self.check_free(name)?;
        self.uncertainties.push(name.into());
        Ok(())
    }

    fn check_free(&self, name: &str) -> Result<()> {
        let shown = quoted(name);
        require!(is_name(name), "", "must be a name of letters, digits and _ that starts with a letter, found {shown}");
        require!(!is_built_in(name), "", "must be a new name, but {shown} is built in");
        let taken = self.constants.contains_key(name) || self.uncertainties.iter().any(|other| other == name);
        require!(!taken, "", "must be a new name, but {shown} is a duplicate");
        Ok(())
    }

    /// Charges work done on the document's behalf against the limit for one document.
    pub fn spend(&self, entries: usize) -> Result<()> {
        self.budget.spend(entries).map_err(|message| Error::new("", message))
    }

    pub fn list(&self, items: Vec<Value>) -> Result<Value> {
        Value::from_list(items, &self.budget).map_err(|message| Error::new("", message))
    }

    pub fn value(&self, text: &str) -> Result<Value> {
        self.evaluate(&parse(text)?)
    }

    pub fn formula(&self, text: &str, variables: Variables) -> Result<Formula> {
        self.compile(&parse(text)?, variables)
    }

    fn evaluate(&self, node: &Node) -> Result<Value> {
        let here = |message| Error::at_column(node.column, message);
        self.budget.spend(30).map_err(here)?;
        let value = match &node.syntax {
            Syntax::Number(z) => Value::Number(*z),
            Syntax::Name(name) => self.look_up(name).map_err(here)?,
            Syntax::Negate(operand) => Value::Number((-1.0).into())
                .combine(Op::Multiply, self.evaluate(operand)?, &self.budget)
                .map_err(here)?,
            Syntax::Chain(first, rest) => rest.iter().try_fold(self.evaluate(first)?, |left, (op, right)| {
                let combined = left.combine(*op, self.evaluate(right)?, &self.budget);
                combined.map_err(|message| Error::at_column(right.column, message))
            })?,
            Syntax::List(items) => Value::from_list(self.evaluate_all(items)?, &self.budget).map_err(here)?,
            Syntax::Call(name, arguments) => builtins::call(name, &self.evaluate_all(arguments)?, &self.budget)
                .unwrap_or_else(|| Err(format!("unknown function {}{}", quoted(name), function_hint(name))))
                .map_err(here)?,
        };
        if value.is_finite() { Ok(value) } else { Err(here("the value must be finite, but is not".into())) }
    }

    fn evaluate_all(&self, nodes: &[Node]) -> Result<Vec<Value>> {
        let mut held = 0;
        let evaluate = |node: &Node| {
            let value = self.evaluate(node)?;
            held += value.entries();
            if held > 1 << 20 {
                return Err(Error::at_column(node.column, "the dimension of the result would pass 256"));
            }
            Ok(value)
        };
        nodes.iter().map(evaluate).collect()
    }

    fn look_up(&self, name: &str) -> Result<Value, String> {
        if let Some(value) = self.constants.get(name).cloned().or_else(|| builtins::constant(name)) {
            return self.budget.spend(value.entries()).map(|()| value);
        }
        let defined = self.constants.keys().chain(&self.uncertainties).map(String::as_str);
        Err(match name {
            "T" => "`T` is not known yet, because the duration depends on this".into(),
            _ if self.is_variable(name) => {
                format!("{} varies, so it cannot stand here; it belongs in a term's `factor`", quoted(name))
            }
            _ if FUNCTIONS.contains(&name) => format!("`{name}` is a function and needs brackets: {name}(…)"),
            _ => format!("unknown name {}{}", quoted(name), hint(name, defined.chain(NAMES))),
        })
    }

    fn is_variable(&self, name: &str) -> bool {
        name == "t" || self.uncertainties.iter().any(|other| other == name)
    }

    fn varies(&self, node: &Node) -> bool {
        match &node.syntax {
            Syntax::Number(_) => false,
            Syntax::Name(name) => self.is_variable(name),
            Syntax::Negate(operand) => self.varies(operand),
            Syntax::Chain(first, rest) => self.varies(first) || rest.iter().any(|(_, part)| self.varies(part)),
            Syntax::Call(_, parts) | Syntax::List(parts) => parts.iter().any(|part| self.varies(part)),
        }
    }

    fn compile(&self, node: &Node, variables: Variables) -> Result<Formula> {
        let compile = |part: &Node| self.compile(part, variables);
        Ok(match &node.syntax {
            Syntax::Name(name) if name == "t" => Formula::Leaf(Symbol::Time),
            Syntax::Name(name) if variables == Variables::TimeAndUncertainties && self.is_variable(name) => {
                Formula::Leaf(Symbol::Uncertainty(self.uncertainties.iter().take_while(|other| *other != name).count()))
            }
            Syntax::Negate(operand) if self.varies(node) => {
                Formula::Chain(Formula::constant(-1.0).into(), vec![(Op::Multiply, compile(operand)?)])
            }
            Syntax::Chain(first, rest) if self.varies(node) => Formula::Chain(
                compile(first)?.into(),
                rest.iter().map(|(op, part)| Ok((*op, compile(part)?))).collect::<Result<_>>()?,
            ),
            Syntax::Call(name, arguments) if self.varies(node) => match (Function::named(name), &arguments[..]) {
                (Some(function), [argument]) => Formula::Call(function, compile(argument)?.into()),
                _ if FUNCTIONS.contains(&name.as_str()) => {
                    return Err(Error::at_column(
                        node.column,
                        format!("expected a function of one number, found {name}(…)"),
                    ));
                }
                _ => {
                    return Err(Error::at_column(
                        node.column,
                        format!("unknown function {}{}", quoted(name), function_hint(name)),
                    ));
                }
            },
            _ => match self.evaluate(node)? {
                Value::Number(z) => Formula::constant(z),
                other => {
                    return Err(Error::at_column(
                        node.column,
                        format!("expected a number, found {}", other.describe()),
                    ));
                }
            },
        })
    }
}

/// What people know from other tools, or else a known name that is close. A far one would mislead.
fn hint<'a>(name: &str, known: impl Iterator<Item = &'a str>) -> String {
    let advice = match name.to_lowercase().replace('_', "").as_str() {
        "sigmax" | "sigmay" | "sigmaz" | "sx" | "sy" | "sz" | "σx" | "σy" | "σz" => {
            "the Pauli matrices are X, Y and Z"
        }
        "hadamard" => "write (X + Z)/sqrt(2)",
        "h" if name == "H" => "the Hadamard gate is (X + Z)/sqrt(2)",
        "cnot" | "cz" | "swap" | "iswap" => "write the gate's matrix, as [[1, 0, 0, 0], …]",
        "inf" | "infinity" | "nan" => "write a finite number",
        "log" => "the natural logarithm is ln",
        "tensor" => "write kron(A, B)",
        "basis" | "fock" => "write ket(n, k)",
        "qeye" | "identity" => "write eye(n)",
        "create" => "write dag(destroy(n))",
        _ => {
            let reach = name.chars().count().min(60).div_ceil(4);
            let close = |other: &&str| {
                other.eq_ignore_ascii_case(name)
                    || (other.len() > 1 && name.len() < 60 && strsim::osa_distance(other, name) <= reach)
            };
            return suggestion(name, known.filter(close));
        }
    };
    format!("; {advice}")
}

fn function_hint(name: &str) -> String {
    hint(name, FUNCTIONS.into_iter())
}
