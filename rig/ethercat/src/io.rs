//! What crosses the bus on each cycle, in SI units and free of any device's conventions.

use shakedown_base::channel::{ChannelInfo, HasChannelInfo};

/// The most axes that a rig can have.
pub const MAX_AXES: usize = 6;

/// A drive's state, reduced to what the supervisor acts on.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum DriveState {
    /// No torque, brake applied. Includes the steps on the way to enabled.
    #[default]
    Disabled,
    /// Following set-points.
    Enabled,
    /// In fault or reacting to one.
    Fault {
        /// The drive's own error code, or zero if it sends none.
        code: u16,
    },
}

/// What one axis reports.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct AxisInput {
    /// The drive's state.
    pub state: DriveState,
    /// The slider's position by the motor's encoder.
    pub position_m: f64,
    /// The motor's torque, positive where it pushes the slider forwards.
    pub torque_nm: f64,
    /// The slider's position by its own sensor, if it has one; NaN while that reports an error.
    pub linear_sensor_m: Option<f64>,
}

/// A sensor's own verdict on its samples.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum SensorStatus {
    /// The samples are valid.
    #[default]
    Good,
    /// The signal is beyond the input's range.
    Clipped,
    /// The device reports an error, or sent too few samples.
    Error,
    /// The device marks the samples as invalid.
    Invalid,
    /// The device's cycle counter has stopped, so the samples are old.
    Stale,
    /// The converter gives the same count again and again, without any noise.
    Frozen,
}

/// How the last exchange went.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum BusHealth {
    /// Every device answered and is operational.
    #[default]
    Healthy,
    /// No reply came in time. The other inputs are those of the cycle before.
    FrameLost,
    /// Some devices did not take part.
    WorkingCounter {
        /// The count when all take part.
        expected: u16,
        /// The count in the reply.
        received: u16,
    },
    /// A device has left OP.
    DeviceNotOperational {
        /// Its place on the segment, from zero.
        position: usize,
    },
}

/// An analogue channel, and where its samples are in [`Inputs::samples`].
#[derive(Debug, Clone, PartialEq)]
pub struct Sensor {
    /// The channel's name in a recording.
    pub name: String,
    /// The SI unit of its samples.
    pub unit: String,
    /// The oversampling factor.
    pub samples_per_cycle: usize,
    /// The index of its oldest sample.
    pub offset: usize,
    /// The value at which it clips.
    pub full_scale: f64,
    /// Sensitivity, serial number and the like, for the recording.
    pub calibration: Vec<(String, String)>,
}

impl Sensor {
    /// A channel with one sample in each cycle, and no calibration or range of its own.
    pub fn derived(name: impl Into<String>, unit: &str, offset: usize) -> Self {
        let (name, unit) = (name.into(), unit.to_owned());
        Self {
            name,
            unit,
            samples_per_cycle: 1,
            offset,
            full_scale: f64::INFINITY,
            calibration: Vec::new(),
        }
    }

    /// The indices of this channel's samples.
    pub fn range(&self) -> std::ops::Range<usize> {
        self.offset..self.offset + self.samples_per_cycle
    }

    /// The mean of this channel's samples in one cycle.
    pub fn mean(&self, samples: &[f64]) -> f64 {
        samples[self.range()].iter().sum::<f64>() / self.samples_per_cycle as f64
    }
}

impl HasChannelInfo for Sensor {
    fn info(&self) -> ChannelInfo {
        ChannelInfo::of(&self.name, &self.unit, &self.calibration)
    }
}

/// Everything the rig reported in one cycle.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Inputs {
    /// How the exchange went.
    pub health: BusHealth,
    /// The axes. Those the rig lacks keep their defaults.
    pub axes: [AxisInput; MAX_AXES],
    /// Calibrated samples of every sensor, one sensor after another, oldest first.
    pub samples: Vec<f64>,
    /// One status for each sensor.
    pub sensor_status: Vec<SensorStatus>,
    /// The emergency stop is pressed, or its wire is broken.
    pub emergency_stop: bool,
    /// The guard is open, or its wire is broken.
    pub guard_open: bool,
}

/// What all drives are asked to do.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum DriveRequest {
    /// Apply the brakes and remove torque.
    #[default]
    Disable,
    /// Go to, or stay in, the enabled state. Targets count only for a drive that is there.
    Enable,
    /// Stay disabled and clear any fault.
    Reset,
}

/// Everything the rig is told in one cycle.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Outputs {
    /// The state the drives should be in.
    pub request: DriveRequest,
    /// Slider set-points.
    pub target_m: [f64; MAX_AXES],
    /// Torque added to each drive's own loop, so that it carries the weight as the brake opens.
    pub torque_offset_nm: [f64; MAX_AXES],
    /// The warning lamp, lit from the first cycle of a run to its last.
    pub lamp: bool,
    /// The output that starts other instruments.
    pub trigger: bool,
    /// The output that asks the tunnel for wind.
    pub wind: bool,
}
