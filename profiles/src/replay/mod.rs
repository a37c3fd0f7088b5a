//! Replay of a measured acceleration record: limited to a band, and corrected until it matches.

mod evaluation;

use serde::Deserialize;
use shakedown_base::document::{Document, DocumentError};
use shakedown_base::units::{Frequency, Positive, Ratio, readable};
use shakedown_rig::{ByDof, Dof, Rehearsal};

use crate::check::at_most;
use crate::control::{
    FourierTransform, IterativeLearning, Passband, ReplicationSchedule, WaveformReplication,
    start_buffered,
};
use crate::profile::{ensure_count, once, own_keys};
use crate::record::{ColumnTable, MotionRecord, resample};
use crate::{LEAD_S, Setup, StartedTest, Test, Unsuitable};
use evaluation::ReplayEvaluator;

/// Periods of the lowest frequency either side of the record, in which the band's filter rings out.
const MARGIN_PERIODS: f64 = 4.0;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct ReplayFile {
    record: String,
    time: Option<String>,
    rate: Option<Positive<Frequency>>,
    band: Option<[Positive<Frequency>; 2]>,
    scale: Option<Positive<Ratio>>,
    tolerance: Option<Positive<Ratio>>,
    #[serde(default = "once")]
    count: usize,
    #[serde(default)]
    axis: ByDof<ColumnTable>,
}

#[derive(Debug)]
pub(crate) struct Replay {
    /// Accelerations, scaled and without their means.
    record: MotionRecord,
    band_hz: Option<[f64; 2]>,
    scale: f64,
    tolerance: f64,
    count: usize,
}

impl Replay {
    pub(crate) fn read(document: &Document) -> Result<Self, DocumentError> {
        let file: ReplayFile = own_keys(document)?;
        ensure_count(document, "count", file.count)?;
        let (scale, tolerance) = (
            file.scale.map_or(1.0, |scale| scale.si()),
            file.tolerance.map_or(0.05, |share| share.si()),
        );
        document.ensure(tolerance <= 0.5, "tolerance", "write a share of at most \"50 %\"")?;
        let band_hz = file.band.map(|band| band.map(|hz| hz.si()));
        let is_band = band_hz.is_none_or(|[low, high]| low >= 0.5 && high >= 1.5 * low);
        document.ensure(
            is_band,
            "band",
            "write a band that starts at 0.5 Hz or above, and spans half an octave or more",
        )?;
        let mut record = MotionRecord::read(
            document,
            &file.record,
            (file.time, file.rate),
            file.axis.tables(),
            |_| ["m/s^2", "g"],
        )?;
        for (dof, values) in &mut record.axes {
            let changes = values.iter().any(|&value| value != values[0]);
            document.ensure(
                changes,
                &format!("axis.{dof}.column"),
                "this column never changes: remove the axis",
            )?;
            let mean = values.iter().sum::<f64>() / values.len() as f64;
            values.iter_mut().for_each(|value| *value = scale * (*value - mean));
        }
        Ok(Self { record, band_hz, scale, tolerance, count: file.count })
    }

    fn band_hz(&self, setup: &Setup) -> [f64; 2] {
        self.band_hz.unwrap_or([1.0, setup.rig.band_hz.min(0.4 * self.record.rate_hz)])
    }

    fn on(
        &self,
        setup: &Setup,
    ) -> Result<(Vec<(Dof, IterativeLearning)>, ReplicationSchedule), Unsuitable> {
        let (rig, [low_hz, high_hz]) = (&setup.rig, self.band_hz(setup));
        setup.require_band(high_hz)?;
        Unsuitable::unless(high_hz <= 0.4 * self.record.rate_hz && high_hz > low_hz, || {
            format!(
                "a record at {} holds nothing sound above {}: end the band there",
                readable(self.record.rate_hz, "Hz"),
                at_most(0.4 * self.record.rate_hz, "Hz")
            )
        })?;
        let band =
            Passband { rising_hz: [0.5 * low_hz, low_hz], falling_hz: [high_hz, 1.2 * high_hz] };
        let (margin, length) =
            (rig.cycles(MARGIN_PERIODS / low_hz), rig.cycles(self.record.duration_s()));
        // A length with many factors of two keeps the transforms quick.
        let fourier = FourierTransform::new((length + 2 * margin).next_multiple_of(512));
        let (mut learning, stride) = (Vec::new(), self.record.rate_hz * rig.cycle_s);
        for (dof, record) in &self.record.axes {
            setup.control_sensor(*dof)?;
            let samples = [
                vec![0.0; margin],
                resample(record, (0..length).map(|cycle| cycle as f64 * stride), stride),
            ]
            .concat();
            let mut lines = band.lines(&fourier, rig.rate_hz(), &samples);
            lines.iter_mut().for_each(|(hz, line)| *line *= band.gain(*hz));
            learning.push((*dof, IterativeLearning::new(rig, &fourier, &lines, band, margin / 2)));
        }
        let schedule = ReplicationSchedule {
            noun: "replay",
            trials_db: &[-6.0, -6.0],
            good_enough: (self.tolerance, 3),
            count: self.count,
            period: fourier.length() + rig.cycles(LEAD_S),
            marked: margin..margin + length,
            fades: true,
        };
        Ok((learning, schedule))
    }
}

impl Test for Replay {
    fn rehearse(
        &self,
        setup: &Setup,
        level: f64,
        rehearsal: &mut Rehearsal,
    ) -> Result<(), Unsuitable> {
        let (learning, schedule) = self.on(setup)?;
        schedule.rehearse(&setup.rig, &learning, level, rehearsal);
        Ok(())
    }

    fn start(&self, setup: &Setup, _seed: u64) -> Result<StartedTest, Unsuitable> {
        let (learning, schedule) = self.on(setup)?;
        let evaluator =
            ReplayEvaluator::new(&learning, &schedule, self.tolerance, setup.rig.cycle_s);
        Ok(start_buffered(
            WaveformReplication::new(setup, learning, schedule, evaluator)?,
            &setup.rig,
        ))
    }

    fn advise(&self, _setup: &Setup, level: f64) -> String {
        format!(
            "lower the level by writing scale = \"{}\"",
            at_most(100.0 * level * self.scale, "%")
        )
    }

    fn remarks(&self, setup: &Setup) -> Vec<String> {
        let ([low, high], learning) =
            (self.band_hz(setup), self.on(setup).map(|on| on.0).unwrap_or_default());
        let energy = |samples: &[f64], rate_hz: f64| {
            samples.iter().map(|sample| sample * sample).sum::<f64>() / rate_hz
        };
        let remark =
            |((dof, record), (_, learner)): (&(Dof, Vec<f64>), (Dof, IterativeLearning))| {
                let kept = 100.0
                    * (energy(&learner.wanted(), setup.rig.rate_hz())
                        / energy(record, self.record.rate_hz))
                    .sqrt();
                (kept < 98.0).then(|| {
                format!(
                    "the band of {low} to {high} Hz keeps {kept:.0} % of the record's rms in {dof}"
                )
            })
            };
        self.record.axes.iter().zip(learning).filter_map(remark).collect()
    }

    fn attachments(&self) -> Vec<Document> {
        vec![self.record.document.clone()]
    }
}
