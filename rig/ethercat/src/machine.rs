//! What the master needs to know about the machine behind the devices.

use shakedown_base::document::Document;

/// The parts of a rig that set up its devices and scale their data.
#[derive(Debug, Clone)]
pub struct BusSettings {
    /// The rig file, which has the `[bus]` table.
    pub document: Document,
    /// The period of the bus cycle.
    pub cycle_s: f64,
    /// One entry for each axis.
    pub axes: Vec<AxisSettings>,
    /// The loads at which the balance is overloaded, if the rig has one.
    pub balance_overload: Option<[f64; 6]>,
}

/// One axis, as its drive sees it.
#[derive(Debug, Clone, Copy)]
pub struct AxisSettings {
    /// The axis's position with the machine at home.
    pub home_m: f64,
    /// The length of its whole travel.
    pub stroke_m: f64,
    /// Its travel for one turn of the motor.
    pub travel_per_turn_m: f64,
    /// The torque that the drive counts in thousandths of.
    pub rated_torque_nm: f64,
    /// The highest torque that the drive may give.
    pub peak_torque_nm: f64,
    /// The following error at which the drive trips by itself, unless the rig file sets another.
    pub following_error_window_m: f64,
}
