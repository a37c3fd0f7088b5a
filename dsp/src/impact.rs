//! A drop test: a mass falls on a specimen, and an accelerometer on the mass records the impact.
//!
//! Just before contact the mass falls freely, so the reading there is the zero of the specimen's
//! force, whatever the sensor's offset or coupling. The travel is the double integral of gravity
//! less that force over the mass, and needs the velocity at contact.

use std::ops::Range;

use shakedown_base::units::GRAVITY_M_S2;

/// The pulse is first found where it is above this share of its peak.
const ROUGH_SHARE: f64 = 0.25;

/// Contact is followed down to this share of the peak, or to this many times the noise.
const MIN_CONTACT_SHARE: f64 = 1e-3;
const NOISE_FACTOR: f64 = 3.0;

/// A pulse needs this many samples, and must be this many times the noise.
const MIN_SAMPLES: usize = 8;
const MIN_PEAK_OVER_NOISE: f64 = 20.0;

/// Where the velocity at contact comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum VelocitySource {
    /// The caller gave it.
    Given,
    /// The time of the free fall since the release.
    FreeFall,
    /// The time of the flight until the next impact, which gives the velocity of the rebound.
    Rebound,
    /// The assumption that the specimen has its whole height again when the force ends.
    FullRecovery,
}

/// The largest impact in a record.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Impact {
    /// The time of contact, from the first sample.
    pub contact_s: f64,
    /// The velocity at contact.
    pub velocity_m_s: f64,
    /// Where that comes from.
    pub velocity_source: VelocitySource,
    /// The specimen's largest force over the mass.
    pub peak_m_s2: f64,
    /// The time from contact to that peak.
    pub time_to_peak_s: f64,
    /// The largest travel.
    pub peak_travel_m: f64,
    /// The work on the specimen up to the largest travel, for each kilogram of the mass.
    pub energy_j_kg: f64,
    /// The work that the specimen gives back after it, for each kilogram.
    pub returned_j_kg: f64,
    /// From contact to separation: the time since contact, the force over the mass, and the travel.
    pub curve: Vec<[f64; 3]>,
}

fn median(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    let mut values: Vec<f64> = values.into_iter().collect();
    let middle = values.len() / 2;
    (!values.is_empty()).then(|| *values.select_nth_unstable_by(middle, f64::total_cmp).1)
}

/// A record whose pulses point upwards, with the reading of free fall taken off.
struct DropRecord {
    values: Vec<f64>,
    peak: usize,
    /// The level at which contact is told from noise.
    threshold: f64,
    /// The samples of the pulse that are above [`ROUGH_SHARE`].
    width: usize,
}

impl DropRecord {
    fn of(samples: &[f64]) -> Option<Self> {
        let ends = median(samples.first().into_iter().chain(samples.last()).copied())?;
        let size = |index: &usize| (samples[*index] - ends).abs();
        let peak = (0..samples.len()).max_by(|a, b| size(a).total_cmp(&size(b)))?;
        let sign = (samples[peak] - ends).signum();
        let is_high = |index: &usize| sign * (samples[*index] - ends) > ROUGH_SHARE * size(&peak);
        let first = (0..=peak).rev().take_while(is_high).last()?;
        let width = (first..samples.len()).take_while(is_high).count();
        // The foot of the pulse is shorter than its width, and the fall is several times longer.
        let falling = &samples[first.saturating_sub(2 * width)..first.saturating_sub(width).max(1)];
        let zero = median(falling.iter().copied())?;
        // The median distance of normal noise is 0.675 standard deviations.
        let noise = median(falling.iter().map(|sample| (sample - zero).abs()))? / 0.675;
        let values: Vec<f64> = samples.iter().map(|sample| sign * (sample - zero)).collect();
        let threshold = (MIN_CONTACT_SHARE * values[peak]).max(NOISE_FACTOR * noise);
        let is_clear = values[peak] > MIN_PEAK_OVER_NOISE * noise && width >= MIN_SAMPLES / 2;
        is_clear.then_some(Self { values, peak, threshold, width })
    }

    /// The samples in contact around `peak`, unless the record ends during the contact.
    fn contact(&self, peak: usize) -> Option<Range<usize>> {
        let is_free = |index: &usize| self.values[*index] <= self.threshold;
        Some((0..peak).rfind(is_free)? + 1..(peak..self.values.len()).find(is_free)?)
    }

    /// The place, between samples, at which the force is zero beyond one `end` of a contact. `inward`
    /// is 1 at its start and -1 at its end.
    fn edge(&self, end: usize, inward: isize) -> f64 {
        let steps = (self.width / 16).max(1);
        let inner = end.saturating_add_signed(inward * steps as isize).min(self.values.len() - 1);
        let slope = (self.values[inner] - self.values[end]) / steps as f64;
        // A force that starts with a step has no slope to follow, and began half a sample before.
        let reach = 1.0 + self.threshold / slope.max(f64::MIN_POSITIVE);
        let distance = Some(self.values[end] / slope).filter(|it| (0.0..=reach + 0.5).contains(it));
        end as f64 - inward as f64 * distance.unwrap_or(0.5).min(steps as f64 + 1.0)
    }

