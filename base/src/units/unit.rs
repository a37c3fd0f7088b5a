//! Unit expressions such as `(m/s^2)^2/Hz`: their size in SI and their dimension.

use std::f64::consts::{LOG2_10, PI, TAU};
use std::iter::Peekable;
use std::str::{Chars, FromStr};

use super::{GRAVITY_M_S2, UnitError};

/// Exponents of metre, kilogram, second, radian, volt, decibel and octave.
type Dimension = [f64; 7];

const fn mechanical(metre: f64, kilogram: f64, second: f64) -> Dimension {
    [metre, kilogram, second, 0.0, 0.0, 0.0, 0.0]
}

const NONE: Dimension = [0.0; 7];
const LENGTH: Dimension = mechanical(1.0, 0.0, 0.0);
const MASS: Dimension = mechanical(0.0, 1.0, 0.0);
const TIME: Dimension = mechanical(0.0, 0.0, 1.0);
const FREQUENCY: Dimension = mechanical(0.0, 0.0, -1.0);
const ACCELERATION: Dimension = mechanical(1.0, 0.0, -2.0);
const FORCE: Dimension = mechanical(1.0, 1.0, -2.0);
const ENERGY: Dimension = mechanical(2.0, 1.0, -2.0);
const ANGLE: Dimension = [0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0];
const OCTAVE: Dimension = [0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0];

/// Symbols that take an SI prefix.
const PREFIXABLE: &[(&str, f64, Dimension)] = &[
    ("m", 1.0, LENGTH),
    ("s", 1.0, TIME),
    ("Hz", 1.0, FREQUENCY),
    ("N", 1.0, FORCE),
    ("Nm", 1.0, ENERGY),
    ("Ns", 1.0, mechanical(1.0, 1.0, -1.0)),
    ("J", 1.0, ENERGY),
    ("W", 1.0, mechanical(2.0, 1.0, -3.0)),
    ("Pa", 1.0, mechanical(-1.0, 1.0, -2.0)),
    ("rad", 1.0, ANGLE),
    ("V", 1.0, [0.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0]),
    // A watt for each volt.
    ("A", 1.0, [2.0, 1.0, -3.0, 0.0, -1.0, 0.0, 0.0]),
];

const PREFIXES: &[(char, f64)] = &[
    ('G', 1e9),
    ('M', 1e6),
    ('k', 1e3),
    ('c', 1e-2),
    ('m', 1e-3),
    ('u', 1e-6),
    ('µ', 1e-6),
    ('μ', 1e-6),
    ('n', 1e-9),
];

/// Spellings whose case carries no meaning.
const WORDS: &[(&[&str], f64, Dimension)] = &[
    (&["g", "gn", "grms"], GRAVITY_M_S2, ACCELERATION),
    (&["mg"], 1e-3 * GRAVITY_M_S2, ACCELERATION),
    (&["newton", "newtons"], 1.0, FORCE),
    (&["volt", "volts"], 1.0, [0.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0]),
    (&["kg", "kgs"], 1.0, MASS),
    (&["kgm"], 1.0, mechanical(1.0, 1.0, 0.0)),
    (&["t", "tonne", "tonnes"], 1e3, MASS),
    (&["lb", "lbs"], 0.453_592_37, MASS),
    (&["lbf"], 0.453_592_37 * GRAVITY_M_S2, FORCE),
    (&["kgf"], GRAVITY_M_S2, FORCE),
    (&["metre", "metres", "meter", "meters"], 1.0, LENGTH),
    (&["in", "inch", "inches"], 0.0254, LENGTH),
    (&["ft"], 0.3048, LENGTH),
    (&["sec", "secs", "second", "seconds"], 1.0, TIME),
    (&["msec", "millis", "milliseconds"], 1e-3, TIME),
    (&["min", "mins", "minute", "minutes"], 60.0, TIME),
    (&["h", "hr", "hrs", "hour", "hours"], 3600.0, TIME),
    (&["day", "days"], 86_400.0, TIME),
    (&["month", "months"], 365.25 * 86_400.0 / 12.0, TIME),
    (&["year", "years"], 365.25 * 86_400.0, TIME),
    (&["hz", "hertz"], 1.0, FREQUENCY),
    (&["deg", "degree", "degrees", "°", "º"], PI / 180.0, ANGLE),
    (&["rev", "turn", "turns"], TAU, ANGLE),
    (&["rpm"], TAU / 60.0, [0.0, 0.0, -1.0, 1.0, 0.0, 0.0, 0.0]),
    (&["db"], 1.0, [0.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0]),
    (&["oct", "octave", "octaves"], 1.0, OCTAVE),
    (&["dec", "decade", "decades"], LOG2_10, OCTAVE),
    (&["%"], 0.01, NONE),
];

