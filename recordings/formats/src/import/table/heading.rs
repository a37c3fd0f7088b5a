//! A column's name and unit, from the ways that headings are written.

use shakedown_base::units::Unit;

/// Endings of names that give their unit, as in `force_kN`.
const ENDINGS: [(&str, &str); 18] = [
    ("_m_s2", "m/s^2"),
    ("_ms2", "m/s^2"),
    ("_mps2", "m/s^2"),
    ("_m_s", "m/s"),
    ("_mm_s", "mm/s"),
    ("_rad_s", "rad/s"),
    ("_deg_s", "deg/s"),
    ("_g", "g"),
    ("_n", "N"),
    ("_kn", "kN"),
    ("_m", "m"),
    ("_mm", "mm"),
    ("_deg", "deg"),
    ("_pa", "Pa"),
    ("_s", "s"),
    ("_ms", "ms"),
    ("_us", "us"),
    ("_ns", "ns"),
];

/// Units that instruments spell out. Each may also end in an s.
const SPELLED: [(&str, &str); 7] = [
    ("second", "s"),
    ("millisecond", "ms"),
    ("volt", "V"),
    ("millivolt", "mV"),
    ("ampere", "A"),
    ("newton", "N"),
    ("hertz", "Hz"),
];

#[derive(Clone, Default)]
pub(super) struct ColumnHeading {
    /// The cell as the file has it.
    pub written: String,
    pub name: String,
    pub unit: String,
}

fn is_known(unit: &str) -> bool {
    unit == "gf" || !unit.is_empty() && unit.parse::<Unit>().is_ok()
}

/// What stands before a closing pair of brackets, and what stands in it.
fn split_brackets(text: &str) -> Option<(&str, &str)> {
    let inner = text.strip_suffix([')', ']'])?;
    let mut depth = 1;
    let opens = |c: char| {
        depth += i32::from(")]".contains(c)) - i32::from("([".contains(c));
        depth == 0
    };
    let at = inner.rfind(opens)?;
    Some((inner[..at].trim_end_matches([' ', '_']), inner[at + 1..].trim()))
}

/// The unit in a cell of a row of units, and whether it is sure to be one.
pub(super) fn lone_unit(cell: &str) -> (&str, bool) {
    let (unit, is_marked) = match split_brackets(cell) {
        Some(("", unit)) => (unit, true),
        _ => (cell, false),
    };
    let spelled =
        SPELLED.iter().find(|(word, _)| unit.trim_end_matches('s').eq_ignore_ascii_case(word));
    let unit = spelled.map_or(unit, |(_, symbol)| symbol);
    (if unit == "-" { "" } else { unit }, is_marked || is_known(unit) || unit.starts_with('°'))
}

impl ColumnHeading {
    /// Small presses give their load in grams. A "g-force" in g is an acceleration.
    pub(super) fn is_in_grams_of_force(&self) -> bool {
        let name = self.name.to_lowercase();
        let words: Vec<_> = name.split(|c: char| !c.is_alphabetic()).collect();
        let is_load = words.iter().any(|word| ["force", "load", "kraft"].contains(word));
        let is_acceleration =
            words.iter().any(|word| ["g", "factor"].contains(word) || word.starts_with("acc"));
        self.unit == "gf" || self.unit == "g" && is_load && !is_acceleration
    }

    pub(super) fn parse(written: &str) -> Self {
        let text = written.replace('（', "(").replace('）', ")").replace('\u{a0}', " ");
        let text = text.trim_start_matches(['#', '%']).trim();
        // "(left)" is part of a name, where "(°C)" and "[counts]" are not.
        let bracketed = split_brackets(text).filter(|(_, unit)| {
            is_known(unit) || text.ends_with(']') || unit.contains(['°', '/', '%']) || *unit == "-"
        });
        let after = |mark| text.split_once(mark).filter(|(_, unit)| is_known(unit.trim()));
        let by_ending = || {
            let plain = text.to_ascii_lowercase().replace(' ', "_");
            let ending = ENDINGS.iter().find(|(ending, _)| plain.ends_with(ending));
            (text, ending.map_or("", |(_, unit)| *unit))
        };
        let (name, unit) = bracketed
            .or_else(|| [" in ", ", ", " / ", "/"].into_iter().find_map(after))
            .unwrap_or_else(by_ending);
        let (name, unit) = (name.trim().to_owned(), lone_unit(unit.trim()).0.to_owned());
        Self { written: written.to_owned(), name, unit }
    }
}