    /// The place and the height of a parabola through the top of the pulse, since noise decides
    /// which sample is the highest.
    fn fitted_peak(&self, contact: &Range<usize>) -> (f64, f64) {
        let room = (self.peak + 1 - contact.start).min(contact.end - self.peak);
        let half = (self.width / 16).clamp(1, room);
        let top = &self.values[self.peak - half..=self.peak + half];
        // The polynomials 1, u and u² - m are orthogonal over places u that are symmetric about 0.
        let m = (half * (half + 1)) as f64 / 3.0;
        let coefficient = |polynomial: &dyn Fn(f64) -> f64| {
            let terms = || (0..top.len()).map(|index| polynomial(index as f64 - half as f64));
            terms().zip(top).map(|(term, value)| term * value).sum::<f64>()
                / terms().map(|term| term * term).sum::<f64>()
        };
        let [a, b, c] = [coefficient(&|u| u * u - m), coefficient(&|u| u), coefficient(&|_| 1.0)];
        let u = if a < 0.0 { (-b / (2.0 * a)).clamp(-(half as f64), half as f64) } else { 0.0 };
        (self.peak as f64 + u, a * (u * u - m) + b * u + c)
    }

    /// The place at which the mass was let go, if the record shows it at rest before the fall.
    fn release(&self, contact: usize) -> Option<f64> {
        let is_held = |index: &usize| self.values[*index] > GRAVITY_M_S2 / 2.0;
        let last = (0..contact.saturating_sub(self.width)).rfind(is_held)?;
        let held = median(self.values[last.checked_sub(2 * self.width)?..=last].iter().copied())?;
        let shows_gravity = (held / GRAVITY_M_S2 - 1.0).abs() < 0.2;
        (shows_gravity && self.threshold < GRAVITY_M_S2 / 2.0).then_some(last as f64 + 0.5)
    }

    /// The place at which the next impact begins, if the mass flies freely until then.
    fn next_contact(&self, separation: usize) -> Option<f64> {
        let level = (ROUGH_SHARE * self.values[self.peak]).max(2.0 * GRAVITY_M_S2);
        let high = (separation..self.values.len()).find(|&index| self.values[index] > level)?;
        let start = self.contact(high)?.start;
        let flight = median(self.values[separation..start].iter().copied())?;
        let is_free = start > separation + self.width && flight.abs() < GRAVITY_M_S2 / 4.0;
        is_free.then(|| self.edge(start, 1))
    }
}

/// Analyses the largest impact in the accelerations `samples`. `None` if there is no whole pulse.
pub fn drop_impact(samples: &[f64], rate_hz: f64, velocity_m_s: Option<f64>) -> Option<Impact> {
    let record = DropRecord::of(samples)?;
    let contact = record.contact(record.peak).filter(|it| it.len() >= MIN_SAMPLES)?;
    let [start, end] = [record.edge(contact.start, 1), record.edge(contact.end - 1, -1)];
    let timed =
        contact.clone().map(|index| [(index as f64 - start) / rate_hz, record.values[index]]);
    let duration_s = (end - start) / rate_hz;
    let forces: Vec<_> = [[0.0; 2]].into_iter().chain(timed).chain([[duration_s, 0.0]]).collect();

    // The motion for a velocity of zero at contact, with the force linear between samples.
    let (mut speed_m_s, mut travel_m, mut travels_m) = (0.0, 0.0, vec![0.0]);
    for [[t0, a0], [t1, a1]] in forces.array_windows() {
        let (h, a0, a1) = (t1 - t0, GRAVITY_M_S2 - a0, GRAVITY_M_S2 - a1);
        travel_m += h * speed_m_s + h * h * (2.0 * a0 + a1) / 6.0;
        speed_m_s += h * (a0 + a1) / 2.0;
        travels_m.push(travel_m);
    }
    let by_fall = || Some(GRAVITY_M_S2 * (start - record.release(contact.start)?) / rate_hz);
    let by_rebound = || {
        let flight_s = (record.next_contact(contact.end)? - end) / rate_hz;
        // The mass leaves at the travel x and lands at zero, so 0 = x + v T + g T² / 2.
        let known_m = travel_m + speed_m_s * flight_s + GRAVITY_M_S2 * flight_s * flight_s / 2.0;
        Some(-known_m / (duration_s + flight_s))
    };
    let (velocity_m_s, velocity_source) = (velocity_m_s.map(|it| (it, VelocitySource::Given)))
        .or_else(|| Some((by_fall()?, VelocitySource::FreeFall)))
        .or_else(|| Some((by_rebound()?, VelocitySource::Rebound)))
        .unwrap_or((-travel_m / duration_s, VelocitySource::FullRecovery));

    let point = |([time_s, force], travel_m): (&[f64; 2], f64)| {
        [*time_s, *force, travel_m + velocity_m_s * time_s]
    };
    let curve: Vec<_> =
        forces.iter().zip(travels_m).map(|(it, travel_m)| point((it, travel_m))).collect();
    let deepest = (0..curve.len()).max_by(|&a, &b| curve[a][2].total_cmp(&curve[b][2]))?;
    let work = |points: &[[f64; 3]]| -> f64 {
        points.array_windows().map(|[a, b]| (a[1] + b[1]) / 2.0 * (b[2] - a[2])).sum()
    };
    let (peak_place, peak_m_s2) = record.fitted_peak(&contact);
    Some(Impact {
        contact_s: start / rate_hz,
        velocity_m_s,
        velocity_source,
        peak_m_s2,
        time_to_peak_s: (peak_place - start) / rate_hz,
        peak_travel_m: curve[deepest][2],
        energy_j_kg: work(&curve[..=deepest]),
        returned_j_kg: -work(&curve[deepest..]),
        curve,
    })
}