/// A unit with brackets nested deeper than this is refused.
const MAX_DEPTH: usize = 8;

/// A unit of measurement. `g` is standard gravity.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Unit {
    size_si: f64,
    dimension: Dimension,
}

impl Unit {
    const ONE: Self = Self { size_si: 1.0, dimension: NONE };

    /// How many of `other` make one of this unit, if both measure the same thing.
    pub fn in_units_of(&self, other: &str) -> Option<f64> {
        let other: Self = other.parse().ok()?;
        (self.dimension == other.dimension).then(|| self.size_si / other.size_si)
    }

    /// Whether this unit is a plain number.
    pub fn is_dimensionless(&self) -> bool {
        self.dimension == NONE
    }

    fn times_power(self, factor: Self, exponent: f64) -> Self {
        Self {
            size_si: self.size_si * factor.size_si.powf(exponent),
            dimension: std::array::from_fn(|i| self.dimension[i] + factor.dimension[i] * exponent),
        }
    }

    fn named(symbol: &str) -> Option<Self> {
        let prefixable = |text: &str, prefix: f64| {
            let &(_, size, dimension) = PREFIXABLE.iter().find(|entry| entry.0 == text)?;
            Some(Self { size_si: prefix * size, dimension })
        };
        let word = || {
            let lower = symbol.to_lowercase();
            let &(_, size_si, dimension) = WORDS.iter().find(|entry| entry.0.contains(&&*lower))?;
            Some(Self { size_si, dimension })
        };
        let prefixed = || {
            PREFIXES
                .iter()
                .find_map(|&(prefix, size)| prefixable(symbol.strip_prefix(prefix)?, size))
        };
        prefixable(symbol, 1.0).or_else(word).or_else(prefixed)
    }
}

impl FromStr for Unit {
    type Err = UnitError;

    fn from_str(text: &str) -> Result<Self, UnitError> {
        // FAST writes a moment's unit as kN-m.
        let plain: String =
            text.replace("**", "^").replace("N-m", "N m").chars().map(plain_spelling).collect();
        let mut chars = plain.chars().peekable();
        product(&mut chars, 0)
            .filter(|unit| chars.next().is_none() && unit.size_si.is_normal())
            .ok_or_else(|| UnitError::UnknownUnit(text.trim().to_owned()))
    }
}

fn plain_spelling(c: char) -> char {
    match c {
        '¹' => '1',
        '²' => '2',
        '³' => '3',
        '⁴' => '4',
        '⁻' | '−' => '-',
        '·' | '⋅' | '*' | '×' => ' ',
        c if c.is_whitespace() => ' ',
        c => c,
    }
}

/// Factors up to a closing bracket. Everything after a slash divides, as in `N/m s`.
fn product(chars: &mut Peekable<Chars>, depth: usize) -> Option<Unit> {
    let is_letter = |c: &char| c.is_alphabetic() || "°%".contains(*c);
    let mut unit = Unit::ONE;
    let mut sign = 1.0;
    let mut factor_owed = false;
    while let Some(c) = chars.next_if(|&c| c != ')') {
        let factor = match c {
            ' ' | '.' => continue,
            '/' if !factor_owed => {
                (sign, factor_owed) = (-1.0, true);
                continue;
            }
            '1' if chars.peek() == Some(&'/') => continue,
            '(' if depth < MAX_DEPTH => {
                let inner = product(chars, depth + 1)?;
                chars.next().map(|_| inner)?
            }
            c if is_letter(&c) => {
                let rest = std::iter::from_fn(|| chars.next_if(is_letter));
                Unit::named(&std::iter::once(c).chain(rest).collect::<String>())?
            }
            _ => return None,
        };
        unit = unit.times_power(factor, sign * exponent(chars)?);
        factor_owed = false;
    }
    (!factor_owed).then_some(unit)
}

/// The power after a factor, with or without a caret: `s^2`, `s2`, `s-2`, `s^1.75`.
fn exponent(chars: &mut Peekable<Chars>) -> Option<f64> {
    let caret = chars.next_if_eq(&'^').is_some();
    let in_number = |c: &char| c.is_ascii_digit() || *c == '-' || (caret && *c == '.');
    let digits: String = std::iter::from_fn(|| chars.next_if(in_number)).collect();
    if digits.is_empty() && !caret { Some(1.0) } else { digits.parse().ok() }
}
