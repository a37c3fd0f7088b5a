//! What a sine test has measured: level, transmissibility and distortion, and the resonance in them.

use std::ops::RangeInclusive;

use num_complex::Complex64;
use shakedown_base::grouped;
use shakedown_base::units::{db_of_gain, gain_of_db, readable};
use shakedown_rig::{Dof, Sensor};

use super::settings::Sine;
use crate::control::{MIN_PEAK, PlotHistory, ResponseKind, TransmissibilityCurves};
use crate::{PlotScale, SeriesRole, TestPlot, TestResults, Verdict};

/// A peak's frequency is the centroid of the part of it that is above this share of its height.
const CAP: f64 = 0.98;

/// Readings this close in frequency are of the same step, and are averaged.
const SAME_FREQUENCY: f64 = 1e-6;

/// Coherence is taken over this many readings either side, if they are this close in frequency.
const COHERENCE_ROWS: usize = 2;
const COHERENCE_SPREAD: f64 = 0.03;

/// From this transmissibility on, a resonance is named as the cause of an error in the level.
const SHARP_RESONANCE: f64 = 5.0;

/// An accelerometer that shows this share of the encoders' motion confirms that motion.
const TRUSTED_SENSOR_GAIN: RangeInclusive<f64> = 0.5..=2.0;

/// The verdict states any distortion above this.
const NOTABLE_DISTORTION: f64 = 0.1;

/// A ratio of two sensors in one of the driven directions.
#[derive(Debug, Clone)]
pub(super) struct ResponseChannel {
    /// The index of its direction among the test's axes.
    pub axis: usize,
    pub kind: ResponseKind,
    /// The input and the output.
    pub sensors: [Sensor; 2],
}

/// One axis in one reading.
#[derive(Debug, Clone, Copy)]
pub(super) struct SineAxisReading {
    /// The platform's peak acceleration, referred to the profile's level.
    pub level: f64,
    /// Over all response locations. It is zero if there are none.
    pub highest_transmissibility: f64,
    pub distortion: f64,
    /// The platform's acceleration by its accelerometer, over that by the encoders.
    pub sensor_gain: f64,
}

impl SineAxisReading {
    /// A sentence on the specimen's resonance, if this reading lies on one.
    pub(super) fn resonance_advice(&self, hz: f64) -> Option<String> {
        let height = self.highest_transmissibility;
        // A platform sensor that reads too little would look like a resonance too.
        (height >= SHARP_RESONANCE && TRUSTED_SENSOR_GAIN.contains(&self.sensor_gain)).then(|| {
            format!(
                "The specimen has a resonance near {}, where it moves {height:.0} times as much as \
                 the platform and loads the rig: use a slower sweep there",
                readable(hz, "Hz")
            )
        })
    }
}

/// One axis's reading, and how far it is from the target.
#[derive(Debug, Clone, Copy)]
struct LevelDeviation {
    dof: Dof,
    hz: f64,
    error_db: f64,
    point: SineAxisReading,
}

impl LevelDeviation {
    /// Keeps the further of the two in `worst`.
    fn keep_if_worse(self, worst: &mut Option<Self>) {
        if worst.is_none_or(|worst| self.error_db.abs() > worst.error_db.abs()) {
            *worst = Some(self);
        }
    }

    fn place(&self) -> String {
        format!("in {} at {}", self.dof, readable(self.hz, "Hz"))
    }
}

#[derive(Debug, Clone)]
struct SineReadingRow {
    time_s: f64,
    hz: f64,
    readings: f64,
    points: Vec<SineAxisReading>,
    /// One for each response channel.
    transmissibilities: Vec<Complex64>,
    /// The mean of each one's squared magnitude over the readings.
    squares: Vec<f64>,
}

/// The peak of a transmissibility.
#[derive(Debug, Clone, Copy)]
pub(super) struct TransmissibilityPeak {
    pub hz: f64,
    transmissibility: Complex64,
}

impl TransmissibilityPeak {
    /// Moves to where the peak's phase now lies, given the transmissibility that was seen at `hz`.
    pub(super) fn follow(&mut self, hz: f64, seen: Complex64, band_hz: [f64; 2]) {
        // At a resonance of height Q the phase falls by 2Q radians for each unit of ln f.
        let shift = (seen / self.transmissibility).arg() / (2.0 * self.transmissibility.norm());
        if shift.is_finite() {
            self.hz = (hz * shift.exp()).clamp(band_hz[0], band_hz[1]);
        }
    }
}

pub(super) struct SineEvaluator {
    sine: Sine,
    responses: Vec<ResponseChannel>,
    /// Everything but a dwell.
    by_frequency: PlotHistory<SineReadingRow>,
    by_time: PlotHistory<SineReadingRow>,
    /// The fundamental that was furthest from its target.
    worst: Option<LevelDeviation>,
    /// The reading with the most distortion, and by how much its harmonics raise the rms.
    most_distorted: Option<LevelDeviation>,
    dwell_hz: Option<f64>,
}

