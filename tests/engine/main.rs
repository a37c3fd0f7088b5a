//! The engine from the inside: what the command line cannot provoke or observe.

#![cfg(test)]

mod allocation;
mod blocked_library;
mod commissioning;
mod jogging;
mod meddler;
mod sea_loop;
mod workers;
