//! The checks on what the rig reports, made on every cycle.

use nalgebra::Vector3;
use shakedown_base::channel::{ChannelRole, ChannelTable, HasChannelInfo};
use shakedown_base::units::GRAVITY_M_S2;

use super::accelerometer::AccelerometerCheck;
use super::axis::AxisCheck;
use super::column::ColumnCheck;
use super::silence::SilenceCheck;
use super::{CrossCheckResults, SensorWarning, StopReason, control_sensors, require};
use crate::limits::SetPoint;
use crate::{
    BusHealth, Dof, DriveState, Inputs, Limit, LimitUsage, MAX_AXES, Motion, MotionEnvelope,
    MotorHeat, Pose, Rig, SensedMotion, Sensor, SensorStatus, Sliders, Specimen, WrenchChannels,
    attitude,
};

/// The count of lost frames that is a fault: three in a row, or as many in a short while.
const LOST_FRAMES_FAULT: f64 = 2.5;

/// How long it takes for one lost frame to be forgiven.
const LOST_FRAME_MEMORY_S: f64 = 0.2;

/// The measured acceleration, as a share of a person's limit, at which the rig stops.
const PERSON_TRIP_SHARE: f64 = 0.92;

/// An acceleration by the encoders needs this many frames, one cycle apart.
const DIFFERENCE_FRAMES: usize = 3;

/// A gain that is less certain than this is left out of the results.
const MAX_REPORTED_UNCERTAINTY: f64 = 0.15;

#[derive(Debug)]
pub(super) struct InputMonitor {
    rig: Rig,
    person_limit: Option<Pose>,
    controls: Vec<(Dof, Sensor)>,
    /// Each sensor that has an abort limit, with its index and that limit.
    limited: Vec<(usize, Sensor, f64)>,
    balance: Option<WrenchChannels>,
    axes: [AxisCheck; MAX_AXES],
    accelerometers: AccelerometerCheck,
    silence: SilenceCheck,
    column: Option<ColumnCheck>,
    platform: Motion,
    sliders: Motion,
    /// The accelerations by the encoders, of the platform and of the sliders. They are held over a
    /// lost frame or a missed cycle.
    platform_m_s2: [f64; 3],
    sliders_m_s2: Sliders,
    /// Good frames in a row.
    good_frames: usize,
    /// Good frames in a row that were also one cycle apart.
    punctual_frames: usize,
    lost_frames: f64,
    /// The drives are never enabled, so the guard may be open and the emergency stop pressed.
    pub keeps_brakes_closed: bool,
}

impl InputMonitor {
    pub(super) fn new(rig: &Rig, specimen: &Specimen, sensors: &[Sensor]) -> Self {
        let (controls, load_kg) = (control_sensors(sensors), specimen.body.mass_kg);
        let cell = sensors.with_role(ChannelRole::CrushForce, None);
        let limited =
            |(index, sensor): (usize, &Sensor)| Some((index, sensor.clone(), sensor.info().limit?));
        Self {
            rig: rig.clone(),
            person_limit: rig.person.filter(|_| specimen.person).map(|limits| limits.acceleration),
            limited: sensors.iter().enumerate().filter_map(limited).collect(),
            balance: WrenchChannels::find(sensors, ""),
            axes: std::array::from_fn(AxisCheck::new),
            accelerometers: AccelerometerCheck::new(rig, load_kg, &controls),
            silence: SilenceCheck::new(rig, load_kg, sensors),
            column: rig.crush.map(|fixture| ColumnCheck::new(rig, fixture, specimen, cell)),
            controls,
            platform: Motion::default(),
            sliders: Motion::default(),
            platform_m_s2: [0.0; 3],
            sliders_m_s2: Sliders::zeros(),
            good_frames: 0,
            punctual_frames: 0,
            lost_frames: 0.0,
            keeps_brakes_closed: false,
        }
    }

    /// The pose by the encoders.
    pub(super) fn pose(&self) -> Pose {
        self.platform.pose
    }

    /// What the platform's accelerometers should read, by the encoders.
    pub(super) fn acceleration_m_s2(&self) -> [f64; 3] {
        self.platform_m_s2
    }

