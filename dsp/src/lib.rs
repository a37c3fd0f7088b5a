//! Numbers in, numbers out: spectra, frequency responses, filters and weightings.

mod averaging;
mod biquad;
mod compat;
mod confidence;
mod crush;
mod decay;
mod dose;
mod extremes;
mod frf;
mod impact;
mod modal;
mod moments;
mod octaves;
mod peak;
mod rainflow;
mod segmentation;
mod shock;
mod spline;
mod upsampler;
mod weighting;
mod welch;
mod window;

pub use biquad::Biquad;
#[doc(hidden)]
pub use compat::*;
pub use confidence::{mean_with_radius95, psd_band95, student_p, student_t};
pub use crush::{CrushCycle, crush_curve};
pub use decay::{Decay, free_decay};
pub use dose::{Dose, DoseMeter};
pub use extremes::Extremes;
pub use frf::{Frf, h1, h2, hv};
pub use impact::{Impact, VelocitySource, drop_impact};
pub use modal::{Resonance, fit_base_excited};
pub use moments::{Moments, first_not_finite};
pub use octaves::{ThirdOctave, third_octaves};
pub use peak::broad_peak;
pub use rainflow::{LoadCycle, Rainflow, equivalent_load};
pub use segmentation::{Segmentation, SegmentationError};
pub use shock::{ShockResponse, shock_response_spectrum};
pub use spline::Spline;
pub use upsampler::Upsampler;
pub use weighting::Weighting;
pub use welch::Welch;
pub use window::{UnknownWindow, Window};