impl SineEvaluator {
    pub(super) fn new(sine: &Sine, responses: Vec<ResponseChannel>) -> Self {
        Self {
            sine: sine.clone(),
            responses,
            by_frequency: PlotHistory::default(),
            by_time: PlotHistory::default(),
            worst: None,
            most_distorted: None,
            dwell_hz: None,
        }
    }

    pub(super) fn add(
        &mut self,
        time_s: f64,
        hz: f64,
        points: Vec<SineAxisReading>,
        transmissibilities: Vec<Complex64>,
        dwelling: bool,
    ) {
        for (axis, point) in self.sine.axes.iter().zip(&points) {
            let error_db = db_of_gain(point.level / axis.levels.near(hz));
            let deviation = LevelDeviation { dof: axis.dof, hz, error_db, point: *point };
            deviation.keep_if_worse(&mut self.worst);
            LevelDeviation { error_db: db_of_gain(point.distortion.hypot(1.0)), ..deviation }
                .keep_if_worse(&mut self.most_distorted);
        }
        let squares = transmissibilities.iter().map(Complex64::norm_sqr).collect();
        let row = SineReadingRow { time_s, hz, readings: 1.0, points, transmissibilities, squares };
        self.by_time.push(row.clone());
        match self.by_frequency.last_mut() {
            _ if dwelling => self.dwell_hz = Some(hz),
            Some(last) if (last.hz / hz - 1.0).abs() < SAME_FREQUENCY => {
                last.readings += 1.0;
                for (mean, new) in last.points.iter_mut().zip(row.points) {
                    mean.level += (new.level - mean.level) / last.readings;
                    mean.distortion += (new.distortion - mean.distortion) / last.readings;
                }
                for (mean, new) in last.transmissibilities.iter_mut().zip(row.transmissibilities) {
                    *mean += (new - *mean) / last.readings;
                }
                for (mean, new) in last.squares.iter_mut().zip(row.squares) {
                    *mean += (new - *mean) / last.readings;
                }
            }
            _ => self.by_frequency.push(row),
        }
    }

    /// The highest peak of a response's transmissibility, unless that lies at an end of the range.
    pub(super) fn resonance(&self, response: usize) -> Option<TransmissibilityPeak> {
        let rows = self.by_frequency.rows();
        let height = |row: &SineReadingRow| row.transmissibilities[response].norm();
        let top = rows
            .iter()
            .max_by(|a, b| height(a).total_cmp(&height(b)))
            .filter(|top| height(top) >= MIN_PEAK)?;
        let falls = |side: fn(&f64, &f64) -> bool| {
            rows.iter().any(|row| side(&row.hz, &top.hz) && height(row) < CAP * height(top))
        };
        let cap = rows.iter().filter(|row| (row.hz / top.hz - 1.0).abs() < 0.2);
        let (mut weights, mut hz, mut transmissibility) = (0.0, 0.0, Complex64::ZERO);
        for row in cap {
            let weight = (height(row) - CAP * height(top)).max(0.0);
            weights += weight;
            hz += weight * row.hz;
            transmissibility += weight * row.transmissibilities[response];
        }
        (falls(f64::lt) && falls(f64::gt)).then(|| TransmissibilityPeak {
            hz: hz / weights,
            transmissibility: transmissibility / weights,
        })
    }

    pub(super) fn abort(&self) -> Option<Verdict> {
        let abort_db = self.sine.bands.abort_db;
        let worst = self.worst.filter(|worst| worst.error_db.abs() > abort_db)?;
        let causes = "Possible causes are too fast a sweep, a loose part or a failing sensor";
        Some(Verdict::Abort(format!(
            "the level is {:+.1} dB from its target {}, beyond the abort band of ±{abort_db} dB. {}",
            worst.error_db,
            worst.place(),
            worst.point.resonance_advice(worst.hz).as_deref().unwrap_or(causes),
        )))
    }

    /// The fundamental must be within the tolerance, and harmonics may not raise the rms by more.
    pub(super) fn verdict(&self) -> Verdict {
        let Some((worst, distorted)) = self.worst.zip(self.most_distorted) else {
            return Verdict::Inconclusive("the test was too short for one whole reading".into());
        };
        let tolerance_db = self.sine.bands.tolerance_db;
        let level = format!(
            "the level was at worst {:+.2} dB from its target, {}; the tolerance is ±{tolerance_db} dB",
            worst.error_db,
            worst.place()
        );
        let percent = 100.0 * distorted.point.distortion;
        let distortion =
            format!("harmonic distortion reached {percent:.0} % {}", distorted.place());
        if worst.error_db.is_nan() || worst.error_db.abs() > tolerance_db {
            let advice = worst.point.resonance_advice(worst.hz).map(|text| format!(". {text}"));
            Verdict::out_of_tolerance(level + &advice.unwrap_or_default())
        } else if distorted.error_db > tolerance_db {
            Verdict::out_of_tolerance(format!(
                "{distortion}, which raises the rms by {:.1} dB; the tolerance is ±{tolerance_db} dB. \
                 Possible causes are friction, backlash, a rattle or noise on the sensor",
                distorted.error_db
            ))
        } else if distorted.point.distortion > NOTABLE_DISTORTION {
            Verdict::Pass(format!("{level}; {distortion}"))
        } else {
            Verdict::Pass(level)
        }
    }

