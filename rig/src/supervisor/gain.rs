//! A sensor's gain against its second source, and when that is far enough from 1 to act on.

/// The operator is warned of a gain that is this far from 1.
const WARNING_ERROR: f64 = 0.07;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct GainEstimate {
    pub gain: f64,
    /// The error that noise and the machine itself can explain.
    pub uncertainty: f64,
}

impl GainEstimate {
    /// Whether the gain is certainly more than `tolerance` from 1.
    pub(super) fn is_beyond(self, tolerance: f64) -> bool {
        (self.gain - 1.0).abs() > tolerance + self.uncertainty
    }

    pub(super) fn needs_warning(self) -> bool {
        self.is_beyond(WARNING_ERROR)
    }
}
