//! A dry run of a motion through the limits, the inverse dynamics and the dose meters.

use std::collections::BTreeMap;
use std::fmt::Debug;
use std::sync::{Arc, Mutex};

use shakedown_dsp::{Dose, DoseMeter};

use crate::limits::SetPoint;
use crate::{
    DailyDose, Dof, Exposure, InverseDynamics, Limit, LimitUsage, Motion, MotionEnvelope,
    MotionPreview, OutOfReach, Pose, Rig, RigidBody, Specimen, exposure,
};

/// The share of a limit on torque or load that a test may plan to use. The rest is for what it cannot foresee.
const PLANNED_SHARE: f64 = 0.9;

/// What one axis will have to do.
#[derive(Debug, Clone, Copy, Default, PartialEq, serde::Serialize)]
pub struct AxisRequirements {
    /// The slider's lowest and highest positions.
    pub travel_m: [f64; 2],
    /// Its highest speed.
    pub speed_m_s: f64,
    /// Its highest acceleration.
    pub acceleration_m_s2: f64,
    /// The motor's highest torque.
    pub torque_peak_nm: f64,
    /// The motor's rms torque over the whole test.
    pub torque_rms_nm: f64,
}

/// What a rehearsal found.
#[derive(Debug, Clone, PartialEq)]
pub struct RehearsalResults {
    /// How long the motion lasts.
    pub duration_s: f64,
    /// The motion of each axis.
    pub axes: Vec<AxisRequirements>,
    /// The most that is asked of each limit. Set-points ask more than the motion they cause.
    pub needs: Vec<LimitUsage>,
    /// The dose, with a person on board.
    pub exposure: Option<Exposure>,
    /// The motion that was played, which is only a sample of a long test.
    pub outline: MotionPreview,
}

impl RehearsalResults {
    /// The limit that is used most.
    pub fn tightest(&self) -> Option<LimitUsage> {
        self.needs.iter().copied().max_by(|a, b| a.share().total_cmp(&b.share()))
    }
}

/// Sums of a dose, which grow in proportion to time and so can be weighted.
#[derive(Debug, Clone, Copy, Default)]
struct DoseSums {
    squares: f64,
    fourth_powers: f64,
}

impl DoseSums {
    fn of(dose: &Dose) -> Self {
        Self { squares: dose.rms.powi(2) * dose.duration_s, fourth_powers: dose.vdv.powi(4) }
    }
}

/// Follows a rehearsal cycle by cycle, to work out what a [`RehearsalResults`] does not hold.
pub trait RehearsalObserver: Debug + Send {
    /// Takes one cycle, which stands for `lasting_s` of the test.
    fn see(&mut self, pose: &Pose, effort: &InverseDynamics, lasting_s: f64);
}

/// Takes a motion one cycle at a time, starting from rest at home.
#[derive(Debug)]
pub struct Rehearsal {
    rig: Rig,
    envelope: MotionEnvelope,
    load: RigidBody,
    weight: f64,
    applied: Pose,
    motion: Motion,
    command: SetPoint,
    duration_s: f64,
    axes: Vec<AxisRequirements>,
    heat: Vec<f64>,
    outline: MotionPreview,
    needs: BTreeMap<Limit, LimitUsage>,
    /// With a person on board: each direction's meter, and the dose that weighting has added to it.
    meters: Vec<(DoseMeter, DoseSums)>,
    witness: Option<Arc<Mutex<dyn RehearsalObserver>>>,
}

impl Rehearsal {
    /// A rehearsal of `rig` carrying `specimen`, taken as a rigid mass.
    pub fn new(rig: &Rig, specimen: &Specimen) -> Self {
        let home_m = rig.mechanism.inverse(&Pose::zeros()).unwrap_or_default();
        let at_home =
            |&at_m: &f64| AxisRequirements { travel_m: [at_m; 2], ..AxisRequirements::default() };
        let meter = |dof| (exposure::meter(dof, rig.rate_hz()), DoseSums::default());
        Self {
            rig: rig.clone(),
            envelope: MotionEnvelope::new(rig, specimen),
            load: specimen.body,
            weight: 1.0,
            applied: Pose::zeros(),
            motion: Motion::default(),
            command: SetPoint { platform: Motion::default(), sliders: Motion::at_rest(home_m) },
            duration_s: 0.0,
            axes: home_m.iter().take(rig.axis_count()).map(at_home).collect(),
            heat: vec![0.0; rig.axis_count()],
            outline: MotionPreview::new(),
            needs: BTreeMap::new(),
            meters: Dof::LINEAR.into_iter().filter(|_| specimen.person).map(meter).collect(),
            witness: None,
        }
    }

