//! Reads HydroDyn's joints and members, with their coefficients and the ballast in them.

use std::f64::consts::{FRAC_PI_4, PI};

use nalgebra::Matrix3;
use shakedown_base::document::DocumentError;

use super::Conversion;
use super::mass::MassSum;
use super::writer::FloaterText;
use crate::Vector3;
use crate::keywords::{KeywordFile, TableRow, is_true};
use crate::numeric::Curve;
use crate::waves::Water;

/// The ballast of a member is summed over this many slices.
const SLICES: u32 = 64;

/// One end of a member. A rectangle is taken as the circle of the same area.
#[derive(Clone, Copy)]
struct MemberEnd<'a> {
    joint: TableRow<'a>,
    at_m: Vector3,
    diameter_m: f64,
    inner_diameter_m: f64,
    drag_coefficient: f64,
    added_mass_coefficient: f64,
}

struct DeckMember<'a> {
    id: f64,
    ends: [MemberEnd<'a>; 2],
    is_in_potential_flow: bool,
}

/// A coefficient, such as `Cd` or `CaB`, at one end of the member in `row`. `marker` is a heading
/// that only the tables of the member's shape have.
fn coefficient(
    file: &KeywordFile,
    row: &TableRow,
    (name, marker): (&str, &str),
    end: usize,
    z_m: f64,
) -> Result<f64, DocumentError> {
    let missing = || row.error("the table of coefficients that MCoefMod names is empty: fill it");
    match row.number("MCoefMod")? {
        1.0 => file
            .table(&format!("Simpl{marker}"))
            .first()
            .ok_or_else(missing)?
            .number(&format!("Simpl{name}")),
        2.0 => {
            let depths = file.table(&format!("Dpth{marker}"));
            let points = depths
                .iter()
                .map(|it| Ok((it.number("Dpth")?, it.number(&format!("Dpth{name}"))?)));
            Ok(Curve::new(points.collect::<Result<Vec<_>, DocumentError>>()?)
                .ok_or_else(missing)?
                .at(z_m))
        }
        _ => row
            .refers_to("MemberID", &file.table(&format!("Member{marker}1")))?
            .number(&format!("Member{name}{end}")),
    }
}

/// The first or the second `end` of the member in `row`.
fn member_end<'a>(
    file: &'a KeywordFile,
    joints: &[TableRow<'a>],
    row: &TableRow,
    end: usize,
) -> Result<MemberEnd<'a>, DocumentError> {
    let joint = row.refers_to(&format!("MJointID{end}"), joints)?;
    let at_m =
        Vector3::new(joint.number("Jointxi")?, joint.number("Jointyi")?, joint.number("Jointzi")?);
    let is_rectangle = row.number_or("MSecGeom", 1.0)? == 2.0;
    let section = row.refers_to(
        &format!("MPropSetID{end}"),
        &file.table(if is_rectangle { "PropA" } else { "PropD" }),
    )?;
    let walls_m = 2.0 * section.number("PropThck")?;
    let of =
        |name| coefficient(file, row, (name, if is_rectangle { "CdA" } else { "Cd" }), end, at_m.z);
    let [diameter_m, inner_diameter_m, drag_coefficient, added_mass_coefficient] = if is_rectangle {
        let (a_m, b_m) = (section.number("PropA")?, section.number("PropB")?);
        let circle_m =
            |less_m: f64| ((a_m - less_m).max(0.0) * (b_m - less_m).max(0.0) / FRAC_PI_4).sqrt();
        // The two directions across the member are averaged.
        let drag = (of("CdA")? * a_m + of("CdB")? * b_m) / (2.0 * circle_m(0.0));
        let added_mass =
            (of("CaA")? * a_m * a_m + of("CaB")? * b_m * b_m) / (2.0 * circle_m(0.0).powi(2));
        [circle_m(0.0), circle_m(walls_m), drag, added_mass]
    } else {
        let diameter_m = section.number("PropD")?;
        [diameter_m, (diameter_m - walls_m).max(0.0), of("Cd")?, of("Ca")?]
    };
    Ok(MemberEnd {
        joint,
        at_m,
        diameter_m,
        inner_diameter_m,
        drag_coefficient,
        added_mass_coefficient,
    })
}

impl DeckMember<'_> {
    fn write(&self, text: &mut FloaterText) {
        let [a, b] = self.ends;
        let drag_coefficient = (a.drag_coefficient + b.drag_coefficient) / 2.0;
        if a.at_m.z.min(b.at_m.z) >= 0.0 || self.is_in_potential_flow && drag_coefficient == 0.0 {
            return;
        }
        text.table("[[hydrodynamics.member]]")
            .vector("from", a.at_m, "m")
            .vector("to", b.at_m, "m")
            .quantity("diameter", a.diameter_m, "m")
            .quantity("end_diameter", b.diameter_m, "m")
            .number("drag_coefficient", drag_coefficient);
        if !self.is_in_potential_flow {
            text.number(
                "added_mass_coefficient",
                (a.added_mass_coefficient + b.added_mass_coefficient) / 2.0,
            );
        }
    }

    /// The fluid in the member, up to the height `level_m`.
    fn ballast(&self, level_m: f64, density_kg_m3: f64) -> MassSum {
        let [low, high] = if self.ends[0].at_m.z <= self.ends[1].at_m.z {
            self.ends
        } else {
            [self.ends[1], self.ends[0]]
        };
        let (reach_m, mut sum) = (high.at_m - low.at_m, MassSum::default());
        let filled = ((level_m - low.at_m.z) / reach_m.z.max(1e-9)).clamp(0.0, 1.0);
        let (axis, step) =
            (reach_m.try_normalize(0.0).unwrap_or_default(), filled / f64::from(SLICES));
        for share in (0..SLICES).map(|slice| (f64::from(slice) + 0.5) * step) {
            let diameter_m =
                low.inner_diameter_m + (high.inner_diameter_m - low.inner_diameter_m) * share;
            let mass_kg = density_kg_m3 * FRAC_PI_4 * diameter_m.powi(2) * reach_m.norm() * step;
            let disc =
                (Matrix3::identity() + axis * axis.transpose()) * mass_kg * diameter_m.powi(2)
                    / 16.0;
            sum += MassSum::point(mass_kg, low.at_m + reach_m * share).with_inertia(disc);
        }
        sum
    }
}

