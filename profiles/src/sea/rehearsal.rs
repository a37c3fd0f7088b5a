//! Rehearses a sea under the expected rotor, and finds a scale at which it fits.

use shakedown_base::units::readable;
use shakedown_rig::{
    BeltModel, DailyDose, Dof, Limit, LimitUsage, Pose, Rehearsal, attitude, join, split,
};
use shakedown_sea::{MOTIONS, Matrix6, ModelScale, Vector6};

use super::controller::carried;
use super::lead::BeltLead;
use super::probe::probe_offset;
use super::rotor_loop::rotor_sensor;
use super::schedule::{FloaterCommand, SeaSchedule, SeaStage};
use super::settings::{ScaleFactors, Sea};
use super::workspace_limiter::EDGE;
use crate::{Setup, Unsuitable};

/// At model scale: a longer sea is rehearsed for this long, and for this long after a line breaks.
const SAMPLE_S: f64 = 150.0;
const AFTER_BREAK_S: f64 = 60.0;

/// Another seed has other extremes, and a scale that is advised leaves this much room for them.
const ROOM: f64 = 1.05;

const MAX_TRIALS: usize = 8;

/// The belts' stretch for each unit of acceleration, by the rig file's lowest mode.
fn expected_flex_s2(sea: &Sea, setup: &Setup) -> Matrix6 {
    let belts = BeltModel::new(&setup.rig, &carried(setup), &Pose::zeros());
    let lowest_hz = setup.rig.modes.iter().map(|mode| mode.frequency_hz).reduce(f64::min);
    belts.flex_s2(
        lowest_hz
            .filter(|_| sea.settings.delay_compensation)
            .map_or(0.0, |hz| belts.compliance_m_n(hz)),
    )
}

/// Plays the sea at `scale`, with no workspace limiter. Returns how far the platform goes in each
/// coordinate. A library is rehearsed only if the built-in controller cannot stand in for it.
pub(super) fn play(
    sea: &Sea,
    setup: &Setup,
    scale: ModelScale,
    rehearsal: &mut Rehearsal,
) -> Result<Pose, Unsuitable> {
    let (scenario, factors) = (sea.on_rig(setup)?.scenario, ScaleFactors::new(setup, scale));
    let scenario = &scenario.with_built_in_controller().unwrap_or(scenario);
    let refusal = |why: &dyn std::fmt::Display| Unsuitable(why.to_string());
    let mut rotor = scenario.rotor(factors.step_s).map_err(|why| refusal(&why))?;
    if let Some(rotor) = rotor.as_ref().filter(|_| scenario.has_controlled_rotor()) {
        rotor_sensor(setup, rotor.reading().demand.torque_nm / scale.moment())?;
    }
    let mut belts = BeltLead::new(&setup.rig, expected_flex_s2(sea, setup));
    let mut schedule = SeaSchedule::new(scenario, &setup.rig, factors, 0);
    let mut floater = scenario.dynamics(factors.step_s, Vector6::zeros());
    let (mut lead, mut furthest) = (sea.command_lead(setup), Pose::zeros());
    let mut cycle = |schedule: &mut SeaSchedule, rehearsal: &mut Rehearsal| {
        let steady =
            |pose: &Vector6| rotor.as_ref().map_or(Vector6::zeros(), |it| it.steady_load(pose));
        let command: FloaterCommand = schedule.next(steady).map_err(|why| refusal(&why))?;
        let load = rotor.as_mut().map(|rotor| rotor.step(&floater, command.forcing()));
        let load = load.transpose().map_err(|why| refusal(&why))?.unwrap_or_default();
        Unsuitable::unless(!rotor.as_ref().is_some_and(|rotor| rotor.is_too_fast()), || {
            format!(
                "after {:.0} s of the rehearsal, the rotor would overspeed: tune its controller, or raise `overspeed` under [controller]",
                floater.time_s()
            )
        })?;
        let pose = command.apply(&mut floater, &load).map_err(|lost| {
            Unsuitable(format!("after {:.0} s of the rehearsal, {lost}", floater.time_s()))
        })?;
        let mut pose = factors.platform_pose(&pose);
        if let FloaterCommand::Probe(_, done) = command {
            pose += probe_offset(&setup.rig, done);
        }
        let by_load = matches!(command, FloaterCommand::Float(..)).then(Pose::zeros);
        let ((force, moment), to_world) =
            (split(&load.component_div(&factors.load)), attitude(&pose));
        rehearsal.apply(join(to_world * force, to_world * moment));
        rehearsal.play_commanded(pose, lead.step(&belts.step(pose, by_load)));
        furthest = furthest.sup(&pose.abs());
        Ok::<_, Unsuitable>(())
    };

    let last_break_s = scenario.line_breaks_s().map(|(_, at_s)| at_s).fold(0.0, f64::max);
    let sample = setup.rig.cycles(SAMPLE_S.max(last_break_s / scale.time() + AFTER_BREAK_S));
    while schedule.stage() != SeaStage::Over {
        let whole = schedule.left();
        let played = if scenario.has_recorded_loads() { whole } else { whole.min(sample) };
        let mut result = Ok(());
        rehearsal.weighted(whole as f64 / played as f64, |rehearsal| {
            result = (0..played).try_for_each(|_| cycle(&mut schedule, rehearsal));
        });
        result?;
        if played < whole {
            schedule.skip_stage();
        }
    }
    Ok(furthest)
}

/// Advice for a sea that does not fit. Lengths shrink until its travel does, and then time slows.
pub(super) fn fitting_scale(sea: &Sea, setup: &Setup, mut scale: ModelScale) -> String {
    for _ in 0..MAX_TRIALS {
        let mut rehearsal = Rehearsal::new(&setup.rig, &setup.specimen);
        let Ok(furthest) = play(sea, setup, scale, &mut rehearsal) else { break };
        let needs = rehearsal.finish(DailyDose::default()).needs;
        let share = |dof: &Dof| furthest[dof.index()] / (EDGE * setup.rig.workspace[dof.index()]);
        let is_angle = |dof: &&Dof| !Dof::LINEAR.contains(dof);
        if let Some(dof) = setup.rig.dofs().iter().filter(is_angle).find(|dof| share(dof) > 1.0) {
            return format!(
                "no scale fits, since the floater would {} by {} and angles do not scale: \
                 calm the sea or the wind, or leave that motion out of `free`",
                MOTIONS[dof.index()],
                readable(furthest[dof.index()], "rad")
            );
        }
        let travel = setup.rig.dofs().iter().map(share).fold(0.0, f64::max);
        let failing = || needs.iter().filter(|need| !need.fits());
        let Some(excess) = failing().map(LimitUsage::share).reduce(f64::max) else {
            return format!(
                "it would fit with length = {} and velocity = {}, under a model of that scale",
                scale.length, scale.velocity
            );
        };
        let mut time = scale.time();
        if travel > 1.0 || !failing().all(|need| grows_with_pace(need.limit)) {
            scale.length = (scale.length * ROOM * travel.max(1.0)).ceil();
        } else {
            time = (time / (ROOM * excess.sqrt())).max(1.0);
        }
        scale.velocity = (10.0 * scale.length / time).ceil() / 10.0;
    }
    "no scale was found that fits: calm the sea, or lighten the model".to_owned()
}

fn grows_with_pace(limit: Limit) -> bool {
    use Limit::{Acceleration, Balance, Heating, LinkLoad, Speed, Torque};
    matches!(limit, Speed(_) | Acceleration(_) | Torque(_) | Heating(_) | LinkLoad(_) | Balance(_))
}