    /// Shows each cycle to `witness` too.
    pub fn witnessed_by(self, witness: Arc<Mutex<dyn RehearsalObserver>>) -> Self {
        Self { witness: Some(witness), ..self }
    }

    /// One cycle that is not judged. Two of them set the motion going at any instant of a test.
    pub fn skip(&mut self, pose: Pose, command: Pose) {
        self.motion = self.motion.then(pose, self.rig.cycle_s);
        // The cycle that is judged will find out for itself that it is out of reach.
        let _ = self.command_to(command);
    }

    /// Plays a sample of a long motion, with each of its cycles standing for `weight` of them.
    pub fn weighted(&mut self, weight: f64, play: impl FnOnce(&mut Self)) {
        let before: Vec<_> =
            self.meters.iter().map(|meter| DoseSums::of(&meter.0.dose())).collect();
        self.weight = weight;
        play(self);
        self.weight = 1.0;
        for ((meter, added), before) in self.meters.iter_mut().zip(before) {
            let after = DoseSums::of(&meter.dose());
            added.squares += (weight - 1.0) * (after.squares - before.squares);
            added.fourth_powers += (weight - 1.0) * (after.fourth_powers - before.fourth_powers);
        }
    }

    /// Sets the force that the surroundings put on the platform from now on.
    pub fn apply(&mut self, force: Pose) {
        self.applied = force;
    }

    /// Notes a force that the crush column must bear, beside what it can.
    pub fn require_force(&mut self, needed_n: f64, allowed_n: f64) {
        note(&mut self.needs, LimitUsage::new(Limit::Force, needed_n, allowed_n));
    }

    /// One cycle of a motion that is commanded as it stands.
    pub fn play(&mut self, pose: Pose) {
        self.play_commanded(pose, pose);
    }

    /// One cycle in which the platform is at `pose` because the drives are given `command`.
    pub fn play_commanded(&mut self, pose: Pose, command: Pose) {
        self.motion = self.motion.then(pose, self.rig.cycle_s);
        self.outline.push(pose);
        self.duration_s += self.weight * self.rig.cycle_s;
        for ((meter, _), acceleration) in self.meters.iter_mut().zip(&self.motion.acceleration) {
            meter.step(*acceleration);
        }
        if let Err(OutOfReach { leg }) = self.measure(command) {
            note(&mut self.needs, LimitUsage::out_of_reach(leg));
            for &dof in self.rig.dofs() {
                let (needed, allowed) =
                    (command[dof.index()].abs(), self.rig.workspace[dof.index()]);
                note(&mut self.needs, LimitUsage::new(Limit::Workspace(dof), needed, allowed));
            }
        }
    }

    /// Keeps the differences true across poses that are out of reach.
    fn command_to(&mut self, command: Pose) -> Result<SetPoint, OutOfReach> {
        let platform = self.command.platform.then(command, self.rig.cycle_s);
        let next = self.command.then(&self.rig, command);
        self.command = next.unwrap_or(SetPoint { platform, ..self.command });
        next
    }

