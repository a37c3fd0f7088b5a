//! Drives the console by its widgets' labels, against the emulator.
#![cfg(test)]

mod camera;
mod campaigning;
mod commissioning;
mod desk;
mod pictures;
mod remembering;
mod reviewing;
mod running;
mod setting_up;
mod studying;
