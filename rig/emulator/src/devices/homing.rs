//! A drive's homing mode, with the methods of CiA 402 that need only a limit switch or nothing.

use crate::firmware::model::PdoMapping;
use crate::firmware::{ObjectAccess, ObjectDictionary, ObjectSlot};

pub(super) const MODE: u32 = 6;
const START: u32 = 1 << 4;
const TARGET_REACHED: u32 = 1 << 10;
const ATTAINED: u32 = 1 << 12;
const ERROR: u32 = 1 << 13;

#[derive(Clone, Copy, PartialEq)]
enum HomingState {
    Unhomed,
    Searching,
    Attained,
    Failed,
}

/// What the drive is to do in one cycle.
pub(super) enum HomingStep {
    /// Move the target at this many counts a second.
    Move(f64),
    /// Count from zero at this position.
    SetZero,
}

pub(super) struct Homing {
    method: ObjectSlot,
    speed: ObjectSlot,
    state: HomingState,
    was_started: bool,
}

impl Homing {
    pub(super) fn new(objects: &mut ObjectDictionary, is_homed: bool) -> Self {
        let [method, speed, ..] = [0x6098_0008, 0x6099_0120, 0x6099_0220, 0x609A_0020]
            .map(|entry| objects.define(PdoMapping(entry), ObjectAccess::ReadWrite, 0));
        let state = if is_homed { HomingState::Attained } else { HomingState::Unhomed };
        Self { method, speed, state, was_started: false }
    }

    /// `is_on_switch` says that of the limit switch at which the count is highest, or else lowest.
    pub(super) fn step(
        &mut self,
        objects: &ObjectDictionary,
        controlword: u32,
        is_on_switch: impl Fn(bool) -> bool,
    ) -> HomingStep {
        let is_started = controlword & START != 0;
        self.state =
            match (std::mem::replace(&mut self.was_started, is_started), is_started, self.state) {
                (false, true, _) => HomingState::Searching,
                (_, false, HomingState::Searching) => HomingState::Unhomed,
                (_, _, state) => state,
            };
        let speed = f64::from(objects[self.speed]);
        match (self.state, objects[self.method]) {
            (HomingState::Searching, 17) if !is_on_switch(false) => {
                return HomingStep::Move(-speed);
            }
            (HomingState::Searching, 18) if !is_on_switch(true) => return HomingStep::Move(speed),
            (HomingState::Searching, 17 | 18 | 35 | 37) => {
                self.state = HomingState::Attained;
                return HomingStep::SetZero;
            }
            (HomingState::Searching, _) => self.state = HomingState::Failed,
            _ => {}
        }
        HomingStep::Move(0.0)
    }

    /// Bits 10, 12 and 13 of the statusword in this mode.
    pub(super) fn status(&self) -> u32 {
        match self.state {
            HomingState::Unhomed => TARGET_REACHED,
            HomingState::Searching => 0,
            HomingState::Attained => TARGET_REACHED | ATTAINED,
            HomingState::Failed => TARGET_REACHED | ERROR,
        }
    }
}