    fn measure(&mut self, command: Pose) -> Result<(), OutOfReach> {
        let next = self.command_to(command)?;
        let (rig, needs) = (&self.rig, &mut self.needs);
        self.envelope.measure(&next, |need| note(needs, need));

        let effort = rig.effort(&self.motion, &self.load, &self.applied)?;
        if let Some(Ok(mut witness)) = self.witness.as_ref().map(|witness| witness.lock()) {
            witness.see(&self.motion.pose, &effort, self.weight * rig.cycle_s);
        }
        let InverseDynamics { sliders, torques_nm, tensions_n, load } = effort;
        for &dof in rig.dofs() {
            let (needed, allowed) =
                (self.motion.pose[dof.index()].abs(), rig.workspace[dof.index()]);
            note(needs, LimitUsage::new(Limit::Workspace(dof), needed * (1.0 - 1e-12), allowed));
        }
        for (component, overload) in
            rig.balance.iter().flat_map(|balance| balance.overload.iter().enumerate())
        {
            note(
                needs,
                LimitUsage::new(
                    Limit::Balance(component),
                    load[component].abs(),
                    PLANNED_SHARE * overload,
                ),
            );
        }
        let (drivetrain, lasting_s) = (&rig.drivetrain, self.weight * rig.cycle_s);
        for (axis, (peaks, heat)) in self.axes.iter_mut().zip(&mut self.heat).enumerate() {
            let (at_m, torque_nm) = (sliders.pose[axis], torques_nm[axis].abs());
            peaks.travel_m = [peaks.travel_m[0].min(at_m), peaks.travel_m[1].max(at_m)];
            peaks.speed_m_s = peaks.speed_m_s.max(sliders.velocity[axis].abs());
            peaks.acceleration_m_s2 = peaks.acceleration_m_s2.max(sliders.acceleration[axis].abs());
            peaks.torque_peak_nm = peaks.torque_peak_nm.max(torque_nm);
            // Holds the integral of the square until `finish`.
            peaks.torque_rms_nm += torque_nm * torque_nm * lasting_s;
            // A heavy weight must not turn single peaks into sustained load.
            *heat = drivetrain.heat_after(*heat, torque_nm, lasting_s.min(10.0 * rig.cycle_s));

            let (peak_nm, rated_nm) =
                (PLANNED_SHARE * drivetrain.peak_torque_nm, drivetrain.rated_torque_nm);
            if let Some(need) = rig.link_need(axis, tensions_n[axis], PLANNED_SHARE) {
                note(needs, need);
            }
            note(needs, LimitUsage::new(Limit::Torque(axis), torque_nm, peak_nm));
            note(needs, LimitUsage::new(Limit::Heating(axis), heat.sqrt() * rated_nm, rated_nm));
        }
        Ok(())
    }

    /// What the whole motion needs. `earlier` is the person's dose that day so far.
    pub fn finish(mut self, earlier: DailyDose) -> RehearsalResults {
        let duration_s = self.duration_s.max(self.rig.cycle_s);
        let drivetrain = &self.rig.drivetrain;
        let warmed = -(-duration_s / drivetrain.heating_time_s).exp_m1();
        for (axis, peaks) in self.axes.iter_mut().enumerate() {
            peaks.torque_rms_nm = (peaks.torque_rms_nm / duration_s).sqrt();
            let sustained_nm = peaks.torque_rms_nm * warmed.sqrt();
            note(
                &mut self.needs,
                LimitUsage::new(Limit::Heating(axis), sustained_nm, drivetrain.rated_torque_nm),
            );
        }
        let dose = |(meter, added): &(DoseMeter, DoseSums)| {
            let (played, sums) = (meter.dose(), DoseSums::of(&meter.dose()));
            let rms = ((sums.squares + added.squares) / duration_s).sqrt();
            Dose {
                rms,
                vdv: (sums.fourth_powers + added.fourth_powers).powf(0.25),
                duration_s,
                ..played
            }
        };
        let doses = self.meters.iter().map(dose).collect::<Vec<_>>().try_into().ok();
        RehearsalResults {
            duration_s,
            axes: self.axes,
            outline: self.outline,
            needs: self.needs.into_values().collect(),
            exposure: doses.map(|doses| Exposure { doses, earlier }),
        }
    }
}

/// Keeps the larger of two needs of one limit.
fn note(needs: &mut BTreeMap<Limit, LimitUsage>, need: LimitUsage) {
    let most = needs.entry(need.limit).or_insert(need);
    if need.share() > most.share() {
        *most = need;
    }
}
