//! Sets up the waveform replication that plays and corrects the record.

use shakedown_base::units::readable;
use shakedown_rig::Dof;

use super::settings::Replay;
use crate::check::at_most;
use crate::control::{FourierTransform, IterativeLearning, Passband, ReplicationSchedule};
use crate::record::resample;
use crate::{LEAD_S, Setup, Unsuitable};

/// Periods of the lowest frequency either side of the record, in which the band's filter rings out.
const MARGIN_PERIODS: f64 = 4.0;

impl Replay {
    /// Each axis's uncorrected drive, and when to play it.
    pub(super) fn on(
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

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;

    use crate::control::test_plant::TestPlant;

    #[test]
    fn a_weak_and_slow_plant_moves_as_a_nominal_one_does() {
        let keys = "record = 'cab-floor.csv'\naxis.z.column = 'vertical'";
        let [weak, nominal] = [TestPlant::weak(), TestPlant::nominal("shaker")]
            .map(|plant| plant.run("replay", keys).passed());
        let pairs = weak.motions.iter().zip(&nominal.motions);
        let squares: f64 = pairs.map(|(a, b)| (a.acceleration.z - b.acceleration.z).powi(2)).sum();
        let error = (squares / weak.motions.len() as f64).sqrt();
        assert!(error < 0.02 * nominal.rms(|motion| motion.acceleration.z), "{error}");
        assert_relative_eq!(weak.motions.len() as f64, 10_000.0, max_relative = 0.01);
    }
}
