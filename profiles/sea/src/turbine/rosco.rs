//! Reads the gains of the built-in controller from ROSCO's `DISCON.IN`.

use shakedown_base::document::{Document, DocumentError};

use super::gains::{ControllerGains, FloatingFeedback, FloatingSignal};
use crate::keywords::KeywordFile;
use crate::numeric::Curve;

/// The switches of ROSCO's features that the built-in controller lacks.
const UNMODELLED: [&str; 12] = [
    "IPC_ControlMode",
    "Y_ControlMode",
    "PRC_Mode",
    "SD_Mode",
    "TD_Mode",
    "TRA_Mode",
    "Flp_Mode",
    "OL_Mode",
    "PA_Mode",
    "PF_Mode",
    "AWC_Mode",
    "VS_FBP",
];

#[derive(Debug, Clone)]
pub(super) struct RoscoParameters {
    pub(super) gains: ControllerGains,
    pub(super) gearbox_ratio: f64,
    pub(super) efficiency: f64,
    pub(super) unmodelled: Vec<&'static str>,
}

fn positive(file: &KeywordFile, keyword: &str) -> Result<f64, DocumentError> {
    let value = Some(file.number(keyword)?).filter(|&value| value > 0.0);
    value.ok_or_else(|| {
        file.error(keyword, format!("{keyword} is not above zero: write a positive value"))
    })
}

/// The values of the keyword `y`, times `factor`, against those of `x`.
fn schedule(
    file: &KeywordFile,
    x: &str,
    y: &str,
    factor: f64,
) -> Result<Curve<f64>, DocumentError> {
    let (places, values) = (file.numbers(x)?, file.numbers(y)?);
    let is_paired = places.len() == values.len();
    Curve::new(places.into_iter().zip(values.into_iter().map(|value| value * factor)))
        .filter(|_| is_paired)
        .ok_or_else(|| {
            file.error(y, format!("{y} and {x} differ in length: give a value for each"))
        })
}

fn floating_feedback(file: &KeywordFile) -> Result<Option<FloatingFeedback>, DocumentError> {
    if file.word("Fl_Kp").is_none() {
        return Ok(None);
    }
    let (mode, gains, corner) =
        (file.number_or("Fl_Mode", 0.0)?, file.numbers("Fl_Kp")?, file.numbers("F_FlCornerFreq")?);
    Ok(Some(FloatingFeedback {
        is_on: mode > 0.0,
        signal: if mode == 1.0 { FloatingSignal::NacelleSpeed } else { FloatingSignal::PitchRate },
        gain: if gains.len() > 1 {
            schedule(file, "Fl_U", "Fl_Kp", -1.0)?
        } else {
            Curve::constant(-gains[0])
        },
        low_pass: [corner[0].max(0.0), corner.get(1).copied().unwrap_or(1.0).max(0.1)],
        high_pass_rad_s: file.number_or("F_FlHighPassFreq", 0.0)?.max(0.0),
    }))
}

/// There are no gains in a file that is not ROSCO's. ROSCO's are for the generator's shaft, and for
/// an error that is the wanted speed less the measured one.
pub(super) fn read(document: &Document) -> Result<Option<RoscoParameters>, DocumentError> {
    let file = KeywordFile::new(document);
    if file.word("PC_GS_KP").is_none() {
        return Ok(None);
    }
    let (gear, is_on) = (positive(&file, "WE_GearboxRatio")?, |keyword| {
        Ok::<_, DocumentError>(file.number_or(keyword, 0.0)? > 0.0)
    });
    let (torque_mode, fine_pitch_rad) =
        (file.number("VS_ControlMode")?, file.number("PC_FinePit")?);
    // Before the key VS_ConstPower, the odd modes of the torque meant a constant power.
    let has_constant_power =
        file.optional("VS_ConstPower")?.map_or(torque_mode % 2.0 == 1.0, |switch| switch > 0.0);
    let gains = ControllerGains {
        rated_speed_rad_s: positive(&file, "PC_RefSpd")? / gear,
        min_speed_rad_s: file.number("VS_MinOMSpd")? / gear,
        rated_torque_nm: positive(&file, "VS_RtTq")? * gear,
        has_constant_power,
        optimal_gain: (torque_mode < 2.0)
            .then(|| positive(&file, "VS_Rgn2K"))
            .transpose()?
            .map(|gain| gain * gear.powi(3)),
        speed_ratio: file.optional("VS_TSRopt")?.filter(|&ratio| ratio > 0.0),
        torque_gains: [-file.number("VS_KP")? * gear * gear, -file.number("VS_KI")? * gear * gear],
        torque_rate_nm_s: positive(&file, "VS_MaxRat")? * gear,
        pitch_gains: [
            schedule(&file, "PC_GS_angles", "PC_GS_KP", -gear)?,
            schedule(&file, "PC_GS_angles", "PC_GS_KI", -gear)?,
        ],
        fine_pitch_rad,
        min_pitch_rad: match is_on("PS_Mode")? {
            true => schedule(&file, "PS_WindSpeeds", "PS_BldPitchMin", 1.0)?,
            false => Curve::constant(fine_pitch_rad),
        },
        max_pitch_rad: positive(&file, "PC_MaxPit")?,
        pitch_rate_rad_s: positive(&file, "PC_MaxRat")?,
        speed_filter: (
            positive(&file, "F_LPFCornerFreq")?,
            (file.number("F_LPFType")? == 2.0)
                .then(|| positive(&file, "F_LPFDamping"))
                .transpose()?,
        ),
        smoothing: if is_on("SS_Mode")? {
            [file.number("SS_VSGain")?, file.number("SS_PCGain")?]
        } else {
            ControllerGains::SMOOTHING
        },
        floating: floating_feedback(&file)?,
    };
    Ok(Some(RoscoParameters {
        gains,
        gearbox_ratio: gear,
        efficiency: positive(&file, "VS_GenEff")?.min(100.0) / 100.0,
        unmodelled: UNMODELLED
            .into_iter()
            .filter(|keyword| is_on(keyword).unwrap_or(false))
            .collect(),
    }))
}
