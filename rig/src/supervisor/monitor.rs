//! The checks on what the rig reports, made on every cycle.

use nalgebra::Vector3;
use shakedown_base::units::GRAVITY_M_S2;

use super::Cause;
use super::accelerometer::AccelerometerCheck;
use crate::{
    BusHealth, Dof, DriveState, Envelope, Felt, Inputs, Limit, MAX_AXES, Motion, Need, Pose, Rig,
    Sensor, SensorStatus, Sliders, Specimen, WrenchChannels, attitude,
};

/// The count of lost frames that is a fault: three in a row, or as many in a short while.
const LOST_FRAMES_FAULT: f64 = 2.5;

/// How long it takes for one lost frame to be forgiven.
const LOST_FRAME_MEMORY_S: f64 = 0.2;

/// A drive this near its peak torque for [`SATURATED_FOR_S`] no longer follows its set-point.
const SATURATED_SHARE: f64 = 0.97;
const SATURATED_FOR_S: f64 = 0.004;

/// The measured acceleration, as a share of a person's limit, at which the rig stops.
const PERSON_TRIP_SHARE: f64 = 0.92;

/// The share by which the drives' lag may differ from the rig file's.
const LAG_TOLERANCE: f64 = 0.5;

/// A slider may overshoot the speed limit on its set-point by this factor.
const OVERSPEED: f64 = 1.1;

fn require(holds: bool, cause: Cause) -> Result<(), Cause> {
    if holds { Ok(()) } else { Err(cause) }
}

#[derive(Debug, Clone, Copy, Default)]
struct AxisWatch {
    /// Where a drive with the stated lag would have the slider.
    expected_m: f64,
    /// The recent peak of the distance by which that drive trails its set-point.
    trail_m: f64,
    saturated_s: f64,
    /// The windings' temperature rise, as a share of that at rated torque.
    heat: f64,
}

#[derive(Debug)]
pub(super) struct Monitor {
    rig: Rig,
    person_limit: Option<Pose>,
    accelerometers: Vec<(Dof, Sensor, AccelerometerCheck)>,
    load_cell: Option<Sensor>,
    balance: Option<WrenchChannels>,
    axes: [AxisWatch; MAX_AXES],
    platform: Motion,
    sliders: Motion,
    /// Good frames in a row. Differences mean nothing until there are three.
    good_frames: usize,
    lost_frames: f64,
}

impl Monitor {
    pub(super) fn new(rig: &Rig, specimen: &Specimen, sensors: &[Sensor]) -> Self {
        let named = |name: &str| sensors.iter().find(|sensor| sensor.name == name).cloned();
        let accelerometer =
            |dof: Dof| Some((dof, named(&dof.platform_channel())?, AccelerometerCheck::new(rig)));
        Self {
            rig: rig.clone(),
            person_limit: rig.person.filter(|_| specimen.person).map(|limits| limits.acceleration),
            accelerometers: Dof::LINEAR.into_iter().filter_map(accelerometer).collect(),
            balance: WrenchChannels::find(sensors, ""),
            load_cell: named("crush_force"),
            axes: Default::default(),
            platform: Motion::default(),
            sliders: Motion::default(),
            good_frames: 0,
            lost_frames: 0.0,
        }
    }

    /// The pose by the encoders.
    pub(super) fn pose(&self) -> Pose {
        self.platform.pose
    }

    /// Whether the pose comes from the latest frame.
    pub(super) fn is_fresh(&self) -> bool {
        self.good_frames > 0
    }

    /// Takes in one cycle. `targets_m` are the set-points, while the drives should be following them.
    pub(super) fn check(
        &mut self,
        inputs: &Inputs,
        targets_m: Option<&Sliders>,
        envelope: &Envelope,
    ) -> Result<(), Cause> {
        self.model_drives(inputs, targets_m);
        self.check_bus(inputs.health)?;
        if inputs.health == BusHealth::FrameLost {
            return Ok(());
        }
        let measured = self.measure(inputs);
        self.check_devices(inputs, targets_m.is_some())?;
        measured?;
        if targets_m.is_some() {
            self.check_axes(inputs, envelope)?;
            self.check_platform(inputs, envelope)?;
        }
        Ok(())
    }

