//! A number with its unit, of any dimension.

use std::fmt;
use std::str::FromStr;

use serde::de::{self, Deserialize, Deserializer, Visitor};

use super::{Unit, UnitError};

/// A finite number and its unit, as written.
#[derive(Debug, Clone, PartialEq)]
pub struct Quantity {
    number: f64,
    unit: Unit,
    symbol: String,
}

impl Quantity {
    /// The value in `unit`, if that measures the same thing. A mass in `g` is in grams.
    pub fn value_in(&self, unit: &str) -> Option<f64> {
        let as_grams = || {
            let kilogram: Unit = "kg".parse().ok().filter(|_| self.symbol == "g")?;
            Some(1e-3 * kilogram.in_units_of(unit)?)
        };
        let size = self.unit.in_units_of(unit).or_else(as_grams)?;
        Some(self.number * size).filter(|value| value.is_finite())
    }

    /// The value in `unit`, or a message that says what `kind` of quantity to write instead.
    pub(super) fn expect_kind(&self, unit: &str, kind: &str, usual: &str) -> Result<f64, String> {
        self.value_in(unit).ok_or_else(|| {
            let problem = if self.symbol.is_empty() { "has no unit" } else { "has the wrong unit" };
            format!("\"{self}\" {problem}: write {kind}, such as \"{} {usual}\"", self.number)
        })
    }
}

impl fmt::Display for Quantity {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let space = if self.symbol.is_empty() { "" } else { " " };
        write!(f, "{}{space}{}", self.number, self.symbol)
    }
}

impl FromStr for Quantity {
    type Err = UnitError;

    fn from_str(text: &str) -> Result<Self, UnitError> {
        let text = text.trim().replace(['−', '–'], "-");
        let (digits, symbol) = text.split_at(number_length(&text));
        let digits: String = digits.chars().filter(|c| !c.is_whitespace()).collect();
        if could_be_thousands(&digits) {
            return Err(UnitError::AmbiguousComma(text));
        }
        match digits.replace(',', ".").parse::<f64>() {
            Ok(number) if number.is_finite() => {
                Ok(Self { number, unit: symbol.parse()?, symbol: symbol.trim().to_owned() })
            }
            _ => Err(UnitError::NotANumber(text)),
        }
    }
}

/// The length of the leading number, with its exponent and any spaces between groups of three.
fn number_length(text: &str) -> usize {
    let leading_digits = |rest: &str| rest.bytes().take_while(u8::is_ascii_digit).count();
    let ends_number = |&(at, c): &(usize, char)| {
        let rest = &text[at + c.len_utf8()..];
        match c {
            '0'..='9' | '.' | ',' | '+' | '-' => false,
            'e' | 'E' => leading_digits(rest.trim_start_matches(['+', '-'])) == 0,
            c => !(c.is_whitespace() && leading_digits(rest) == 3),
        }
    };
    text.char_indices().find(ends_number).map_or(text.len(), |(at, _)| at)
}

/// Whether a comma could mark either decimals or thousands, as in `5,000` but not in `0,125` or
/// `2,5`.
fn could_be_thousands(digits: &str) -> bool {
    digits.trim_start_matches(['+', '-']).split_once(',').is_some_and(|(whole, fraction)| {
        (1..=3).contains(&whole.len()) && !whole.starts_with('0') && fraction.len() == 3
    })
}

impl<'de> Deserialize<'de> for Quantity {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(Checked(Ok))
    }
}

/// Reads a quantity and checks it inside the visitor, where an error still knows its line.
pub(super) struct Checked<F>(pub F);

impl<T, F: FnOnce(Quantity) -> Result<T, String>> Visitor<'_> for Checked<F> {
    type Value = T;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a number with its unit, in quotes")
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<T, E> {
        self.0(text.parse().map_err(E::custom)?).map_err(E::custom)
    }

    fn visit_f64<E: de::Error>(self, number: f64) -> Result<T, E> {
        self.visit_str(&number.to_string())
    }

    fn visit_i64<E: de::Error>(self, number: i64) -> Result<T, E> {
        self.visit_str(&number.to_string())
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;
    use proptest::proptest;

    use super::*;

    #[test]
    fn usual_spellings_become_si() {
        for (text, unit, expected) in [
            ("0.3 g", "m/s^2", 2.941_995),
            ("300 g", "kg", 0.3),
            ("5 m/s²", "m/s^2", 5.0),
            ("5 m·s⁻²", "m/s^2", 5.0),
            ("5m/s2", "m/s^2", 5.0),
            ("2,5 mm", "m", 0.0025),
            ("0,125 Hz", "Hz", 0.125),
            ("10min", "s", 600.0),
            ("5\u{a0}000 N", "N", 5000.0),
            ("−6 dB", "dB", -6.0),
            ("1 g^2/Hz", "(m/s^2)^2/Hz", 96.170_384_222_5),
            ("1 m²/s³", "(m/s^2)^2/Hz", 1.0),
            ("130 N s/m", "kg/s", 130.0),
            ("6e8 N/m^3", "N/mm^3", 0.6),
            ("9.55 Nm", "N m", 9.55),
            ("3000 rpm", "rad/s", 314.159_265_358_979),
            ("180°", "rad", std::f64::consts::PI),
            ("9.1 m/s^1.75", "m/s^1.75", 9.1),
            ("100 mV/g", "V/(m/s^2)", 0.010_197_162_129_779),
            ("12 1/s", "Hz", 12.0),
        ] {
            let value = text.parse::<Quantity>().unwrap().value_in(unit).expect(text);
            assert_relative_eq!(value, expected, max_relative = 1e-12);
        }
    }

    #[test]
    fn doubtful_texts_are_refused() {
        for text in
            ["5,000 N", "inf dB", "nan", "1e999 m", "mm", "3 furlong", "1 m/", "1 (m", "1-2 m"]
        {
            assert!(text.parse::<Quantity>().is_err(), "{text}");
        }
    }

    #[test]
    fn another_dimension_has_no_value() {
        assert_eq!("3 mm".parse::<Quantity>().unwrap().value_in("s"), None);
        assert_eq!("3".parse::<Quantity>().unwrap().value_in("dB"), None);
    }

    proptest! {
        #[test]
        fn whatever_parses_is_finite(text in "[-0-9.,e ]{0,8}[mskgNHz/()^²°0-9 .\u{a0}-]{0,10}") {
            let value = text.parse::<Quantity>().ok().and_then(|q| q.value_in("m"));
            assert!(value.is_none_or(f64::is_finite));
        }
    }
}
