//! What one cell of a table holds.

use crate::DecimalMark;

/// How loggers and spreadsheets say that they have no value.
const MISSING: [&str; 13] =
    ["", "-", "--", "?", "nan", "-nan", "na", "n/a", "null", "none", "inf", "-inf", "infinity"];
const SPREADSHEET_ERRORS: [&str; 6] = ["#N/A", "#DIV/0!", "#VALUE!", "#NUM!", "#REF!", "#NAME?"];

pub(super) const DAY_S: f64 = 86_400.0;

pub(super) fn is_missing(cell: &str) -> bool {
    MISSING.iter().chain(&SPREADSHEET_ERRORS).any(|word| word.eq_ignore_ascii_case(cell))
}

/// Whether the cell is a number, with either decimal mark, or a time.
pub(super) fn is_value(cell: &str) -> bool {
    [DecimalMark::Point, DecimalMark::Comma].iter().any(|&mark| number(cell, mark).is_some())
        || TimeStamp::parse(cell).is_some()
}

/// A finite number, whose thousands may be set apart by spaces, apostrophes or the other mark.
pub(super) fn number(cell: &str, mark: DecimalMark) -> Option<f64> {
    let (decimal, group) = if mark == DecimalMark::Point { ('.', ',') } else { (',', '.') };
    let spelled_out = || {
        let cell = cell.replace(['−', '–'], "-");
        let (whole, decimals) = cell.split_once(decimal).unwrap_or((&cell, ""));
        let groups: Vec<_> = whole.split([group, ' ', '\u{a0}', '\u{202f}', '\'', '’']).collect();
        let is_three_digits =
            |part: &&str| part.len() == 3 && part.bytes().all(|b| b.is_ascii_digit());
        let lead = groups[0].trim_start_matches(['+', '-']);
        let is_grouped = (1..=3).contains(&lead.len()) && !lead.starts_with('0');
        let is_sound = groups.len() == 1 || is_grouped && groups[1..].iter().all(is_three_digits);
        let point = if decimals.is_empty() { "" } else { "." };
        is_sound.then(|| format!("{}{point}{decimals}", groups.concat()).parse().ok())?
    };
    let plain = match mark {
        DecimalMark::Point => cell.parse().ok(),
        DecimalMark::Comma if cell.contains('.') => None,
        DecimalMark::Comma => cell.replace(',', ".").parse().ok(),
    };
    plain.or_else(spelled_out).filter(|value: &f64| value.is_finite())
}

/// What some cells show about their decimal mark.
#[derive(Clone, Copy, Default)]
pub(super) struct DecimalMarkVotes<'a> {
    point: usize,
    comma: usize,
    /// A cell such as `1,234`, which reads either way.
    pub doubtful: Option<&'a str>,
}

impl<'a> DecimalMarkVotes<'a> {
    pub(super) fn of(cells: impl Iterator<Item = &'a str>) -> Self {
        let mut evidence = Self::default();
        for cell in cells {
            match (number(cell, DecimalMark::Point), number(cell, DecimalMark::Comma)) {
                (Some(_), None) => evidence.point += 1,
                (None, Some(_)) => evidence.comma += 1,
                (Some(_), Some(_)) if cell.contains(',') => evidence.doubtful = Some(cell),
                _ => {}
            }
        }
        evidence
    }

    pub(super) fn mark(&self) -> Option<DecimalMark> {
        let mark = if self.comma > self.point { DecimalMark::Comma } else { DecimalMark::Point };
        (self.point + self.comma > 0).then_some(mark)
    }
}

/// A time of day, with or without a date before it and an offset after it.
#[derive(Clone, Copy)]
pub(super) struct TimeStamp {
    /// Whole seconds, from 1970 if the date is written year first, or else from midnight.
    pub seconds: i64,
    pub fraction: f64,
    pub has_date: bool,
}