    /// Whether the pose comes from the latest frame.
    pub(super) fn is_fresh(&self) -> bool {
        self.good_frames > 0
    }

    /// The factor by which the platform seems to move more than the encoders say.
    pub(super) fn motion_gain(&self) -> f64 {
        self.accelerometers.highest_gain()
    }

    /// The force on the crush column; zero on a rig without one.
    pub(super) fn column_force_n(&self) -> f64 {
        self.column.as_ref().map_or(0.0, |column| column.force_n(&self.rig))
    }

    pub(super) fn heat(&self) -> MotorHeat {
        MotorHeat(self.axes.map(|axis| axis.heat))
    }

    pub(super) fn set_heat(&mut self, heat: MotorHeat) {
        self.axes.iter_mut().zip(heat.0).for_each(|(axis, heat)| axis.heat = heat);
    }

    /// The next frame comes more than one cycle after the last.
    pub(super) fn note_missed_cycles(&mut self) {
        self.punctual_frames = 0;
    }

    /// The measured gains. The weight is not the monitor's to know.
    pub(super) fn gains(&self) -> CrossCheckResults {
        let mut results = CrossCheckResults::default();
        for (dof, estimate) in self.accelerometers.estimates() {
            let is_telling =
                estimate.uncertainty < MAX_REPORTED_UNCERTAINTY || estimate.needs_warning();
            results.accelerometer_gains[dof.index()] = is_telling.then_some(estimate.gain);
        }
        let estimate = self.column.as_ref().and_then(|column| column.estimate(&self.rig));
        CrossCheckResults { load_cell_gain: estimate.map(|estimate| estimate.gain), ..results }
    }

    /// What is wrong with the sensors at this moment, short of a fault.
    pub(super) fn warnings(&self) -> impl Iterator<Item = SensorWarning> {
        let accelerometers = self.accelerometers.estimates().filter(|each| each.1.needs_warning());
        let cell = self.column.as_ref().and_then(|column| column.estimate(&self.rig));
        let cell = cell.filter(|estimate| estimate.needs_warning());
        accelerometers
            .map(|(dof, estimate)| SensorWarning::AccelerometerGain { dof, gain: estimate.gain })
            .chain(cell.map(|estimate| SensorWarning::LoadCellGain { gain: estimate.gain }))
            .chain(self.silence.silent(false).map(|sensor| SensorWarning::Silent { sensor }))
    }

    /// A failure that would explain a stop, though the evidence for it is too brief to cause one.
    pub(super) fn suspected_failure(&self) -> Option<StopReason> {
        let jam =
            self.axes.iter().position(AxisCheck::is_stuck).map(|axis| StopReason::Jam { axis });
        jam.or(self.silence.suspect().map(|sensor| StopReason::SensorSilent { sensor }))
    }

    /// Takes in one cycle. `command` is the set-point, while the drives should be following it.
    pub(super) fn check(
        &mut self,
        inputs: &Inputs,
        command: Option<&SetPoint>,
        envelope: &MotionEnvelope,
    ) -> Result<(), StopReason> {
        for (axis, (check, input)) in self.axes.iter_mut().zip(&inputs.axes).enumerate() {
            check.advance(&self.rig, input, command.map(|command| command.sliders.pose[axis]));
        }
        self.check_bus(inputs.health)?;
        if inputs.health == BusHealth::FrameLost {
            return Ok(());
        }
        // The cross-checks take every cycle, so that they can still explain a stop that has begun.
        let measured = self.measure(inputs);
        let compared = measured.and_then(|()| self.compare_sources(inputs, command));
        self.check_devices(inputs, command.is_some())?;
        measured?;
        if command.is_some() {
            self.check_axes(inputs, envelope)?;
            self.check_platform(inputs, envelope)?;
        }
        compared
    }