    pub(super) fn findings(&self) -> TestResults {
        let mut findings = TestResults::default();
        let [low_hz, high_hz] = self.sine.schedule.band_hz();
        let mut distortion = TestPlot::new(
            "Distortion",
            "distortion",
            [PlotScale::FREQUENCY, PlotScale::log("harmonic distortion", "")],
            self.by_frequency.column(|row| row.hz),
        );
        for (index, axis) in self.sine.axes.iter().enumerate() {
            let dof = axis.dof;
            findings.plots.push(match low_hz < high_hz {
                true => {
                    self.level_plot(index, &self.by_frequency, PlotScale::FREQUENCY, |row| row.hz)
                }
                false => self.level_plot(index, &self.by_time, PlotScale::TIME, |row| row.time_s),
            });
            let distortions = self.by_frequency.column(|row| row.points[index].distortion);
            findings.figure(
                format!("distortion_max_{dof}"),
                distortions.iter().copied().fold(0.0, f64::max),
                "",
            );
            distortion.add(dof.name(), SeriesRole::Measured, dof, distortions);
        }
        for (kind, _) in grouped(&self.responses, |response| &response.kind) {
            self.report_ratio(kind, &mut findings);
        }
        findings.plots.push(distortion);
        if let (Some(hz), Some(dwell)) = (self.dwell_hz, self.sine.dwell) {
            let scales = [PlotScale::TIME, PlotScale::linear("frequency", "Hz")];
            let mut plot =
                TestPlot::new("Dwell", "frequency", scales, self.by_time.column(|row| row.time_s));
            plot.add(
                "frequency",
                SeriesRole::Measured,
                self.sine.axes[dwell.axis].dof,
                self.by_time.column(|row| row.hz),
            );
            findings.plots.push(plot);
            findings.figure("dwell_frequency", hz, "Hz");
        }
        findings
    }

    /// The coherence of a response at each row. The input's level is the same in all readings, so
    /// it is the square of their mean ratio over the mean of their squares.
    fn coherence(&self, response: usize) -> Vec<f64> {
        let rows = self.by_frequency.rows();
        let at = |(index, own): (usize, &SineReadingRow)| {
            let near = rows.iter().take(index + COHERENCE_ROWS + 1);
            let near = near.skip(index.saturating_sub(COHERENCE_ROWS));
            let (mut readings, mut sum, mut squares) = (0.0, Complex64::ZERO, 0.0);
            for row in near.filter(|row| (row.hz / own.hz - 1.0).abs() <= COHERENCE_SPREAD) {
                readings += row.readings;
                sum += row.readings * row.transmissibilities[response];
                squares += row.readings * row.squares[response];
            }
            if readings > 1.0 { sum.norm_sqr() / (readings * squares) } else { f64::NAN }
        };
        rows.iter().enumerate().map(at).collect()
    }

    /// Adds the curves and the resonance of one ratio, in each driven direction.
    fn report_ratio(&self, kind: &ResponseKind, findings: &mut TestResults) {
        let mut curves = TransmissibilityCurves::of(kind, &self.by_frequency.column(|row| row.hz));
        for (index, channel) in self.responses.iter().enumerate() {
            let dof = self.sine.axes[channel.axis].dof;
            let rows = self.by_frequency.rows().iter();
            let mut rows: Vec<_> =
                rows.map(|row| (row.hz, row.transmissibilities[index])).collect();
            // Before the first row, the plots are reported empty, so that they keep their places.
            let is_silent = !rows.is_empty() && !rows.iter().any(|row| row.1.is_finite());
            if channel.kind != *kind || is_silent {
                continue;
            }
            curves.add(dof, dof, &rows.iter().map(|row| row.1).collect::<Vec<_>>());
            curves.add_coherence(dof, self.coherence(index));
            rows.sort_by(|a, b| a.0.total_cmp(&b.0));
            let (rising_hz, response): (Vec<_>, Vec<_>) = rows.into_iter().unzip();
            curves.fit(dof, &rising_hz, &response, &vec![1.0; response.len()], findings);
            if let Some(TransmissibilityPeak { hz, transmissibility }) = self.resonance(index) {
                curves.peak(dof, hz, transmissibility, findings);
            }
        }
        curves.report(findings);
    }

    fn level_plot(
        &self,
        index: usize,
        rows: &PlotHistory<SineReadingRow>,
        x: PlotScale<'static>,
        abscissa: fn(&SineReadingRow) -> f64,
    ) -> TestPlot {
        let (axis, bands) = (&self.sine.axes[index], self.sine.bands);
        let scales = [x, PlotScale::log("peak acceleration", "m/s^2")];
        let mut plot =
            TestPlot::new("Level", format!("level_{}", axis.dof), scales, rows.column(abscissa));
        let target = rows.column(|row| axis.levels.near(row.hz));
        bands.draw(&mut plot, axis.dof, target, gain_of_db);
        plot.add(
            "measured",
            SeriesRole::Measured,
            axis.dof,
            rows.column(|row| row.points[index].level),
        );
        plot
    }
}
