//! The one rule for a comma in a number, wherever the number is typed or read.
//!
//! A comma is the decimal mark in `0,25` and in `1.500,25`, and it groups thousands in `1,500,000` and in `1,500.25`.
//! In `1,500` it could do either. Such a number is refused, unless the numbers around it have decimal commas.

use crate::util::words::quoted;

/// What the marks in some numbers show.
#[derive(Debug, Default)]
pub struct Marks {
    /// Whether some number shows that the decimal mark is a point.
    pub decimal_point: bool,
    /// Whether some number shows that the decimal mark is a comma.
    pub decimal_comma: bool,
    /// The first number that could be read in two ways.
    pub ambiguous: Option<String>,
}

/// Whether the text is a whole number with this mark between its thousands.
fn is_grouped(text: &str, mark: char) -> bool {
    let Some((first, others)) = text.split_once(mark) else {
        return false;
    };
    let starts_well = (1..=3).contains(&first.len()) && is_digits(first) && !first.starts_with('0');
    starts_well && others.split(mark).all(|group| group.len() == 3 && is_digits(group))
}

fn is_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

impl Marks {
    /// Rewrites each number in a text with a decimal point and without groups, and records what its marks show. An
    /// ambiguous comma becomes a point, so the caller must ask [`Marks::question`] before it trusts the text.
    pub fn respell(&mut self, text: &str) -> String {
        let is_part = |c: char| c.is_ascii_digit() || c == '.' || c == ',';
        let mut respelled = String::with_capacity(text.len());
        let mut rest = text;
        while let Some(start) = rest.find(is_part) {
            respelled += &rest[..start];
            let after = rest[start..].trim_start_matches(is_part);
            let number = &rest[start..rest.len() - after.len()];
            respelled += &self.respell_number(number, after.starts_with(['e', 'E']));
            rest = after;
        }
        respelled + rest
    }

    fn respell_number(&mut self, number: &str, has_exponent: bool) -> String {
        let commas = number.matches(',').count();
        let points = number.matches('.').count();
        let before_point = number.split('.').next().unwrap_or(number);
        let (before_comma, after_comma) = number.split_once(',').unwrap_or((number, ""));
        if commas == 1 && is_grouped(number, ',') && !has_exponent {
            self.ambiguous.get_or_insert_with(|| number.into());
            return number.replace(',', ".");
        }
        if commas + points > 1 && before_point.matches(',').count() == commas && is_grouped(before_point, ',') {
            self.decimal_point = true;
            return number.replace(',', "");
        }
        let has_whole_part = is_digits(before_comma) || is_grouped(before_comma, '.');
        if (commas == 1 || points > 1) && has_whole_part && is_digits(after_comma) {
            self.decimal_comma = true;
            return number.replace('.', "").replace(',', ".");
        }
        self.decimal_point |= points > 0;
        number.into()
    }

    /// Returns the refusal of an ambiguous number, unless the other numbers show that its comma marks decimals.
    pub fn question(&self) -> Option<String> {
        let number = self.ambiguous.as_ref()?;
        if self.decimal_comma && !self.decimal_point {
            return None;
        }
        Some(format!(
            "the comma in {} could mark decimals or thousands; write {} or {}",
            quoted(number),
            number.replace(',', "."),
            number.replace(',', "")
        ))
    }
}

/// Rewrites a number that stands alone, with a decimal point and without groups. The error is the question to ask.
pub fn plain_number(text: &str) -> Result<String, String> {
    let mut marks = Marks::default();
    let plain = marks.respell(text);
    marks.question().map_or(Ok(plain), Err)
}