    fn model_drives(&mut self, inputs: &Inputs, targets_m: Option<&Sliders>) {
        let (drivetrain, cycle_s) = (&self.rig.drivetrain, self.rig.cycle_s);
        let share = (cycle_s / (drivetrain.lag_s + drivetrain.delay_s)).min(1.0);
        for (axis, (watch, input)) in self.axes.iter_mut().zip(&inputs.axes).enumerate() {
            match targets_m {
                Some(targets_m) => {
                    let trail_m = targets_m[axis] - watch.expected_m;
                    watch.expected_m += share * trail_m;
                    watch.trail_m = trail_m.abs().max(watch.trail_m * (1.0 - share / 2.0));
                }
                None => (watch.expected_m, watch.trail_m) = (input.position_m, 0.0),
            }
            let saturated = input.torque_nm.abs() >= SATURATED_SHARE * drivetrain.peak_torque_nm;
            watch.saturated_s = if saturated { watch.saturated_s + cycle_s } else { 0.0 };
            if input.torque_nm.is_finite() {
                watch.heat = drivetrain.heat_after(watch.heat, input.torque_nm, cycle_s);
            }
        }
    }

    fn check_bus(&mut self, health: BusHealth) -> Result<(), Cause> {
        self.lost_frames = (self.lost_frames - self.rig.cycle_s / LOST_FRAME_MEMORY_S).max(0.0);
        if health != BusHealth::Healthy {
            self.good_frames = 0;
        }
        match health {
            BusHealth::Healthy => Ok(()),
            BusHealth::FrameLost => {
                self.lost_frames = (self.lost_frames + 1.0).min(LOST_FRAMES_FAULT + 1.0);
                require(self.lost_frames < LOST_FRAMES_FAULT, Cause::FramesLost)
            }
            BusHealth::WorkingCounter { expected, received } => {
                Err(Cause::WorkingCounter { expected, received })
            }
            BusHealth::DeviceNotOperational { position } => {
                Err(Cause::DeviceNotOperational { position })
            }
        }
    }

    fn measure(&mut self, inputs: &Inputs) -> Result<(), Cause> {
        let good_frames = std::mem::take(&mut self.good_frames);
        let readings = inputs.axes.iter().flat_map(|axis| {
            [axis.position_m, axis.torque_nm, axis.linear_sensor_m.unwrap_or_default()]
        });
        require(
            readings.chain(inputs.samples.iter().copied()).all(f64::is_finite),
            Cause::InvalidReading,
        )?;
        let sliders_m = Sliders::from_fn(|axis, _| inputs.axes[axis].position_m);
        let pose =
            self.rig.mechanism.forward(&sliders_m, &self.platform.pose).ok_or(Cause::NoPose)?;
        self.sliders = self.sliders.then(sliders_m, self.rig.cycle_s);
        self.platform = self.platform.then(pose, self.rig.cycle_s);
        self.good_frames = good_frames + 1;
        Ok(())
    }

    fn check_devices(&self, inputs: &Inputs, powered: bool) -> Result<(), Cause> {
        require(!inputs.emergency_stop, Cause::EmergencyStop)?;
        require(!inputs.guard_open, Cause::Guard)?;
        for (axis, input) in inputs.axes.iter().enumerate().take(self.rig.axis_count()) {
            // An encoder that leaps trips its drive too, so this is the better explanation.
            let difference_m =
                input.linear_sensor_m.map_or(0.0, |at_m| (at_m - input.position_m).abs());
            if difference_m > self.rig.drivetrain.sensor_mismatch_m {
                return Err(Cause::SensorMismatch { axis, difference_m });
            }
            match input.state {
                DriveState::Fault { code } => return Err(Cause::DriveFault { axis, code }),
                DriveState::Disabled if powered => return Err(Cause::DriveDisabled { axis }),
                _ => {}
            }
        }
        inputs.sensor_status.iter().enumerate().try_for_each(|(sensor, status)| match status {
            SensorStatus::Good => Ok(()),
            SensorStatus::Clipped => Err(Cause::SensorClipped { sensor }),
            SensorStatus::Error => Err(Cause::SensorError { sensor }),
        })
    }