impl TimeStamp {
    pub(super) fn parse(cell: &str) -> Option<Self> {
        let colon = cell.find(':')?;
        let hours_at = cell[..colon].trim_end_matches(|c: char| c.is_ascii_digit()).len();
        let (date, rest) = cell.split_at(hours_at);
        let date = date.trim_end_matches([' ', 'T', '_', ',']);
        let is_clock = |c: char| c.is_ascii_digit() || ":.,".contains(c);
        let (clock, zone) = rest.split_at(rest.find(|c| !is_clock(c)).unwrap_or(rest.len()));
        let (clock, decimals) = clock.split_once(['.', ',']).unwrap_or((clock, "0"));
        let parts: Vec<i64> = clock.split(':').map(whole).collect::<Option<_>>()?;
        let (mut seconds, fraction) = match parts[..] {
            [minutes, seconds] if date.is_empty() => (60 * minutes + seconds, 0.0),
            [hours, minutes] => (3600 * hours + 60 * minutes, 0.0),
            [hours, minutes, seconds] => (3600 * hours + 60 * minutes + seconds, 0.0),
            [h, m, s, ms @ ..1000] => (3600 * h + 60 * m + s, ms as f64 / 1e3),
            _ => return None,
        };
        let fraction = fraction + format!("0.{decimals}").parse::<f64>().ok()?;
        seconds += match &*zone.trim().to_ascii_uppercase() {
            "" | "Z" | "UTC" => 0,
            "AM" => seconds % 43_200 - seconds,
            "PM" => seconds % 43_200 - seconds + 43_200,
            offset => -offset_s(offset)?,
        };
        // Only dates with the year first or a named month are used, because day and month cannot be told apart in
        // others. The passing of midnight is detected without the date.
        let numbers = || date.split(['-', '/', '.']).map_while(whole).collect();
        let fields: Vec<i64> = with_named_month(date).unwrap_or_else(numbers);
        let days = match fields[..] {
            [] if date.is_empty() => None,
            [year @ 1000..=9999, month @ 1..=12, day @ 1..=31] => {
                let date = jiff::civil::Date::new(year as i16, month as i8, day as i8).ok()?;
                Some(date.duration_since(jiff::civil::date(1970, 1, 1)).as_hours() / 24)
            }
            [_, _, _] => None,
            _ => return None,
        };
        seconds += 86_400 * days.unwrap_or(0);
        Some(Self { seconds, fraction, has_date: days.is_some() })
    }
}

/// The year, month and day of a date such as `04-Mar-2025` or `March 4, 2025`.
fn with_named_month(date: &str) -> Option<Vec<i64>> {
    const MONTHS: [&str; 12] = [
        "january",
        "february",
        "march",
        "april",
        "may",
        "june",
        "july",
        "august",
        "september",
        "october",
        "november",
        "december",
    ];
    let parts = || date.split(['-', '/', '.', ' ', ',']).filter(|part| !part.is_empty());
    let name = parts().find(|part| part.len() >= 3 && whole(part).is_none())?.to_lowercase();
    let month = MONTHS.iter().zip(1..).find(|(month, _)| month.starts_with(&name))?.1;
    match (parts().count(), &parts().filter_map(whole).collect::<Vec<_>>()[..]) {
        (3, &[year @ 1000..=9999, day] | &[day, year @ 1000..=9999]) => {
            Some(vec![year, month, day])
        }
        _ => None,
    }
}

fn whole(digits: &str) -> Option<i64> {
    digits.parse::<u32>().ok().map(i64::from)
}

/// `+01:00`, `-0500` or `+01`.
fn offset_s(zone: &str) -> Option<i64> {
    let sign = if zone.starts_with('-') { -1 } else { 1 };
    let digits = zone.strip_prefix(['+', '-'])?.replace(':', "");
    let clock = whole(&digits)? * if digits.len() == 2 { 100 } else { 1 };
    Some(sign * (3600 * (clock / 100) + 60 * (clock % 100)))
}
