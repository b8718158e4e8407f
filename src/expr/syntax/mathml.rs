//! Typesets an expression as MathML.

use super::arrays::Entrywise;
use super::parser::{Names, parse};
use super::tree::{Node, Syntax};
use crate::math::Op;
use crate::util::error::Result;
use crate::util::words::{complex, number};

/// The name of each Greek letter, followed by the letter.
const GREEK: &str = "alpha α beta β gamma γ delta δ epsilon ε zeta ζ eta η theta θ kappa κ lambda λ mu μ nu ν xi ξ \
    pi π \
                     rho ρ sigma σ tau τ phi φ chi χ psi ψ omega ω Gamma Γ Delta Δ Theta Θ Lambda Λ Phi Φ Omega Ω";

/// How tightly a node binds: it needs brackets where more is asked for.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Binding {
    Sum,
    Product,
    Atom,
}

/// Returns one `<mrow>`, bracketed so that it can stand in a product. Names hold only letters, digits and `_`, so no
/// markup can come from the text.
pub fn mathml(text: &str, is_defined: &dyn Fn(&str) -> bool) -> Result<String> {
    let names = Names {
        is_defined,
        is_matrix: &|name| matches!(name, "I" | "X" | "Y" | "Z"),
    };
    Ok(typeset(&parse(text, names)?, Binding::Product))
}

fn fenced(open: &str, inner: &str, close: &str) -> String {
    let tall = inner.contains("<mfrac") || inner.contains("<mtable");
    format!("<mrow><mo stretchy=\"{tall}\">{open}</mo>{inner}<mo stretchy=\"{tall}\">{close}</mo></mrow>")
}

fn joined(nodes: &[Node], separator: &str, needed: Binding) -> String {
    nodes
        .iter()
        .map(|node| typeset(node, needed))
        .collect::<Vec<_>>()
        .join(separator)
}

fn typeset(node: &Node, needed: Binding) -> String {
    let (binding, markup) = match &node.syntax {
        Syntax::Number(z) if z.im == 0.0 => (Binding::Atom, format!("<mn>{}</mn>", number(z.re))),
        Syntax::Number(z) => (Binding::Product, format!("<mn>{}</mn>", complex(*z))),
        Syntax::Quantity(x, _, unit) => (
            Binding::Product,
            format!("<mn>{}</mn><mspace width=\"0.17em\"/><mtext>{unit}</mtext>", number(*x)),
        ),
        Syntax::Chain(first, rest) if matches!(rest[0].0, Op::Min | Op::Max) => {
            let arguments: Vec<Node> = std::iter::once(&**first)
                .chain(rest.iter().map(|(_, part)| part))
                .cloned()
                .collect();
            call(if rest[0].0 == Op::Min { "min" } else { "max" }, &arguments)
        }
        Syntax::Name(name) => (Binding::Atom, identifier(name)),
        Syntax::Negate(operand) => (
            Binding::Sum,
            format!("<mo>−</mo>{}", typeset(operand, Binding::Product)),
        ),
        Syntax::Chain(first, rest) => chain(first, rest),
        Syntax::Call(name, arguments) => call(name, arguments),
        Syntax::Array(inner) => return typeset(inner, needed),
        Syntax::Entrywise(Entrywise::Function(function), arguments) => {
            call(&format!("{function:?}").to_lowercase(), arguments)
        }
        Syntax::Entrywise(Entrywise::Op(Op::Multiply), operands) => {
            (Binding::Product, joined(operands, "<mo>∘</mo>", Binding::Product))
        }
        Syntax::Entrywise(Entrywise::Op(op), operands) => chain(&operands[0], &[(*op, operands[1].clone())]),
        Syntax::List(rows) => (Binding::Atom, fenced("(", &table(rows), ")")),
    };
    if binding < needed {
        fenced("(", &markup, ")")
    } else {
        format!("<mrow>{markup}</mrow>")
    }
}

