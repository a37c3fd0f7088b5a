//! Names, units and times as the window and the reports write them.

use crate::units::{significant, typeset};

/// `text` with a capital first letter.
pub fn sentence(text: &str) -> String {
    let mut letters = text.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect()
}

/// A name from a recording as a heading: `psd_z` becomes "PSD z".
pub fn heading(name: &str) -> String {
    let words = name.split(['_', ' ']).map(|word| match word {
        "psd" | "csd" | "frf" | "rao" | "rms" | "srs" | "vdv" | "mtvv" | "thd" => {
            word.to_uppercase()
        }
        "a8" => "A(8)".to_owned(),
        _ => word.to_owned(),
    });
    let words = words.collect::<Vec<_>>().join(" ");
    // A direction keeps its small letter.
    if words.split(' ').next().is_some_and(|first| first.len() == 1) {
        words
    } else {
        sentence(&words)
    }
}

/// A unit with its powers raised.
pub fn unit(symbol: &str) -> String {
    typeset(symbol).replace("deg", "°")
}

/// A message for a reader who has no command line. `field_for` gives the words that stand for an
/// option, such as `band`. Advice that needs an option for which there are none is left out.
pub fn without_options(message: &str, field_for: impl Fn(&str) -> Option<String>) -> String {
    const JOINTS: [&str; 4] = [": ", "; ", ", or ", ", unless "];
    let word = |word: &str| match word.strip_prefix("--") {
        Some(rest) if rest.starts_with(char::is_alphabetic) => {
            let (option, mark) = rest.split_at(rest.trim_end_matches([',', '.']).len());
            Some(field_for(option)? + mark)
        }
        // This is how the command line names a group of runs.
        _ if word.starts_with("NAME=") => None,
        _ => Some(word.to_owned()),
    };
    let message = message.replace("--rate HZ", "--rate");
    let (mut kept, mut joint, mut rest) = (String::new(), "", &*message);
    while !rest.is_empty() {
        let found = JOINTS.iter().filter_map(|next| Some((rest.find(next)?, *next))).min();
        let (length, next) = found.unwrap_or((rest.len(), ""));
        match rest[..length].split(' ').map(word).collect::<Option<Vec<_>>>() {
            Some(words) => kept = [&kept, joint, &words.join(" ")].concat(),
            // The alternative to dropped advice takes its place.
            None if next == ", or " || kept.is_empty() => {
                rest = &rest[length + next.len()..];
                continue;
            }
            None => {}
        }
        (joint, rest) = (next, &rest[length + next.len()..]);
    }
    if kept.is_empty() { message } else { kept }
}

/// A time as on a stopwatch: `4:07`, `1:04:07`.
pub fn clock(time_s: f64) -> String {
    let whole = time_s as u64;
    match (whole / 3600, whole / 60 % 60, whole % 60) {
        (0, minutes, seconds) => format!("{minutes}:{seconds:02}"),
        (hours, minutes, seconds) => format!("{hours}:{minutes:02}:{seconds:02}"),
    }
}

/// A length of time in its two largest units: `10 min 35 s`.
pub fn duration(time_s: f64) -> String {
    let whole = time_s.round() as u64;
    match (whole / 3600, whole / 60 % 60, whole % 60) {
        (0, 0, seconds) => format!("{seconds} s"),
        (0, minutes, seconds) => format!("{minutes} min {seconds} s"),
        (hours, minutes, _) => format!("{hours} h {minutes} min"),
    }
}

/// A file size in MB, GB or TB.
pub fn bytes(count: u64) -> String {
    let (size, unit) = match count as f64 {
        size if size >= 1e12 => (size / 1e12, "TB"),
        size if size >= 1e9 => (size / 1e9, "GB"),
        size => (size / 1e6, "MB"),
    };
    format!("{} {unit}", significant(size, 3))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn advice_names_a_field_or_is_left_out() {
        let field_for = |option: &str| (option == "rate").then(|| "“Rate”".to_owned());
        for (message, expected) in [
            ("it has no rate: give it with --rate HZ", "it has no rate: give it with “Rate”"),
            ("no band is shared: check --axis, or give --band", "no band is shared"),
            ("too short: raise --segment, or widen the span", "too short: widen the span"),
            ("left out, unless named with --channel: a, b", "left out: a, b"),
        ] {
            assert_eq!(without_options(message, field_for), expected);
        }
    }

    #[test]
    fn names_and_times_read_as_an_operator_writes_them() {
        assert_eq!(heading("psd_z"), "PSD z");
        assert_eq!(heading("dose_today_a8"), "Dose today A(8)");
        assert_eq!(heading("z_from_x"), "z from x");
        assert_eq!(unit("(m/s^2)^2/Hz"), "(m/s²)²/Hz");
        assert_eq!([clock(247.9), clock(3847.0)], ["4:07", "1:04:07"]);
        assert_eq!([duration(59.6), duration(7300.0)], ["1 min 0 s", "2 h 1 min"]);
    }
}
