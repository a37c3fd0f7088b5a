//! The row of numbers that the cycle hands to the recorder, and the channels in it.

use std::ops::Range;

use shakedown_profiles::Setup;
use shakedown_recordings::ChannelSpec;
use shakedown_rig::{Dof, Inputs, Pose, Sensor};

use super::RunOptions;

/// In order: sensors, the test's derived channels, command, pose, each axis, a tunnel's trigger, and timing.
#[derive(Debug, Clone)]
pub(super) struct RowLayout {
    pub channels: Vec<ChannelSpec>,
    /// Where each channel's samples are in a row.
    pub ranges: Vec<Range<usize>>,
    pub derived: Range<usize>,
    pub width: usize,
    dofs: &'static [Dof],
    has_trigger: bool,
    /// Samples, and what is taken from them.
    tare: Vec<(Range<usize>, f64)>,
}

impl RowLayout {
    /// Timing is recorded only at wall-clock pace: otherwise it would be all that a seed does not fix.
    pub(super) fn new(setup: &Setup, derived: &[Sensor], options: &RunOptions) -> Self {
        let rig = &setup.rig;
        let has_trigger = rig.air_density_kg_m3.is_some();
        let mut layout = Self {
            channels: Vec::new(),
            ranges: Vec::new(),
            derived: 0..0,
            width: 0,
            dofs: rig.dofs(),
            has_trigger,
            tare: Vec::new(),
        };
        let oversampled = |layout: &mut Self, sensors: &[Sensor]| {
            for sensor in sensors {
                let spec = ChannelSpec::new(
                    &sensor.name,
                    &sensor.unit,
                    rig.rate_hz() * sensor.samples_per_cycle as f64,
                );
                layout.add(
                    ChannelSpec { calibration: sensor.calibration.clone(), ..spec },
                    sensor.samples_per_cycle,
                );
            }
            layout.width
        };
        layout.derived =
            oversampled(&mut layout, &setup.sensors)..oversampled(&mut layout, derived);

        let mut plain =
            |name: String, unit: &str| layout.add(ChannelSpec::new(name, unit, rig.rate_hz()), 1);
        for group in ["command", "pose"] {
            rig.dofs().iter().for_each(|dof| plain(format!("{group}_{dof}"), dof.unit()));
        }
        for axis in 1..=rig.axis_count() {
            plain(format!("axis{axis}_position"), "m");
            plain(format!("axis{axis}_torque"), "N m");
        }
        if has_trigger {
            plain("trigger".to_owned(), "");
        }
        if !options.fast {
            plain("cycle_lateness".to_owned(), "s");
            plain("cycle_compute".to_owned(), "s");
        }
        for (channel, range) in layout.channels.iter_mut().zip(&layout.ranges) {
            if let Some(&(_, zero)) = options.tare.iter().find(|tared| tared.0 == channel.name) {
                channel.calibration.push(("tare".to_owned(), format!("{zero} {}", channel.unit)));
                layout.tare.push((range.clone(), zero));
            }
        }
        layout
    }

    /// Takes each tare from its sensor's samples. The supervisor sees them before this.
    pub(super) fn tare(&self, samples: &mut [f64]) {
        for (range, zero) in &self.tare {
            samples.get_mut(range.clone()).into_iter().flatten().for_each(|sample| *sample -= zero);
        }
    }

    /// Replaces `column` with one channel's samples in `rows`.
    pub(super) fn copy_channel(&self, channel: usize, rows: &[f64], column: &mut Vec<f64>) {
        column.clear();
        let range = &self.ranges[channel];
        rows.chunks_exact(self.width).for_each(|row| column.extend(&row[range.clone()]));
    }

    fn add(&mut self, channel: ChannelSpec, samples: usize) {
        self.channels.push(channel);
        self.ranges.push(self.width..self.width + samples);
        self.width += samples;
    }

    /// Fills all of a row but the derived channels. `timing_s` is lateness and compute time.
    pub(super) fn fill(
        &self,
        row: &mut [f64],
        samples: &[f64],
        inputs: &Inputs,
        poses: [Pose; 2],
        trigger: bool,
        timing_s: [f64; 2],
    ) {
        row[..self.derived.start].copy_from_slice(samples);
        let trigger = self.has_trigger.then_some(f64::from(trigger));
        let poses = poses.iter().flat_map(|pose| self.dofs.iter().map(|dof| pose[dof.index()]));
        let axes = inputs
            .axes
            .iter()
            .take(self.dofs.len())
            .flat_map(|axis| [axis.position_m, axis.torque_nm]);
        for (cell, value) in
            row[self.derived.end..].iter_mut().zip(poses.chain(axes).chain(trigger).chain(timing_s))
        {
            *cell = value;
        }
    }
}
