//! Carries an uncertainty's centre, width and unit over to another distribution.
//!
//! A range stands for two standard deviations on either side of its middle.

use super::numbers::{significant, written};
use super::quantities::{Form, bare_number, split_sign};
use crate::document::Distribution;
use crate::expr::is_name;
use serde_json::{Value, json};

/// What a number of a range is a multiple of.
#[derive(Clone, PartialEq)]
enum Scale {
    One,
    Unit(Form),
    /// A name, or any other expression in brackets.
    Symbol(String),
}

/// A sum of multiples, each with a scale of its own.
#[derive(Clone, Default)]
struct Sum(Vec<(f64, Scale)>);

impl Sum {
    fn read(value: &Value) -> Option<Self> {
        if let Some(number) = bare_number(value) {
            return Some(Self(vec![(number, Scale::One)]));
        }
        if let Some((number, form)) = Form::split(value) {
            return Some(Self(vec![(number, Scale::Unit(form))]));
        }
        let text = value.as_str()?;
        let (sign, product) = split_sign(text);
        let (factor, name) = product.split_once('*').unwrap_or(("1", product));
        Some(Self(vec![match factor.parse::<f64>() {
            Ok(factor) if is_name(name) => (sign * factor, Scale::Symbol(name.into())),
            _ if product.contains(['+', '-', '−']) => (1.0, Scale::Symbol(format!("({text})"))),
            _ => (sign, Scale::Symbol(format!("({product})"))),
        }]))
    }

    /// Returns self + weight · other.
    fn plus(&self, weight: f64, other: &Self) -> Self {
        let mut terms = self.0.clone();
        for (number, scale) in &other.0 {
            match terms.iter_mut().find(|(_, own)| own == scale) {
                Some((total, _)) => *total += weight * number,
                None => terms.push((weight * number, scale.clone())),
            }
        }
        Self(terms)
    }

    fn times(&self, weight: f64) -> Self {
        Self::default().plus(weight, self)
    }

    fn write(&self) -> Value {
        // Twelve digits drop the rounding error of the sums. A zero keeps its unit, for the next number typed there.
        let terms = self.0.iter().map(|(number, scale)| (significant(*number, 12), scale));
        let has_unit_alone = matches!(self.0[..], [(_, Scale::Unit(_))]);
        let terms: Vec<_> = terms.filter(|(number, _)| *number != 0.0 || has_unit_alone).collect();
        let text = |&(number, scale): &(f64, &Scale)| match (scale, number) {
            (Scale::One, _) => written(number),
            (Scale::Unit(form), _) => form.with(number),
            (Scale::Symbol(symbol), 1.0) => symbol.clone(),
            (Scale::Symbol(symbol), -1.0) => format!("-{symbol}"),
            (Scale::Symbol(symbol), _) => format!("{}*{symbol}", written(number)),
        };
        match terms[..] {
            [] => json!(0),
            [(number, Scale::One)] => json!(number),
            _ => json!(
                terms
                    .iter()
                    .map(text)
                    .collect::<Vec<_>>()
                    .join(" + ")
                    .replace("+ -", "- ")
            ),
        }
    }
}

/// Returns the two ends of an uncertainty's range, if it is complete.
fn ends(uncertainty: &Value) -> Option<[Sum; 2]> {
    let read = |key: &str| Sum::read(&uncertainty[key]);
    if let Some(sd) = read("sd") {
        let mean = read("mean").unwrap_or_default();
        return Some([mean.plus(-2.0, &sd), mean.plus(2.0, &sd)]);
    }
    let Some(values) = uncertainty["values"].as_array() else {
        return Some([read("min")?, read("max")?]);
    };
    let mut values: Vec<Sum> = values.iter().map(Sum::read).collect::<Option<_>>()?;
    values.sort_by(|a, b| a.0[0].0.total_cmp(&b.0[0].0));
    Some([values.first()?.clone(), values.last()?.clone()])
}

/// Returns the keys that give an uncertainty its present range in another distribution. One that has no range yet gets
/// ±0.1.
pub fn range_keys(uncertainty: &Value, distribution: Distribution) -> Value {
    let plain = |number: f64| Sum(vec![(number, Scale::One)]);
    let [low, high] = ends(uncertainty).unwrap_or_else(|| [plain(-0.1), plain(0.1)]);
    let middle = low.plus(1.0, &high).times(0.5);
    match distribution {
        Distribution::Uniform => json!({"min": low.write(), "max": high.write()}),
        Distribution::Values => json!({"values": [low.write(), middle.write(), high.write()]}),
        Distribution::Normal | Distribution::Gaussian => {
            json!({"mean": middle.write(), "sd": high.plus(-1.0, &low).times(0.25).write()})
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::test;

    #[test]
    fn a_range_keeps_its_centre_and_its_unit_in_every_distribution() {
        let cases = json!([
            [{"min": 0.9, "max": 1.1}, {"mean": 1.0, "sd": 0.05}],
            [{"min": "-2*pi*1 MHz", "max": "2*pi*1 MHz"}, {"mean": "2*pi*0 MHz", "sd": "2*pi*0.5 MHz"}],
            [{"min": "10 us", "max": "50 us"}, {"mean": "30 us", "sd": "10 us"}],
            [{"min": "-spread", "max": "spread"}, {"mean": 0, "sd": "0.5*spread"}]
        ]);
        for case in cases.as_array().unwrap() {
            assert_eq!(range_keys(&case[0], Distribution::Normal), case[1]);
            let listed = range_keys(&case[1], Distribution::Values);
            assert_eq!(range_keys(&listed, Distribution::Uniform), case[0]);
        }
        let mixed = range_keys(&json!({"mean": "1 GHz", "sd": "2 MHz"}), Distribution::Uniform);
        assert_eq!(mixed, json!({"min": "1 GHz - 4 MHz", "max": "1 GHz + 4 MHz"}));
    }
}