    fn check_axes(&self, inputs: &Inputs, envelope: &Envelope) -> Result<(), Cause> {
        let drivetrain = &self.rig.drivetrain;
        for (axis, watch) in self.axes.iter().enumerate().take(self.rig.axis_count()) {
            let (at_m, slack_m) = (inputs.axes[axis].position_m, drivetrain.following_error_m);
            let error_m = (at_m - watch.expected_m).abs();
            require(
                error_m <= slack_m + LAG_TOLERANCE * watch.trail_m,
                Cause::FollowingError { axis, error_m },
            )?;
            require(watch.saturated_s < SATURATED_FOR_S, Cause::Torque { axis })?;
            require(watch.heat <= 1.0, Cause::Heating { axis })?;
            let (low_m, high_m) = envelope.travel_m(axis);
            let slack_m = slack_m + watch.trail_m;
            require(
                (low_m - slack_m..=high_m + slack_m).contains(&at_m),
                Cause::Overtravel { axis },
            )?;
            let too_fast = self.sliders.velocity[axis].abs() > OVERSPEED * drivetrain.speed_m_s;
            require(!too_fast || self.good_frames < 2, Cause::Overspeed { axis })?;
        }
        Ok(())
    }

    /// A link's load is taken as all of its motor's force, which overstates it.
    fn check_loads(&self, inputs: &Inputs) -> Result<(), Cause> {
        let bear = |need: Need| require(need.fits(), Cause::Load(need));
        if let (Some(channels), Some(balance)) = (&self.balance, &self.rig.balance) {
            let load = channels.read(&inputs.samples);
            (0..6).try_for_each(|i| {
                bear(Need::new(Limit::Balance(i), load[i].abs(), balance.overload[i]))
            })?;
        }
        let Some(most_n) = self.rig.mechanism.link_load_n() else { return Ok(()) };
        let (position_m, to_world) = (self.platform.pose.xyz(), attitude(&self.platform.pose));
        self.rig.mechanism.legs().iter().zip(&inputs.axes).enumerate().try_for_each(
            |(axis, (leg, input))| {
                let along_rail = leg
                    .link(&position_m, &to_world, input.position_m)
                    .normalize()
                    .dot(&leg.direction);
                let load_n = input.torque_nm / self.rig.drivetrain.travel_per_rad_m() / along_rail;
                bear(Need::new(Limit::LinkLoad(axis), load_n.abs(), most_n))
            },
        )
    }

    fn check_platform(&mut self, inputs: &Inputs, envelope: &Envelope) -> Result<(), Cause> {
        let trail_m = self.axes.iter().map(|watch| watch.trail_m).fold(0.0, f64::max);
        let slack_m = self.rig.drivetrain.following_error_m + trail_m;
        for &dof in self.rig.dofs() {
            let inside = self.platform.pose[dof.index()].abs()
                <= envelope.workspace()[dof.index()] + slack_m;
            require(inside, Cause::OutsideWorkspace(dof))?;
        }
        if let (Some(cell), Some(fixture)) = (&self.load_cell, &self.rig.crush) {
            let force_n = cell.mean(&inputs.samples);
            require(force_n <= fixture.force_n, Cause::Overload { force_n })?;
        }
        self.check_loads(inputs)?;
        let felt_m_s2 = Felt::of(&self.platform).specific_force - Vector3::z() * GRAVITY_M_S2;
        for (dof, sensor, check) in &mut self.accelerometers {
            let (dof, samples) = (*dof, &inputs.samples[sensor.range()]);
            if let Some(limit) = &self.person_limit {
                let measured_m_s2 = samples.iter().fold(0.0, |peak, sample| sample.abs().max(peak));
                let bearable = measured_m_s2 <= PERSON_TRIP_SHARE * limit[dof.index()];
                require(bearable, Cause::PersonAcceleration { dof, measured_m_s2 })?;
            }
            if self.good_frames < 3 {
                *check = AccelerometerCheck::new(&self.rig);
            } else if let Some(gain) =
                check.step(felt_m_s2[dof.index()], sensor.mean(&inputs.samples))
            {
                return Err(Cause::Accelerometer { dof, gain });
            }
        }
        Ok(())
    }
}
