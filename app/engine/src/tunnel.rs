//! What comes before a test in a wind tunnel: the balance is tared at home, and then the wind is waited for.

use shakedown_rig::{StopReason, TunnelChannels, Wrench};

use super::TestRun;

/// The platform rings out for the first of these times, and the tare is averaged until the second.
const TARE_S: [f64; 2] = [0.5, 2.0];

/// The wind is there once its mean has been this near the specimen's, for this long.
const WIND_TOLERANCE: f64 = 0.1;
const STEADY_S: f64 = 2.0;
const WIND_AVERAGING_S: f64 = 1.0;

/// Time enough for an operator to start a large tunnel by hand.
const WIND_TIMEOUT_S: f64 = 600.0;

#[derive(Debug, Clone, Copy)]
enum TunnelStage {
    /// The sum of the loads in still air, and their count.
    Taring(Wrench, f64),
    Waiting {
        mean_m_s: f64,
        steady_s: f64,
    },
    Done,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct TunnelPreparation {
    stage: TunnelStage,
    stage_s: f64,
    cycle_s: f64,
    wind_m_s: Option<f64>,
}

impl TunnelPreparation {
    pub(super) fn new(test_run: &TestRun) -> Self {
        let stage = if test_run.setup.loads.is_some() {
            TunnelStage::Taring(Wrench::zeros(), 0.0)
        } else {
            TunnelStage::Done
        };
        Self {
            stage,
            stage_s: 0.0,
            cycle_s: test_run.setup.rig.cycle_s,
            wind_m_s: test_run.wind_m_s(),
        }
    }

    pub(super) fn is_done(&self) -> bool {
        matches!(self.stage, TunnelStage::Done)
    }

    pub(super) fn wants_wind(&self) -> bool {
        self.wind_m_s.is_some() && !matches!(self.stage, TunnelStage::Taring(..))
    }

    /// One cycle. Returns what has just happened, if anything has.
    pub(super) fn step(
        &mut self,
        instruments: &mut TunnelChannels,
    ) -> Result<Option<&'static str>, StopReason> {
        self.stage_s += self.cycle_s;
        match &mut self.stage {
            TunnelStage::Taring(sum, count) if self.stage_s < TARE_S[1] => {
                if self.stage_s >= TARE_S[0] {
                    *sum += instruments.still_air_load().unwrap_or(Wrench::repeat(f64::NAN));
                    *count += 1.0;
                }
                Ok(None)
            }
            TunnelStage::Taring(sum, count) => {
                let tare =
                    Some(*sum / *count).filter(|mean| mean.iter().all(|load| load.is_finite()));
                tare.iter().for_each(|load| instruments.tare(load));
                let waits = self.wind_m_s.and(instruments.wind_m_s()).is_some();
                (self.stage, self.stage_s) = (
                    if waits {
                        TunnelStage::Waiting { mean_m_s: 0.0, steady_s: 0.0 }
                    } else {
                        TunnelStage::Done
                    },
                    0.0,
                );
                Ok(Some(match (tare, waits) {
                    (Some(_), true) => "balance tared; waiting for the wind",
                    (Some(_), false) => "balance tared",
                    (None, _) => {
                        "the air is not known to be still, so the identification's offsets stand"
                    }
                }))
            }
            TunnelStage::Waiting { .. } if self.stage_s > WIND_TIMEOUT_S => Err(StopReason::NoWind),
            TunnelStage::Waiting { mean_m_s, steady_s } => {
                *mean_m_s += (instruments.wind_m_s().unwrap_or_default() - *mean_m_s)
                    * self.cycle_s
                    / WIND_AVERAGING_S;
                let is_near = self.wind_m_s.is_some_and(|wanted_m_s| {
                    (*mean_m_s / wanted_m_s - 1.0).abs() < WIND_TOLERANCE
                });
                *steady_s = if is_near { *steady_s + self.cycle_s } else { 0.0 };
                if *steady_s >= STEADY_S {
                    self.stage = TunnelStage::Done;
                }
                Ok(self.is_done().then_some("the wind is steady"))
            }
            TunnelStage::Done => Ok(None),
        }
    }
}
