//! A standing person with foot, ankle, knee, hip and head, on soles, in a posture.
//!
//! The soles carry the feet, and the feet carry the two masses of the standing body, which stand
//! for the hip and the head. Each person, and each run, has frequencies and damping ratios of its own.

use std::f64::consts::TAU;

use nalgebra::Vector3;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;
use serde::Deserialize;
use shakedown_base::Labels;
use shakedown_base::channel::SPECIMEN;
use shakedown_base::document::{Document, DocumentError, with_value};
use shakedown_base::units::{Damping, Length, Positive, Ratio, Stiffness};

use super::FASTEST_RAD_S;
use super::measuring_points::{MeasuringPoint, PointBase};
use super::sprung_masses::{STANDING_BODY, SprungMasses};

/// The labels of a run that replace the keys of the same names.
const LABELLED_KEYS: [&str; 3] = [Labels::SUBJECT, "footwear", "posture"];

/// Frequencies and damping ratios. The first two frequencies are the middles of the ranges that
/// Goggins and others measured at the midfoot and at the ankle. The rest is assumed.
const MIDFOOT: [f64; 2] = [67.0, 0.3];
const ANKLE: [f64; 2] = [27.0, 0.4];
const KNEE: [f64; 2] = [12.0, 0.4];

/// A sole whose name is not listed has a stiffness in this range, and this damping.
const UNLISTED_SOLE_N_M: std::ops::Range<f64> = 4e5..2e6;
const UNLISTED_SOLE_N_S_M: f64 = 1200.0;

/// No random factor is more than this many standard deviations from one.
const MAX_DEVIATIONS: f64 = 2.0;

