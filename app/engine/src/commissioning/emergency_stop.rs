//! Checks that the emergency stop is seen, and that its circuit takes the torque away by itself.

use super::axis_mover::AxisMover;
use super::context::{StepContext, not_verified};
use crate::Error;

const PATIENCE_S: f64 = 60.0;
/// The safety relay's delay must leave the supervisor time to stop along one path, and no more.
const RELAY_DELAY_S: std::ops::RangeInclusive<f64> = 0.2..=2.0;
/// The time for which the sliders are watched afterwards, and how far the brakes may let them go.
const HOLDING_S: f64 = 1.0;
const MAX_SLIP_M: f64 = 1e-3;

pub(super) fn drill(context: &mut StepContext) -> Result<(), Error> {
    if context.options.interface.is_none() {
        context.options.faults.push("estop@2s".parse().map_err(Error::failed)?);
    }
    let mut mover = AxisMover::connect(context)?;
    mover.enable()?;
    context.operator.ask("The motors hold the platform. Press the emergency stop.".into(), vec![]);
    if wait_for(&mut mover, PATIENCE_S, |mover| mover.inputs.emergency_stop)?.is_none() {
        return Err(not_verified("no emergency stop was seen within a minute: check its contact"));
    }
    // The drives are still asked to be on, so only the safety circuit can switch them off.
    let delay_s =
        wait_for(&mut mover, *RELAY_DELAY_S.end(), AxisMover::are_off)?.ok_or_else(|| {
            not_verified(
                "a drive kept its torque: wire the emergency stop to every safe torque off",
            )
        })? as f64
            * context.rig.cycle_s;
    if !RELAY_DELAY_S.contains(&delay_s) {
        return Err(not_verified(format!(
            "the torque went after {delay_s:.2} s, which is too soon for a controlled stop: give \
             the safety relay a delay of about 0.5 s"
        )));
    }
    mover.disable();
    wait_for(&mut mover, HOLDING_S, |_| false)?;
    let slips_m = mover.axes().iter().zip(&mover.first).map(|(a, b)| a.position_m - b.position_m);
    let slip_mm = slips_m.map(f64::abs).fold(0.0, f64::max) * 1e3;
    if slip_mm > MAX_SLIP_M * 1e3 {
        return Err(not_verified(format!("a slider slipped {slip_mm:.1} mm: check the brakes")));
    }
    context.report(format!(
        "The torque went {delay_s:.2} s after the emergency stop, and no slider slipped more than \
         {slip_mm:.2} mm. Release the emergency stop. The next run must reset the drives' faults."
    ));
    Ok(())
}

/// The cycles until `has_happened`, unless `duration_s` passes first.
fn wait_for(
    mover: &mut AxisMover,
    duration_s: f64,
    has_happened: impl Fn(&AxisMover) -> bool,
) -> Result<Option<usize>, Error> {
    for cycle in mover.cycles(duration_s) {
        mover.exchange()?;
        if has_happened(mover) {
            return Ok(Some(cycle));
        }
    }
    Ok(None)
}