/// Writes a joint as a plate, whose area is what the ends of its members leave uncovered.
fn write_joint(
    file: &KeywordFile,
    joint: &TableRow,
    members: &[DeckMember],
    water: &Water,
    text: &mut FloaterText,
) -> Result<(), DocumentError> {
    let (mut area_m2, mut volume_m3, mut at_m) =
        (Vector3::zeros(), Vector3::zeros(), Vector3::zeros());
    for member in members {
        for (end, other) in [(member.ends[0], member.ends[1]), (member.ends[1], member.ends[0])] {
            if end.joint.cells()[0] == joint.cells()[0] {
                let (outwards, radius_m) = (
                    (end.at_m - other.at_m).try_normalize(0.0).unwrap_or_default(),
                    end.diameter_m / 2.0,
                );
                area_m2 += outwards * PI * radius_m.powi(2);
                volume_m3 += outwards * 2.0 / 3.0
                    * PI
                    * radius_m.powi(3)
                    * f64::from(!member.is_in_potential_flow);
                at_m = end.at_m;
            }
        }
    }
    let coefficients = joint.refers_to("JointAxID", &file.table("AxCd"))?;
    // HydroDyn's coefficient is for the two faces of a plate, so one face has half of it.
    let drag_coefficient = coefficients.number("AxCd")? / 2.0;
    let added_kg = coefficients.number("AxCa")? * water.density_kg_m3 * volume_m3.norm();
    if at_m.z < 0.0 && area_m2.norm() > 1e-6 && drag_coefficient + added_kg > 0.0 {
        text.table("[[hydrodynamics.plate]]")
            .vector("at", at_m, "m")
            .numbers("normal", area_m2.normalize().as_slice())
            .quantity("area", area_m2.norm(), "m^2")
            .number("drag_coefficient", drag_coefficient)
            .quantity("added_mass", added_kg, "kg");
    }
    Ok(())
}

/// The fluid in one group of members. Its row has their count, their numbers, the level and the density.
fn group_ballast(
    group: &TableRow,
    members: &[DeckMember],
    water: &Water,
) -> Result<MassSum, DocumentError> {
    let count = group.parse(group.cells()[0])? as usize;
    let Some((ids, [level, density, ..])) = group.cells()[1..].split_at_checked(count) else {
        return Err(group.error(
            "the row is too short: write the count, the members, the level and the density",
        ));
    };
    let density_kg_m3 = if density.eq_ignore_ascii_case("default") {
        water.density_kg_m3
    } else {
        group.parse(density)?
    };
    let mut sum = MassSum::default();
    for id in ids {
        let number = group.parse(id)?;
        let member = members.iter().find(|member| member.id == number);
        let member = member.ok_or_else(|| {
            group.error(format!("there is no member {id}: add it, or name another"))
        })?;
        sum += member.ballast(group.parse(level)?, density_kg_m3);
    }
    Ok(sum)
}

/// The tables of the members and the plates, and the ballast.
pub(super) fn read(
    file: &KeywordFile,
    water: &Water,
    has_potential_flow: bool,
    conversion: &mut Conversion,
) -> Result<(FloaterText, MassSum), DocumentError> {
    let (joints, rows, groups) =
        (file.table("Jointxi"), file.table("MJointID1"), file.table("FillNumM"));
    for (keyword, found) in [("NMembers", rows.len()), ("NFillGroups", groups.len())] {
        if file.number_or(keyword, 0.0)? != found as f64 {
            return Err(file.error(
                keyword,
                format!("{keyword} is not the {found} rows that follow: make them agree"),
            ));
        }
    }
    let member = |row: &TableRow| {
        Ok(DeckMember {
            id: row.number("MemberID")?,
            ends: [member_end(file, &joints, row, 1)?, member_end(file, &joints, row, 2)?],
            is_in_potential_flow: has_potential_flow
                && row.word("PropPot").or(row.word("PropWAMIT")).is_some_and(is_true),
        })
    };
    let members = rows.iter().map(member).collect::<Result<Vec<_>, DocumentError>>()?;
    let (mut text, mut ballast) = (FloaterText::default(), MassSum::default());
    members.iter().for_each(|member| member.write(&mut text));
    joints.iter().try_for_each(|joint| write_joint(file, joint, &members, water, &mut text))?;
    for group in &groups {
        ballast += group_ballast(group, &members, water)?;
    }
    conversion.omit(
        !members.is_empty(),
        "The members are loaded up to the still water level, and not in the crests of the waves.",
    );
    conversion.omit(
        !groups.is_empty(),
        "The ballast is solid. A free surface in it would lengthen the periods of pitch and roll.",
    );
    conversion.omit(
        rows.iter().any(|row| row.word("MSecGeom") == Some("2")),
        "Rectangular members are taken as round ones of the same area, with the mean of their two coefficients.",
    );
    conversion.omit(
        file.number_or("NMGDepths", 0.0)? != 0.0,
        "Marine growth is left out, so the members are lighter and thinner.",
    );
    Ok((text, ballast))
}
