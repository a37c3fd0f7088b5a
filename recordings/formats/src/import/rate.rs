//! Recovers a sample rate from a time step that was rounded when it was written.

/// No rate is moved by more than this share.
const MAX_SHIFT: f64 = 2e-3;

fn rounded(value: f64, digits: usize) -> f64 {
    format!("{value:.*e}", digits - 1).parse().unwrap_or(value)
}

/// The roundest rate whose step is `step_s` to within the share `doubt`.
///
/// Instruments run at a round rate, at a round step, or at a power of two such as 1024 or 204.8 Hz.
pub(super) fn roundest(step_s: f64, doubt: f64) -> f64 {
    let (rate_hz, doubt) = (step_s.recip(), doubt.clamp(1e-13, MAX_SHIFT));
    let decimal = |digits: usize| {
        // Every step looks round at the number of digits that were written, so only fewer digits
        // count.
        let is_telling = doubt < 10f64.powi(-(digits as i32) - 1) || digits == 1;
        [Some(rounded(rate_hz, digits)), is_telling.then(|| rounded(step_s, digits).recip())]
    };
    let binary = (-1..=2).map(|tens| {
        let decade = 10f64.powi(tens);
        Some(rounded((rate_hz / decade).log2().round().exp2() * decade, 12))
    });
    let candidates = (1..=2).flat_map(decimal).chain(binary).chain((3..=12).flat_map(decimal));
    candidates
        .flatten()
        .find(|round_hz| (round_hz / rate_hz - 1.0).abs() <= doubt)
        .unwrap_or(rate_hz)
}

/// The rate for a step as a header writes it, such as `0.000977` or `1.52588E-05`.
pub(super) fn of_written_step(text: &str) -> Option<f64> {
    let text = text.trim().replace(',', ".").replace(['D', 'd', 'E'], "e");
    let step_s = text.parse().ok().filter(|step_s: &f64| step_s.is_normal() && *step_s > 0.0)?;
    let (digits, exponent) = text.split_once('e').unwrap_or((&text, "0"));
    let decimals = digits.split_once('.').map_or(0, |(_, decimals)| decimals.len());
    let last_place = 10f64.powf(exponent.parse::<f64>().ok()? - decimals as f64);
    Some(roundest(step_s, 0.501 * last_place / step_s))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_rounded_step_gives_the_rate_that_the_instrument_ran_at() {
        for (step, rate_hz) in [
            ("0.000977", 1024.0),
            ("0.000488", 2048.0),
            ("0,004883", 204.8),
            ("1.52588E-05", 65536.0),
            ("3,906250E-5", 25600.0),
            ("2.26757E-05", 44100.0),
            ("0.003", 1.0 / 0.003),
            ("1.50000D-03", 1.0 / 0.0015),
        ] {
            assert_eq!(of_written_step(step), Some(rate_hz), "{step}");
        }
        assert_eq!(of_written_step("0.0"), None);
    }
}
