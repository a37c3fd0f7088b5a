//! A whole workspace in a few numbers.

use shakedown_rig::{Mechanism, Pose, Sliders};

use super::{KinematicQuality, PoseGrid};

/// The lowest and highest position of each slider.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct SliderStrokes(Option<[Sliders; 2]>);

impl SliderStrokes {
    /// Takes in sliders that also slide either way from where they are.
    pub(crate) fn cover(&mut self, sliders_m: &Sliders, slide_m: f64) {
        let (low, high) = (sliders_m.add_scalar(-slide_m), sliders_m.add_scalar(slide_m));
        self.0 = Some(self.0.map_or([low, high], |ends| [ends[0].inf(&low), ends[1].sup(&high)]));
    }

    pub(crate) fn ends_m(&self, axes: usize) -> Vec<[f64; 2]> {
        let ends = self.0.unwrap_or_default();
        (0..axes).map(|axis| ends.map(|end| end[axis])).collect()
    }
}

/// What a mechanism makes of a box around home.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct WorkspaceSummary {
    /// The worst of each measure.
    pub quality: KinematicQuality,
    /// The share of the poses that are in reach and within the mechanism's own limits.
    pub covered: f64,
    /// The lowest and highest position of each slider.
    pub strokes_m: Vec<[f64; 2]>,
}

impl WorkspaceSummary {
    /// Surveys `range` either side of home, at 17 values of each translation and 3 of each angle.
    pub fn of(mechanism: &dyn Mechanism, range: &Pose) -> Self {
        let grid = PoseGrid::new(mechanism, range, PoseGrid::FINE);
        let (mut quality, mut strokes, mut covered) =
            (KinematicQuality::default(), SliderStrokes::default(), 0);
        for pose in &grid.poses {
            let here = KinematicQuality::at(mechanism, pose);
            covered += usize::from(here.fits());
            quality = quality.and(here);
            if let Ok(sliders_m) = mechanism.inverse(pose) {
                strokes.cover(&sliders_m, grid.slide_m);
            }
        }
        Self {
            quality,
            covered: covered as f64 / grid.poses.len() as f64,
            strokes_m: strokes.ends_m(mechanism.legs().len()),
        }
    }

    /// The strokes of all sliders together.
    pub fn rail_length_m(&self) -> f64 {
        self.strokes_m.iter().map(|[low, high]| high - low).sum()
    }

    /// From the lowest position of any slider to the highest.
    pub fn overall_length_m(&self) -> f64 {
        let ends = || self.strokes_m.iter().flatten().copied();
        ends().fold(f64::MIN, f64::max) - ends().fold(f64::MAX, f64::min)
    }
}
