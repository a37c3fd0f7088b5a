//! Drives the console by its widgets' labels, against the emulator.
#![cfg(test)]

mod commissioning;
mod desk;
mod reviewing;
mod running;
mod setting_up;