/// The amplitude and frequency of each part of the sway of quiet standing. They are assumed.
const SWAY: [[f64; 2]; 2] = [[4e-3, 0.13], [2e-3, 0.47]];

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct BodyTable {
    #[serde(default)]
    subject: String,
    footwear: String,
    posture: String,
    #[serde(default)]
    between_people: Ratio,
    #[serde(default)]
    between_runs: Ratio,
    #[serde(default)]
    sole: Vec<SoleTable>,
    #[serde(default)]
    stance: Vec<StanceTable>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct SoleTable {
    name: String,
    stiffness: Positive<Stiffness>,
    damping: Positive<Damping>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct StanceTable {
    name: String,
    leg_stiffness: Positive<Ratio>,
    #[serde(default)]
    centre_of_pressure: Length,
}

/// The file of a standing body for one run, with the subject, footwear and posture of its `labels`.
/// Any other specimen stays as it is.
pub fn labelled_specimen(specimen: &Document, labels: &Labels) -> Document {
    #[derive(Deserialize)]
    struct KindKey {
        kind: String,
    }
    let kind = specimen.section::<KindKey>("emulation", &[]);
    if !kind.is_ok_and(|key| key.kind == "standing-body") {
        return specimen.clone();
    }
    let set = |text: String, key: &str| {
        let changed =
            |value: &str| with_value(&text, &format!("emulation.{key}"), Some(value.into()));
        labels.get(key).and_then(changed).unwrap_or(text)
    };
    specimen.with_text(LABELLED_KEYS.into_iter().fold(specimen.text().to_owned(), set))
}

/// Where the weight of a person acts on the platform.
#[derive(Debug, Default)]
pub(super) struct CentreOfPressure {
    forward_m: f64,
    /// The phases of the sway in x and in y. A specimen that does not sway has none.
    phases_rad: Option<[[f64; 2]; 2]>,
    time_s: f64,
}

impl CentreOfPressure {
    /// Advances by `h`, and gives the point.
    pub(super) fn step(&mut self, h: f64) -> Vector3<f64> {
        let Some(phases_rad) = self.phases_rad else { return Vector3::zeros() };
        self.time_s += h;
        let [x, y] = phases_rad.map(|phases| {
            let parts = SWAY.iter().zip(phases);
            parts.map(|([size_m, hz], phase)| size_m * (TAU * hz * self.time_s + phase).sin()).sum()
        });
        Vector3::new(self.forward_m + x, y, 0.0)
    }
}

pub(super) struct StandingBody {
    pub masses: SprungMasses,
    pub points: Vec<MeasuringPoint>,
    pub centre_of_pressure: CentreOfPressure,
}

/// Names are alike whatever their case, spaces and hyphens.
fn letters(name: &str) -> String {
    name.to_lowercase().chars().filter(|c| c.is_alphanumeric()).collect()
}

/// Random numbers that depend on a name alone, through the FNV-1a hash.
fn generator_of(name: &str) -> ChaCha8Rng {
    let mix = |hash: u64, byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
    ChaCha8Rng::seed_from_u64(letters(name).bytes().fold(0xcbf2_9ce4_8422_2325, mix))
}

impl BodyTable {
    pub(super) fn body(
        &self,
        document: &Document,
        mass_kg: f64,
        seed: u64,
    ) -> Result<StandingBody, DocumentError> {
        let spreads = [self.between_people.si(), self.between_runs.si()];
        for (key, spread) in ["between_people", "between_runs"].into_iter().zip(spreads) {
            let (key, range) = (format!("emulation.{key}"), "write a share from 0 to \"30 %\"");
            document.ensure((0.0..=0.3).contains(&spread), &key, range)?;
        }
        let mut generators = [generator_of(&self.subject), ChaCha8Rng::seed_from_u64(!seed)];
        // Without a subject's code it is the average person.
        let spreads = [if self.subject.is_empty() { 0.0 } else { spreads[0] }, spreads[1]];
        let mut factor = || {
            let draws = generators.iter_mut().map(|it| it.sample::<f64, _>(StandardNormal));
            let parts = draws.map(|draw| draw.clamp(-MAX_DEVIATIONS, MAX_DEVIATIONS)).zip(spreads);
            parts.map(|(draw, spread)| draw * spread).sum::<f64>().exp()
        };

        let (leg_share, forward_m) = self.stance();
        let [mut legs, mut trunk] = STANDING_BODY.map(|stage| stage.map(|value| value * mass_kg));
        for ([_, k, c], share) in [(&mut legs, leg_share), (&mut trunk, 1.0)] {
            let frequency = factor() * share.sqrt();
            (*k, *c) = (*k * frequency * frequency, *c * frequency * factor());
        }
        let [stiffness_n_m, damping_n_s_m] = self.sole();
        let feet = [mass_kg - legs[0] - trunk[0], stiffness_n_m, damping_n_s_m];
        let is_slow_enough = ((feet[1] + legs[1]) / feet[0]).sqrt() < 2.0 * FASTEST_RAD_S
            && (feet[2] + legs[2]) / feet[0] < 3.0 * FASTEST_RAD_S;
        let too_fast = "the sole or the legs are too stiff or too damped for this mass to emulate";
        document.ensure(is_slow_enough, "emulation.footwear", too_fast)?;

        let mut sprung = |location, base, [hz, damping_ratio]: [f64; 2], share: f64| {
            MeasuringPoint::sprung(location, base, hz * share * factor(), damping_ratio * factor())
        };
        let points = vec![
            sprung("foot", PointBase::Mass(0), MIDFOOT, 1.0),
            sprung("ankle", PointBase::Mass(0), ANKLE, 1.0),
            sprung("knee", PointBase::Point(1), KNEE, leg_share.powf(0.25)),
            MeasuringPoint::fixed("hip", PointBase::Mass(1)),
            MeasuringPoint::fixed("head", PointBase::Mass(2)),
            MeasuringPoint::fixed(SPECIMEN, PointBase::Mass(1)),
        ];
        let phases_rad = generators[1].random::<[[f64; 2]; 2]>().map(|it| it.map(|u| TAU * u));
        Ok(StandingBody {
            masses: SprungMasses::on_feet(feet, [legs, trunk]),
            points,
            centre_of_pressure: CentreOfPressure {
                forward_m,
                phases_rad: Some(phases_rad),
                time_s: 0.0,
            },
        })
    }

    /// The stiffness and damping of the soles. A name that is not listed gets values of its own.
    fn sole(&self) -> [f64; 2] {
        match self.sole.iter().find(|sole| letters(&sole.name) == letters(&self.footwear)) {
            Some(sole) => [sole.stiffness.si(), sole.damping.si()],
            None => {
                [generator_of(&self.footwear).random_range(UNLISTED_SOLE_N_M), UNLISTED_SOLE_N_S_M]
            }
        }
    }

    /// The legs' share of their upright stiffness, and the mean centre of pressure. A name that is
    /// not listed gets values of its own.
    fn stance(&self) -> (f64, f64) {
        match self.stance.iter().find(|stance| letters(&stance.name) == letters(&self.posture)) {
            Some(stance) => (stance.leg_stiffness.si(), stance.centre_of_pressure.si()),
            None => {
                let mut generator = generator_of(&self.posture);
                (generator.random_range(0.25..1.0), generator.random_range(-0.02..0.06))
            }
        }
    }
}