    fn check_bus(&mut self, health: BusHealth) -> Result<(), StopReason> {
        self.lost_frames = (self.lost_frames - self.rig.cycle_s / LOST_FRAME_MEMORY_S).max(0.0);
        if health != BusHealth::Healthy {
            (self.good_frames, self.punctual_frames) = (0, 0);
        }
        match health {
            BusHealth::Healthy => Ok(()),
            BusHealth::FrameLost => {
                self.lost_frames = (self.lost_frames + 1.0).min(LOST_FRAMES_FAULT + 1.0);
                require(self.lost_frames < LOST_FRAMES_FAULT, StopReason::FramesLost)
            }
            BusHealth::WorkingCounter { expected, received } => {
                Err(StopReason::WorkingCounter { expected, received })
            }
            BusHealth::DeviceNotOperational { position } => {
                Err(StopReason::DeviceNotOperational { position })
            }
        }
    }

    fn measure(&mut self, inputs: &Inputs) -> Result<(), StopReason> {
        let good_frames = std::mem::take(&mut self.good_frames);
        let readings = inputs.axes.iter().flat_map(|axis| {
            [axis.position_m, axis.torque_nm, axis.linear_sensor_m.unwrap_or_default()]
        });
        require(
            readings.chain(inputs.samples.iter().copied()).all(f64::is_finite),
            StopReason::InvalidReading,
        )?;
        let sliders_m = Sliders::from_fn(|axis, _| inputs.axes[axis].position_m);
        let pose = self
            .rig
            .mechanism
            .forward(&sliders_m, &self.platform.pose)
            .ok_or(StopReason::NoPose)?;
        self.sliders = self.sliders.then(sliders_m, self.rig.cycle_s);
        self.platform = self.platform.then(pose, self.rig.cycle_s);
        (self.good_frames, self.punctual_frames) = (good_frames + 1, self.punctual_frames + 1);
        if self.punctual_frames >= DIFFERENCE_FRAMES {
            let felt_m_s2 =
                SensedMotion::of(&self.platform).specific_force - Vector3::z() * GRAVITY_M_S2;
            (self.platform_m_s2, self.sliders_m_s2) = (felt_m_s2.into(), self.sliders.acceleration);
        } else {
            self.accelerometers.interrupt();
        }
        Ok(())
    }

    fn check_devices(&self, inputs: &Inputs, powered: bool) -> Result<(), StopReason> {
        if !self.keeps_brakes_closed {
            self.check_machine(inputs, powered)?;
        }
        Self::check_sensors(inputs, powered)
    }

    fn check_machine(&self, inputs: &Inputs, powered: bool) -> Result<(), StopReason> {
        require(!inputs.emergency_stop, StopReason::EmergencyStop)?;
        require(!inputs.guard_open, StopReason::Guard)?;
        for (axis, input) in inputs.axes.iter().enumerate().take(self.rig.axis_count()) {
            // An encoder that leaps trips its drive too, so this is the better explanation.
            let difference_m =
                input.linear_sensor_m.map_or(0.0, |at_m| (at_m - input.position_m).abs());
            if difference_m > self.rig.drivetrain.sensor_mismatch_m {
                return Err(StopReason::SensorMismatch { axis, difference_m });
            }
            match input.state {
                DriveState::Fault { code } => return Err(StopReason::DriveFault { axis, code }),
                DriveState::Disabled if powered => return Err(StopReason::DriveDisabled { axis }),
                _ => {}
            }
        }
        Ok(())
    }

    fn check_sensors(inputs: &Inputs, powered: bool) -> Result<(), StopReason> {
        inputs.sensor_status.iter().enumerate().try_for_each(|(sensor, status)| match status {
            SensorStatus::Good => Ok(()),
            SensorStatus::Clipped => Err(StopReason::SensorClipped { sensor }),
            SensorStatus::Error => Err(StopReason::SensorError { sensor }),
            SensorStatus::Invalid => Err(StopReason::SensorInvalid { sensor }),
            SensorStatus::Stale => Err(StopReason::SensorStale { sensor }),
            // With the brakes on, a quiet channel may well repeat its count.
            SensorStatus::Frozen => require(!powered, StopReason::SensorFrozen { sensor }),
        })
    }

