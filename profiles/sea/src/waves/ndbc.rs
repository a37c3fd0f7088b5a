//! Reads one spectrum from a spectral wave density file of the National Data Buoy Center.

use std::f64::consts::TAU;

use shakedown_base::document::{Document, DocumentError};

use crate::files::{number, worded_lines};
use crate::numeric::Curve;

/// What NDBC writes for a density that was not measured.
const MISSING: f64 = 999.0;

/// Year, month, day, hour and perhaps minute. Old files have years of two digits.
fn date<'a>(words: impl IntoIterator<Item = &'a str>) -> Option<Vec<u32>> {
    let mut date: Vec<u32> = words.into_iter().map(|w| w.parse().ok()).collect::<Option<_>>()?;
    let year = date.first_mut()?;
    *year += if *year < 100 { 1900 } else { 0 };
    (4..=5).contains(&date.len()).then_some(date)
}

/// The density at `time`, such as `2018-01-01 00:40`, which a file of one row does not need.
/// `in_profile` makes an error about the time.
pub(super) fn read(
    document: &Document,
    time: Option<&str>,
    in_profile: impl Fn(String) -> DocumentError,
) -> Result<Option<Curve<f64>>, DocumentError> {
    let mut lines = worded_lines(document);
    let (header_line, header) = lines.next().unwrap_or((1, Vec::new()));
    let dates = header.iter().take_while(|word| word.parse::<f64>().is_err()).count();
    let numbers = |line, words: &[&str]| -> Result<Vec<f64>, _> {
        words[dates..].iter().map(|word| number(document, line, word)).collect()
    };
    let frequencies_hz = numbers(header_line, &header)?;
    let rises = frequencies_hz.is_sorted_by(|a, b| 0.0 < *a && a < b);
    if !(4..=5).contains(&dates) || frequencies_hz.len() < 2 || !rises {
        let fix =
            "give a spectral wave density file, headed `YY MM DD hh mm` and rising frequencies";
        return Err(document.error_on_line(header_line, format!("this is no NDBC header: {fix}")));
    }
    let rows: Vec<_> = lines.filter(|row| !row.1[0].starts_with('#')).collect();
    let stamp = |words: &[&str]| date(words.iter().copied().take(dates));
    let wanted = time.and_then(|time| date(time.split(['-', ' ', 'T', ':'])));
    let is_wanted = |row: &&(usize, Vec<&str>)| match (&wanted, stamp(&row.1)) {
        (Some(wanted), Some(stamp)) => wanted.iter().zip(stamp).all(|(a, b)| *a == b),
        _ => time.is_none() && rows.len() == 1,
    };
    let (line, words) = rows.iter().find(is_wanted).ok_or_else(|| {
        let text = |row: Option<&(usize, Vec<&str>)>| {
            let stamp = stamp(&row?.1)?;
            let minute = stamp.get(4).unwrap_or(&0);
            Some(format!(
                "{}-{:02}-{:02} {:02}:{minute:02}",
                stamp[0], stamp[1], stamp[2], stamp[3]
            ))
        };
        in_profile(match text(rows.first()).zip(text(rows.last())) {
            Some((first, last)) => {
                format!(
                    "no spectrum is chosen: set `time` to a row's, from \"{first}\" to \"{last}\""
                )
            }
            None => format!("{} has no dated spectra: is it the right file?", document.name()),
        })
    })?;
    if words.len() != header.len() {
        let cause = "the row and the header differ in length: give a density for each frequency";
        return Err(document.error_on_line(*line, cause));
    }
    let densities_m2_hz = numbers(*line, words)?;
    if densities_m2_hz.iter().any(|density| !(0.0..MISSING).contains(density)) {
        let cause = "the buoy did not measure this spectrum in full: choose another `time`";
        return Err(document.error_on_line(*line, cause));
    }
    let points = frequencies_hz.iter().zip(densities_m2_hz);
    Ok(Curve::new(points.map(|(hz, density)| (hz * TAU, density / TAU))))
}
