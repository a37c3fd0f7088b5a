//! When the injected faults strike, in cycles from the one in which the lamp is first lit.

use crate::fault::InjectedFault;

pub(crate) struct FaultSchedule {
    /// Each fault with its cycle, earliest first.
    faults: Vec<(u64, InjectedFault)>,
    struck: usize,
    /// The cycle whose inputs are being made; none before the lamp is lit.
    cycle: Option<u64>,
}

impl FaultSchedule {
    pub(crate) fn new(faults: &[InjectedFault], cycle_s: f64) -> Self {
        let timed =
            |fault: &InjectedFault| ((fault.time_s() / cycle_s).round() as u64, fault.clone());
        let mut faults: Vec<_> = faults.iter().map(timed).collect();
        faults.sort_by_key(|(cycle, _)| *cycle);
        Self { faults, struck: 0, cycle: None }
    }

    /// Ends a cycle, and gives the faults that the next frame is to find.
    pub(crate) fn advance(&mut self, has_begun: bool) -> impl Iterator<Item = &InjectedFault> {
        self.cycle = self.cycle.or(has_begun.then_some(0)).map(|cycle| cycle + 1);
        let waiting = &self.faults[self.struck..];
        let due = waiting.iter().take_while(|(cycle, _)| Some(*cycle) <= self.cycle).count();
        self.struck += due;
        waiting[..due].iter().map(|(_, fault)| fault)
    }
}