    fn check_axes(&self, inputs: &Inputs, envelope: &MotionEnvelope) -> Result<(), StopReason> {
        let drivetrain = &self.rig.drivetrain;
        let frames = self.punctual_frames;
        for (axis, check) in self.axes.iter().enumerate().take(self.rig.axis_count()) {
            let at_m = inputs.axes[axis].position_m;
            if frames >= DIFFERENCE_FRAMES {
                check.check_encoder(drivetrain, at_m, self.sliders.acceleration[axis])?;
            }
            let speed_m_s = if frames >= 2 { self.sliders.velocity[axis] } else { 0.0 };
            check.check(drivetrain, envelope.travel_m(axis), at_m, speed_m_s)?;
        }
        Ok(())
    }

    /// A link's load is taken as all of its motor's force, which overstates it.
    fn check_loads(&self, inputs: &Inputs) -> Result<(), StopReason> {
        let bear = |need: LimitUsage| require(need.fits(), StopReason::Load(need));
        if let (Some(channels), Some(balance)) = (&self.balance, &self.rig.balance) {
            let load = channels.read(&inputs.samples);
            (0..6).try_for_each(|i| {
                bear(LimitUsage::new(Limit::Balance(i), load[i].abs(), balance.overload[i]))
            })?;
        }
        if self.rig.mechanism.link_load_n().is_none() {
            return Ok(());
        }
        let (position_m, to_world) = (self.platform.pose.xyz(), attitude(&self.platform.pose));
        for (axis, (leg, input)) in self.rig.mechanism.legs().iter().zip(&inputs.axes).enumerate() {
            let link = leg.link(&position_m, &to_world, input.position_m).normalize();
            let force_n = input.torque_nm / self.rig.drivetrain.travel_per_rad_m();
            let tension_n = -force_n / link.dot(&leg.direction);
            self.rig.link_need(axis, tension_n, 1.0).map_or(Ok(()), bear)?;
        }
        Ok(())
    }

    fn check_platform(&self, inputs: &Inputs, envelope: &MotionEnvelope) -> Result<(), StopReason> {
        let trail_m = self.axes.iter().map(|check| check.trail_m).fold(0.0, f64::max);
        let slack_m = self.rig.drivetrain.following_error_m + trail_m;
        for &dof in self.rig.dofs() {
            let inside = self.platform.pose[dof.index()].abs()
                <= envelope.workspace()[dof.index()] + slack_m;
            require(inside, StopReason::OutsideWorkspace(dof))?;
        }
        self.check_loads(inputs)?;
        let peak = |sensor: &Sensor| {
            inputs.samples[sensor.range()].iter().fold(0.0, |peak, sample| sample.abs().max(peak))
        };
        if let Some(limit) = &self.person_limit {
            for (dof, sensor) in &self.controls {
                let (dof, measured_m_s2) = (*dof, peak(sensor));
                let bearable = measured_m_s2 <= PERSON_TRIP_SHARE * limit[dof.index()];
                require(bearable, StopReason::PersonAcceleration { dof, measured_m_s2 })?;
            }
        }
        self.limited.iter().try_for_each(|&(index, ref sensor, limit)| {
            let value = peak(sensor);
            require(value <= limit, StopReason::ChannelLimit { sensor: index, value, limit })
        })
    }

    /// Compares the load cell with the motors, and the accelerometers with the encoders.
    fn compare_sources(
        &mut self,
        inputs: &Inputs,
        command: Option<&SetPoint>,
    ) -> Result<(), StopReason> {
        let (samples, following) = (&inputs.samples, command.is_some());
        let pose = &self.platform.pose;
        let column = self.column.as_mut().map(|it| it.step(&self.rig, inputs, pose, command));
        let gains =
            self.accelerometers.step(self.platform_m_s2, &self.sliders_m_s2, samples, following);
        if self.good_frames >= DIFFERENCE_FRAMES {
            self.silence.step(self.platform_m_s2, samples);
        }
        if !following {
            self.silence.reset();
        }
        column.unwrap_or(Ok(())).and(gains)?;
        self.silence
            .silent(true)
            .next()
            .map_or(Ok(()), |sensor| Err(StopReason::SensorSilent { sensor }))
    }
}
