//! The keys of a rig file, and the checks that turn them into a [`Rig`].

use serde::Deserialize;
use shakedown_base::document::{Document, DocumentError};
use shakedown_base::units::{
    Acceleration, Angle, AngularAcceleration, Damping, Density, DoseValue, Force, Frequency,
    Inertia, Kind, Length, Mass, Positive, Ratio, Speed, Stiffness, Time, Torque, Xyz,
};

use super::{
    BalanceLimits, CalibrationHistory, CrushFixture, Drivetrain, ForcePlate, PersonLimits, Rig,
    StopLaw, Tolerances, VibrationMode,
};
use crate::{ByDof, Dof, Pose, Sliders, join, read_mechanism};

const DEFAULT_CYCLE_S: f64 = 1e-3;
const DEFAULT_VIBRATION_M_S2: f64 = 0.015;

/// The exposure limit values of Directive 2002/44/EC, which no rig file may raise.
const LEGAL_A8: f64 = 1.15;
const LEGAL_VDV: f64 = 21.0;

type AccelerationTable = ByDof<Positive<Acceleration>, Positive<AngularAcceleration>>;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct RigFile {
    name: String,
    cycle: Option<Positive<Time>>,
    load: Positive<Mass>,
    band: Positive<Frequency>,
    pulse_band: Option<Positive<Frequency>>,
    workspace: ByDof<Positive<Length>, Positive<Angle>>,
    drivetrain: DrivetrainTable,
    #[serde(default)]
    mode: Vec<VibrationMode>,
    stop: StopTables,
    person: Option<PersonTable>,
    crush: Option<CrushTable>,
    balance: Option<BalanceTable>,
    tunnel: Option<TunnelTable>,
    #[serde(default)]
    workspace_margin: Ratio,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct DrivetrainTable {
    travel: Vec<[Length; 2]>,
    travel_per_turn: Positive<Length>,
    speed: Positive<Speed>,
    acceleration: Positive<Acceleration>,
    rated_torque: Positive<Torque>,
    peak_torque: Positive<Torque>,
    inertia: Positive<Inertia>,
    friction: Positive<Torque>,
    viscous_friction: Positive<Damping>,
    heating_time: Positive<Time>,
    lag: Positive<Time>,
    delay: Positive<Time>,
    following_error: Positive<Length>,
    sensor_mismatch: Positive<Length>,
    vibration: Option<Positive<Acceleration>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct StopTables {
    gentle: StopTable,
    firm: StopTable,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct StopTable {
    deceleration: AccelerationTable,
    ramp: Positive<Time>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct PersonTable {
    mass: Positive<Mass>,
    acceleration: AccelerationTable,
    a8: Option<Positive<Acceleration>>,
    vdv: Option<Positive<DoseValue>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct CrushTable {
    force: Positive<Force>,
    frame_stiffness: Positive<Stiffness>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct BalanceTable {
    force: Xyz<Positive<Force>>,
    moment: Xyz<Positive<Torque>>,
    filter: Positive<Frequency>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct TunnelTable {
    air_density: Positive<Density>,
}

shakedown_base::written_table! {
    pub(super) struct ModeTable {
        /// The undamped natural frequency
        frequency: Positive<Frequency> as "8 Hz",
        /// The damping ratio
        damping: f64 as 0.04,
        /// The mass that takes part in the mode
        mass: Positive<Mass> as "16 kg",
    }
}

impl shakedown_base::document::Written for VibrationMode {
    const SHAPE: shakedown_base::document::ValueShape = ModeTable::SHAPE;
}

impl TryFrom<ModeTable> for VibrationMode {
    type Error = &'static str;

    fn try_from(ModeTable { frequency, damping, mass }: ModeTable) -> Result<Self, Self::Error> {
        let mode = Self { frequency_hz: frequency.si(), damping, mass_kg: mass.si() };
        (0.0..1.0)
            .contains(&damping)
            .then_some(mode)
            .ok_or("write a damping ratio from 0 to below 1")
    }
}

pub(super) fn read(document: Document) -> Result<Rig, DocumentError> {
    let others = ["mechanism", "bus", "emulation", "parts", "commissioning"];
    let optional = [Tolerances::TABLE, ForcePlate::TABLE, CalibrationHistory::TABLE];
    let file: RigFile = document.section("", &[&others[..], &optional].concat())?;
    Tolerances::read(&document)?;
    ForcePlate::read(&document)?;
    CalibrationHistory::read(&document)?;
    let mechanism = read_mechanism(&document)?;
    let reader = RigFileReader { document: &document, dofs: mechanism.dofs() };

    let cycle_s = file.cycle.map_or(DEFAULT_CYCLE_S, |cycle| cycle.si());
    document.ensure(
        (125e-6..=4e-3).contains(&cycle_s),
        "cycle",
        "write a cycle from 0.125 to 4 ms",
    )?;
    let pulse_band_hz = file.pulse_band.unwrap_or(file.band).si();
    document.ensure(
        file.band.si().max(pulse_band_hz) * cycle_s <= 0.1,
        if pulse_band_hz > file.band.si() { "pulse_band" } else { "band" },
        "the band is above a tenth of the cycle rate: lower it, or shorten the cycle",
    )?;
    let home = mechanism
        .inverse(&Pose::zeros())
        .map_err(|e| document.error("mechanism", e.to_string()))?;
    let workspace_margin = file.workspace_margin.si();
    document.ensure(
        (0.0..=0.05).contains(&workspace_margin),
        "workspace_margin",
        "write from 0 to \"5 %\"",
    )?;
    let balance = file.balance.map(|table| BalanceLimits {
        overload: join(table.force.si(), table.moment.si()),
        filter_hz: table.filter.si(),
    });
    let is_filter =
        balance.is_none_or(|balance| (2.0..=0.2 / cycle_s).contains(&balance.filter_hz));
    document.ensure(
        is_filter,
        "balance.filter",
        "write a corner from 2 Hz to a fifth of the cycle rate",
    )?;
    let gentle_stop = reader.stop_law("stop.gentle", file.stop.gentle)?;
    Ok(Rig {
        name: file.name,
        modes: file.mode,
        cycle_s,
        load_kg: file.load.si(),
        band_hz: file.band.si(),
        pulse_band_hz,
        workspace: reader.for_each_dof("workspace", file.workspace)?,
        drivetrain: reader.drivetrain(file.drivetrain, &home)?,
        firm_stop: reader.stop_law("stop.firm", file.stop.firm)?,
        person: file.person.map(|table| reader.person(table, &gentle_stop)).transpose()?,
        gentle_stop,
        workspace_margin,
        balance,
        air_density_kg_m3: file.tunnel.map(|table| table.air_density.si()),
        crush: file.crush.map(|table| CrushFixture {
            force_n: table.force.si(),
            frame_stiffness_n_m: table.frame_stiffness.si(),
        }),
        mechanism,
        document,
    })
}

struct RigFileReader<'a> {
    document: &'a Document,
    dofs: &'static [Dof],
}

impl RigFileReader<'_> {
    /// A table that must have an entry for each of the mechanism's coordinates, and no other.
    fn for_each_dof<L: Kind, A: Kind>(
        &self,
        key: &str,
        table: ByDof<L, A>,
    ) -> Result<Pose, DocumentError> {
        let pose = table.pose();
        for dof in Dof::ALL {
            let (given, needed) = (pose[dof.index()] != 0.0, self.dofs.contains(&dof));
            let message = match needed {
                true => format!("`{dof}` is missing from {key}: add it"),
                false => format!("this mechanism cannot move in {dof}: remove it"),
            };
            self.document.ensure(given == needed, &format!("{key}.{dof}"), message)?;
        }
        Ok(pose)
    }

    fn stop_law(&self, key: &str, table: StopTable) -> Result<StopLaw, DocumentError> {
        let deceleration = self.for_each_dof(&format!("{key}.deceleration"), table.deceleration)?;
        Ok(StopLaw { deceleration, ramp_s: table.ramp.si() })
    }

    fn person(&self, table: PersonTable, stop: &StopLaw) -> Result<PersonLimits, DocumentError> {
        let limits = PersonLimits {
            mass_kg: table.mass.si(),
            acceleration: self.for_each_dof("person.acceleration", table.acceleration)?,
            a8: table.a8.map_or(0.5, |a8| a8.si()),
            vdv: table.vdv.map_or(9.1, |vdv| vdv.si()),
        };
        self.document.ensure(
            stop.deceleration <= 0.75 * limits.acceleration,
            "stop.gentle.deceleration",
            "this stop is too hard for a person: keep it within three quarters of person.acceleration",
        )?;
        let above = |value| format!("this is above the legal limit: write at most {value}");
        self.document.ensure(limits.a8 <= LEGAL_A8, "person.a8", above(LEGAL_A8))?;
        self.document.ensure(limits.vdv <= LEGAL_VDV, "person.vdv", above(LEGAL_VDV))?;
        Ok(limits)
    }

    fn drivetrain(
        &self,
        table: DrivetrainTable,
        home: &Sliders,
    ) -> Result<Drivetrain, DocumentError> {
        let axes = self.dofs.len();
        self.document.ensure(
            [1, axes].contains(&table.travel.len()),
            "drivetrain.travel",
            format!("give one range for all sliders, or {axes} ranges"),
        )?;
        let (mut travel_low_m, mut travel_high_m) = (Sliders::zeros(), Sliders::zeros());
        for (axis, [low, high]) in table.travel.iter().cycle().take(axes).enumerate() {
            self.document.ensure(
                low.si() < home[axis] && home[axis] < high.si(),
                "drivetrain.travel",
                format!("slider {}'s range must run from below its home to above it", axis + 1),
            )?;
            (travel_low_m[axis], travel_high_m[axis]) = (low.si(), high.si());
        }
        self.document.ensure(
            table.peak_torque >= table.rated_torque,
            "drivetrain.peak_torque",
            "the peak torque is below the rated torque: check both against the motor's plate",
        )?;
        Ok(Drivetrain {
            travel_low_m,
            travel_high_m,
            travel_per_turn_m: table.travel_per_turn.si(),
            speed_m_s: table.speed.si(),
            acceleration_m_s2: table.acceleration.si(),
            rated_torque_nm: table.rated_torque.si(),
            peak_torque_nm: table.peak_torque.si(),
            inertia_kg_m2: table.inertia.si(),
            friction_nm: table.friction.si(),
            viscous_n_s_m: table.viscous_friction.si(),
            heating_time_s: table.heating_time.si(),
            lag_s: table.lag.si(),
            delay_s: table.delay.si(),
            following_error_m: table.following_error.si(),
            vibration_m_s2: table.vibration.map_or(DEFAULT_VIBRATION_M_S2, |rms| rms.si()),
            sensor_mismatch_m: table.sensor_mismatch.si(),
        })
    }
}
