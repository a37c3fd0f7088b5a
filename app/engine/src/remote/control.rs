//! Which client commands the rig.

use crate::Error;

#[derive(Debug, Clone, Copy)]
struct Commander {
    client: usize,
    /// Whether a test is to go on when this client is gone.
    keeps_running: bool,
}

#[derive(Debug, Default)]
pub(super) struct ControlState {
    commander: Option<Commander>,
    /// The clients from which the operator has taken the control.
    revoked: Vec<usize>,
}

impl ControlState {
    pub(super) fn is_taken(&self) -> bool {
        self.commander.is_some()
    }

    pub(super) fn is_held_by(&self, client: usize) -> bool {
        self.commander.is_some_and(|commander| commander.client == client)
    }

    /// Gives `client` the control, unless another has it. `None` keeps its earlier choice.
    pub(super) fn take(&mut self, client: usize, keeps_running: Option<bool>) -> Result<(), Error> {
        if self.revoked.contains(&client) {
            return Err(Error::refused(
                "the operator has taken the control back: this client may only watch and stop",
            ));
        } else if self.is_taken() && !self.is_held_by(client) {
            return Err(Error::refused(
                "another client commands the rig: this one may only watch and stop",
            ));
        }
        let earlier = self.commander.is_some_and(|commander| commander.keeps_running);
        self.commander =
            Some(Commander { client, keeps_running: keeps_running.unwrap_or(earlier) });
        Ok(())
    }

    /// Ends the control of `client`, if it has it. Says whether the rig must then stop.
    pub(super) fn release(&mut self, client: usize) -> bool {
        self.commander.take_if(|it| it.client == client).is_some_and(|it| !it.keeps_running)
    }

    pub(super) fn revoke(&mut self) {
        self.revoked.extend(self.commander.take().map(|commander| commander.client));
    }
}
