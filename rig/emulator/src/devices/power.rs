//! The power state machine of CiA 402, from the drive's side.

use ethercrab_wire::EtherCrabWireRead;

#[derive(Clone, Copy, Default, EtherCrabWireRead)]
#[wire(bytes = 1)]
pub(super) struct Controlword {
    #[wire(bits = 1)]
    switch_on: bool,
    #[wire(bits = 1)]
    enable_voltage: bool,
    /// Low asks for a quick stop.
    #[wire(bits = 1)]
    no_quick_stop: bool,
    #[wire(bits = 1, post_skip = 3)]
    enable_operation: bool,
    #[wire(bits = 1)]
    reset_fault: bool,
}

impl Controlword {
    pub(super) fn of(word: u32) -> Self {
        Self::unpack_from_slice(&word.to_le_bytes()).unwrap_or_default()
    }
}

/// The states, as their patterns in the statusword.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum PowerState {
    SwitchOnDisabled = 0x40,
    ReadyToSwitchOn = 0x21,
    SwitchedOn = 0x23,
    OperationEnabled = 0x27,
    FaultReaction = 0x0F,
    Fault = 0x08,
}

impl PowerState {
    /// The state one cycle later. A quick stop is left to the brake, and so is over at once.
    pub(super) fn next(self, command: Controlword, previous: Controlword) -> Self {
        match self {
            Self::FaultReaction => Self::Fault,
            Self::Fault if command.reset_fault && !previous.reset_fault => Self::SwitchOnDisabled,
            Self::Fault => Self::Fault,
            _ if !command.enable_voltage || !command.no_quick_stop => Self::SwitchOnDisabled,
            _ if !command.switch_on => Self::ReadyToSwitchOn,
            Self::SwitchOnDisabled => Self::SwitchOnDisabled,
            Self::ReadyToSwitchOn => Self::SwitchedOn,
            _ if command.enable_operation => Self::OperationEnabled,
            _ => Self::SwitchedOn,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn after(start: PowerState, words: &[u32]) -> PowerState {
        let step = |(state, previous): (PowerState, Controlword), word: &u32| {
            (state.next(Controlword::of(*word), previous), Controlword::of(*word))
        };
        words.iter().fold((start, Controlword::of(words[0])), step).0
    }

    #[test]
    fn enabling_cannot_skip_the_shutdown_command() {
        assert_eq!(
            after(PowerState::SwitchOnDisabled, &[0x06, 0x07, 0x0F]),
            PowerState::OperationEnabled
        );
        assert_eq!(
            after(PowerState::SwitchOnDisabled, &[0x0F, 0x0F, 0x0F]),
            PowerState::SwitchOnDisabled
        );
    }

    #[test]
    fn only_a_rising_bit_7_clears_a_fault() {
        assert_eq!(after(PowerState::Fault, &[0x80, 0x80, 0x06, 0x0F]), PowerState::Fault);
        assert_eq!(after(PowerState::Fault, &[0x00, 0x80]), PowerState::SwitchOnDisabled);
    }
}
