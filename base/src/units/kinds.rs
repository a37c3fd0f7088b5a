//! One type for each kind of quantity, so that a wrong dimension is an error where it is written.

use std::ops::Deref;
use std::str::FromStr;

use nalgebra::Vector3;
use serde::{Deserialize, Deserializer};

use super::quantity::{Checked, Quantity};
use crate::document::{ValueShape, Written};

/// A kind of quantity, held in SI.
pub trait Kind: Sized {
    /// Converts `quantity`, or says what to write instead.
    fn from_quantity(quantity: &Quantity) -> Result<Self, String>;
    /// The value in SI.
    fn value(&self) -> f64;
}

macro_rules! kinds {
    ($($name:ident: $what:literal in $si:literal, usually $usual:literal;)*) => {$(
        #[doc = concat!("Holds ", $what, " in ", $si, ".")]
        #[derive(Debug, Clone, Copy, Default, PartialEq, PartialOrd)]
        pub struct $name(pub f64);

        impl $name {
            #[doc = concat!("The value in ", $si, ".")]
            pub const fn si(self) -> f64 {
                self.0
            }
        }

        impl Kind for $name {
            fn from_quantity(quantity: &Quantity) -> Result<Self, String> {
                quantity.expect_kind($si, $what, $usual).map(Self)
            }

            fn value(&self) -> f64 {
                self.0
            }
        }

        impl Written for $name {
            // Only a share has no unit.
            const SHAPE: ValueShape = match $si.is_empty() {
                true => ValueShape::Either(&[ValueShape::Number, ValueShape::Quantity]),
                false => ValueShape::Quantity,
            };
        }

        impl FromStr for $name {
            type Err = String;

            fn from_str(text: &str) -> Result<Self, String> {
                Self::from_quantity(&text.parse::<Quantity>().map_err(|error| error.to_string())?)
            }
        }

        impl<'de> Deserialize<'de> for $name {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                deserializer.deserialize_any(Checked(|quantity| Self::from_quantity(&quantity)))
            }
        }
    )*};
}

kinds! {
    Acceleration: "an acceleration" in "m/s^2", usually "m/s^2";
    Angle: "an angle" in "rad", usually "deg";
    AngularAcceleration: "an angular acceleration" in "rad/s^2", usually "deg/s^2";
    Area: "an area" in "m^2", usually "m^2";
    Damping: "a damping coefficient" in "N s/m", usually "N s/m";
    Decibels: "a level" in "dB", usually "dB";
    Density: "a density" in "kg/m^3", usually "kg/m^3";
    DoseValue: "a vibration dose value" in "m/s^1.75", usually "m/s^1.75";
    Energy: "an energy" in "J", usually "J";
    Force: "a force" in "N", usually "N";
    Frequency: "a frequency" in "Hz", usually "Hz";
    Hardening: "a cubic stiffness" in "N/m^3", usually "N/m^3";
    Inertia: "a moment of inertia" in "kg m^2", usually "kg m^2";
    Length: "a length" in "m", usually "mm";
    Mass: "a mass" in "kg", usually "kg";
    Ratio: "a share" in "", usually "%";
    RotarySpeed: "a speed of rotation" in "rad/s", usually "rpm";
    Speed: "a speed" in "m/s", usually "m/s";
    Stiffness: "a stiffness" in "N/m", usually "kN/m";
    Time: "a time" in "s", usually "s";
    Torque: "a torque" in "N m", usually "N m";
    Voltage: "a voltage" in "V", usually "V";
}

/// A quantity above zero.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
pub struct Positive<K>(K);

impl<K> Deref for Positive<K> {
    type Target = K;

    fn deref(&self) -> &K {
        &self.0
    }
}

impl<'de, K: Kind> Deserialize<'de> for Positive<K> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(Checked(|quantity| Self::from_quantity(&quantity)))
    }
}

impl<K: Kind> Kind for Positive<K> {
    fn from_quantity(quantity: &Quantity) -> Result<Self, String> {
        match K::from_quantity(quantity)? {
            kind if kind.value() > 0.0 => Ok(Self(kind)),
            _ => Err(format!("\"{quantity}\" is not above zero: write a positive value")),
        }
    }

    fn value(&self) -> f64 {
        self.0.value()
    }
}

/// Three quantities, written as `[x, y, z]` or as a table with those keys.
#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(deny_unknown_fields, expecting = "three quantities: x, y and z")]
pub struct Xyz<K> {
    x: K,
    y: K,
    z: K,
}

impl<K: Kind> Xyz<K> {
    /// The vector in SI.
    pub fn si(&self) -> Vector3<f64> {
        Vector3::new(self.x.value(), self.y.value(), self.z.value())
    }
}