/// Typesets a name, with Greek letters for their names, and with a subscript for final digits or what follows `_`.
fn identifier(name: &str) -> String {
    let letter = |name: &str| {
        let mut words = GREEK
            .split_whitespace()
            .skip_while(|word| *word != name || !word.is_ascii());
        format!("<mi>{}</mi>", words.nth(1).unwrap_or(name))
    };
    let stem = name
        .split('_')
        .next()
        .unwrap_or(name)
        .trim_end_matches(|c: char| c.is_ascii_digit());
    match name[stem.len()..].trim_start_matches('_') {
        _ if matches!(name, "X" | "Y" | "Z") => format!("<msub><mi>σ</mi><mi>{}</mi></msub>", name.to_lowercase()),
        index if index.is_empty() || stem.is_empty() => letter(name),
        index => format!("<msub>{}<mtext>{index}</mtext></msub>", letter(stem)),
    }
}

fn chain(first: &Node, rest: &[(Op, Node)]) -> (Binding, String) {
    let (binding, lead) = match (rest[0].0, &first.syntax) {
        (Op::Add | Op::Subtract, _) => (Binding::Sum, Binding::Sum),
        (Op::Power | Op::Min | Op::Max, _) => (Binding::Product, Binding::Atom),
        (Op::Divide, _) => (Binding::Product, Binding::Sum),
        (Op::Multiply, Syntax::Negate(_)) => (Binding::Sum, Binding::Sum),
        (Op::Multiply, _) => (Binding::Product, Binding::Product),
    };
    let mut markup = typeset(first, lead);
    for (op, part) in rest {
        let operand = |needed| typeset(part, needed);
        match op {
            Op::Add => markup += &format!("<mo>+</mo>{}", operand(Binding::Product)),
            Op::Subtract => markup += &format!("<mo>−</mo>{}", operand(Binding::Product)),
            Op::Multiply
                if operand(Binding::Product)
                    .trim_start_matches("<mrow>")
                    .starts_with("<mn>") =>
            {
                markup += &format!("<mo>·</mo>{}", operand(Binding::Product));
            }
            Op::Multiply => markup += &format!("<mspace width=\"0.17em\"/>{}", operand(Binding::Product)),
            Op::Divide if rest.len() > 8 => markup += &format!("<mo>/</mo>{}", operand(Binding::Atom)),
            Op::Divide => markup = format!("<mfrac><mrow>{markup}</mrow>{}</mfrac>", operand(Binding::Sum)),
            Op::Power | Op::Min | Op::Max => markup = format!("<msup>{markup}{}</msup>", operand(Binding::Sum)),
        }
    }
    (binding, markup)
}

fn call(name: &str, arguments: &[Node]) -> (Binding, String) {
    let plain = |node| typeset(node, Binding::Sum);
    let markup = match (name, arguments) {
        ("kron", _) => return (Binding::Product, joined(arguments, "<mo>⊗</mo>", Binding::Product)),
        ("dag", [a]) => {
            return (
                Binding::Product,
                format!("<msup>{}<mo>†</mo></msup>", typeset(a, Binding::Atom)),
            );
        }
        ("sqrt", [x]) => format!("<msqrt>{}</msqrt>", plain(x)),
        ("abs", [x]) => fenced("|", &plain(x), "|"),
        ("sigmax" | "sigmay" | "sigmaz", []) => identifier(&name[5..].to_uppercase()),
        ("create", [_]) => return (Binding::Product, "<msup><mi>a</mi><mo>†</mo></msup>".into()),
        ("ket" | "basis" | "fock", [_, k]) => fenced("|", &plain(k), "⟩"),
        ("ketbra" | "projection", [_, j, k]) => fenced("|", &plain(j), "⟩") + &fenced("⟨", &plain(k), "|"),
        ("eye" | "qeye" | "identity", [_]) => "<mi>I</mi>".into(),
        ("num", [_]) => "<mi>n</mi>".into(),
        ("destroy", [_]) => "<mi>a</mi>".into(),
        ("array" | "matrix", [m]) => plain(m),
        _ => format!(
            "<mi>{name}</mi>{}",
            fenced("(", &joined(arguments, "<mo>,</mo>", Binding::Sum), ")")
        ),
    };
    (Binding::Atom, markup)
}

fn table(rows: &[Node]) -> String {
    let cells = |row: &Node| match &row.unmarked().syntax {
        Syntax::List(entries) => joined(entries, "</mtd><mtd>", Binding::Sum),
        _ => typeset(row, Binding::Sum),
    };
    let rows: String = rows
        .iter()
        .map(|row| format!("<mtr><mtd>{}</mtd></mtr>", cells(row)))
        .collect();
    format!("<mtable>{rows}</mtable>")
}
