//! One-third-octave bands in base ten, summed from a power spectral density.

/// A band narrower than this many lines is blurred by the window.
const MIN_LINES: f64 = 3.0;

/// One band.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ThirdOctave {
    /// The exact centre, `10^(n/10)` Hz.
    pub centre_hz: f64,
    /// The rms of what lies between the band's edges.
    pub rms: f64,
}

/// Every band that the lines resolve and cover. A line on an edge is shared by its width.
pub fn third_octaves(psd: &[f64], resolution_hz: f64) -> Vec<ThirdOctave> {
    let band = |number: i32| {
        let centre_hz = 10f64.powf(f64::from(number) / 10.0);
        let [low, high] = [-0.05, 0.05].map(|edge| centre_hz * 10f64.powf(edge) / resolution_hz);
        if high - low < MIN_LINES || high > psd.len() as f64 - 1.0 {
            return None;
        }
        let share = |line: usize| high.min(line as f64 + 0.5) - low.max(line as f64 - 0.5);
        let lines = low.round() as usize..=high.round() as usize;
        let power: f64 = lines.map(|line| psd[line] * share(line) * resolution_hz).sum();
        Some(ThirdOctave { centre_hz, rms: power.sqrt() })
    };
    (-80..=80).filter_map(band).collect()
}
