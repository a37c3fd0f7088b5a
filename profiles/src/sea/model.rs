//! Puts a model's rotor, scaled up, in place of the floater's own.

use std::f64::consts::PI;

use shakedown_base::units::readable;
use shakedown_rig::{ModelRotor, Specimen};
use shakedown_sea::{ModelScale, RotorAerodynamics, RotorThrust, SeaScenario, TurbineRotor};

use crate::Unsuitable;

/// For a rig whose file has no `[tunnel]`.
const AIR_KG_M3: f64 = 1.2;

/// The profile's wind and the specimen's may differ by this share.
const SAME_WIND: f64 = 0.02;

/// The thrust of the model's rotor at full scale. There is none in still air.
pub fn full_scale_thrust(
    specimen: &Specimen,
    scale: ModelScale,
    air_density_kg_m3: Option<f64>,
) -> Option<RotorThrust> {
    let rotor = specimen.rotor.filter(|_| specimen.wind_m_s > 0.0)?;
    Some(RotorThrust {
        hub_m: rotor.hub_m * scale.length,
        area_m2: rotor.area_m2 * scale.length.powi(2),
        coefficient: rotor.thrust_coefficient,
        wind_m_s: specimen.wind_m_s * scale.velocity,
        air_density: air_density_kg_m3.unwrap_or(AIR_KG_M3),
    })
}

fn scaled_up(rotor: &ModelRotor, scale: ModelScale) -> TurbineRotor {
    let aerodynamics = match &rotor.drive {
        Some(drive) => RotorAerodynamics::Performance(
            drive.performance.clone(),
            drive.inertia_kg_m2 * scale.moment() * scale.time().powi(2),
        ),
        None => RotorAerodynamics::ThrustCurve(
            rotor.thrust_curve.iter().map(|&[m_s, ct]| [m_s * scale.velocity, ct]).collect(),
        ),
    };
    TurbineRotor {
        hub_m: rotor.hub_m * scale.length,
        radius_m: rotor.radius_m * scale.length,
        tilt_rad: rotor.tilt_rad,
        aerodynamics,
    }
}

/// The `sea` with the specimen's rotor and wind. `rotor` has all that the specimen's file says of it.
pub fn sea_with_model(
    sea: &SeaScenario,
    (specimen, rotor): (&Specimen, Option<&ModelRotor>),
    air_density_kg_m3: Option<f64>,
) -> Result<SeaScenario, Unsuitable> {
    let Some(plain) = specimen.rotor.filter(|_| specimen.wind_m_s > 0.0 || sea.scale.is_some())
    else {
        return Ok(sea.with_rotor(None));
    };
    let scale = sea.scale.ok_or_else(|| {
        Unsuitable("the specimen's rotor is a model's: add [scale] to size it up".into())
    })?;
    let wind_m_s = specimen.wind_m_s * scale.velocity;
    if let Some(own_m_s) =
        sea.wind_m_s().filter(|own_m_s| (own_m_s / wind_m_s - 1.0).abs() > SAME_WIND)
    {
        return Err(Unsuitable(format!(
            "the profile's wind is {}, and the specimen's is {} at full scale: set the specimen's to {}, or remove [wind]",
            readable(own_m_s, "m/s"),
            readable(wind_m_s, "m/s"),
            readable(own_m_s / scale.velocity, "m/s")
        )));
    }
    let of_constant_thrust = || TurbineRotor {
        hub_m: plain.hub_m * scale.length,
        radius_m: (plain.area_m2 / PI).sqrt() * scale.length,
        tilt_rad: 0.0,
        aerodynamics: RotorAerodynamics::ThrustCurve(vec![[0.0, plain.thrust_coefficient]]),
    };
    let rotor = rotor.map_or_else(of_constant_thrust, |rotor| scaled_up(rotor, scale));
    Ok(sea.with_rotor(Some(rotor)).or_in_wind(wind_m_s, air_density_kg_m3.unwrap_or(AIR_KG_M3)))
}
