//! Reads the points and lines of a MoorDyn file, in the old layout or the new, or of a MAP++ file.

use nalgebra::Rotation3;
use shakedown_base::document::{Document, DocumentError};

use super::Mooring;
use super::line::{AxialDamping, Creep, LineType, MooringLine};
use super::lumped_mass::MAX_SEGMENTS;
use super::point::{MooringPoint, PointBody, PointKind};
use super::sections::{MooringFormat, MooringSection, Row, section_lines};
use crate::Vector3;
use crate::files::number;

/// The values of a cell such as `5e7|9e7`, which gives a rope's static and dynamic property.
fn parts<'a>(
    types: &MooringSection<'a>,
    row: &Row<'a>,
    cell: &str,
) -> Result<Vec<f64>, DocumentError> {
    cell.split('|').map(|part| number(types.document, row.0, part)).collect()
}

fn line_type<'a>(
    types: &MooringSection<'a>,
    row: &Row<'a>,
    format: MooringFormat,
) -> Result<LineType, DocumentError> {
    let stiffness = types.word(row, &["EA"])?;
    if stiffness.starts_with(char::is_alphabetic) {
        let cause =
            "a table of strain and tension is not modelled: write the line's EA as a number";
        return Err(types.error(row, cause));
    }
    let stiffness_n = parts(types, row, stiffness)?;
    if stiffness_n[0] <= 0.0 {
        return Err(types.error(row, "EA is not above zero: write a positive value"));
    }
    let mass_kg_m = types.number(row, &["MassDen", "Mass/m", "MassDenInAir"])?;
    let usual = LineType::new(types.number(row, &["Diam"])?, mass_kg_m, stiffness_n[0]);
    // MAP++ is quasi-static, and its files often have no real values in the other columns.
    if format == MooringFormat::Map {
        return Ok(usual);
    }
    let damping = types.cell(row, &["BA/-zeta", "BA", "cIntDamp"]);
    let damping = damping.map(|cell| parts(types, row, cell)).transpose()?.unwrap_or_default();
    let creep = match (&stiffness_n[..], &damping[..]) {
        (&[static_n, dynamic_n], &[damping_n_s, ..])
            if dynamic_n > static_n && damping_n_s > 0.0 =>
        {
            Some(Creep { dynamic_stiffness_n: dynamic_n, damping_n_s })
        }
        _ => None,
    };
    let pair = |names: [&[&str]; 2], usual: [f64; 2]| {
        Ok([types.number_or(row, names[0], usual[0])?, types.number_or(row, names[1], usual[1])?])
    };
    Ok(LineType {
        damping: match damping.get(usize::from(stiffness_n.len() > 1)) {
            Some(&ratio) if ratio < 0.0 => AxialDamping::Ratio(-ratio),
            Some(&n_s) => AxialDamping::Coefficient(n_s),
            None => usual.damping,
        },
        drag_coefficients: pair([&["Cd", "Cdn"], &["CdAx", "Cdt"]], usual.drag_coefficients)?,
        added_mass_coefficients: pair(
            [&["Ca", "Can"], &["CaAx", "Cat"]],
            usual.added_mass_coefficients,
        )?,
        creep,
        ..usual
    })
}

/// The kind of a point or a body that the earth or the floater holds.
fn held_kind(attachment: &str) -> Option<PointKind> {
    match attachment {
        "fixed" | "fix" | "anchor" => Some(PointKind::Anchor),
        "vessel" | "coupled" | "cpld" | "fairlead" | "turbine1" => Some(PointKind::Fairlead),
        _ => None,
    }
}

/// The kind and the place of the point in `row`.
fn point<'a>(
    points: &MooringSection<'a>,
    row: &Row<'a>,
    bodies: Option<&MooringSection<'a>>,
    depth_m: f64,
) -> Result<(PointKind, Vector3), DocumentError> {
    let on_seabed = ["depth", "seabed"].contains(&&*points.word(row, &["Z"])?.to_lowercase());
    let z_m = if on_seabed { -depth_m } else { points.number(row, &["Z"])? };
    let at_m = Vector3::new(points.number(row, &["X"])?, points.number(row, &["Y"])?, z_m);
    let attachment = points.word(row, &["Type", "Attachment"])?.to_lowercase();
    if let Some(kind) = held_kind(&attachment) {
        return Ok((kind, at_m));
    }
    if let Some((name, bodies)) = attachment.strip_prefix("body").zip(bodies) {
        let body = &bodies.rows[bodies.named(name, "body", row)?];
        let kind = held_kind(&bodies.word(body, &["Attachment", "Type"])?.to_lowercase());
        let cause =
            "a body that moves by itself is not modelled: make it Coupled, or use a free point";
        let kind = kind.ok_or_else(|| bodies.error(body, cause))?;
        // The headings `Y0` and `y0` differ only in case, so the pose goes by its place in the row.
        let cells = body.1.iter().skip(2).take(6).map(|word| number(bodies.document, body.0, word));
        let [x, y, z, roll, pitch, yaw] = cells.collect::<Result<Vec<_>, _>>()?[..] else {
            return Err(bodies.error(body, "the body's place and angles are missing: add them"));
        };
        let turn =
            Rotation3::from_euler_angles(roll.to_radians(), pitch.to_radians(), yaw.to_radians());
        return Ok((kind, Vector3::new(x, y, z) + turn * at_m));
    }
    if !["free", "connect", "point"].contains(&&*attachment) {
        let cause = format!(
            "a point of type \"{attachment}\" is not known: write Fixed, Free, Coupled, or a body \
             of the table BODIES"
        );
        return Err(points.error(row, cause));
    }
    let [x, y, z] = ["FX", "FY", "FZ"].map(|name| points.number_or(row, &[name], 0.0));
    let body = PointBody {
        mass_kg: points.number_or(row, &["M", "Mass"], 0.0)?,
        volume_m3: points.number_or(row, &["V", "Volume", "B"], 0.0)?,
        drag_area_m2: points.number_or(row, &["CdA"], 0.0)?,
        added_mass_coefficient: points.number_or(row, &["Ca"], 0.0)?,
        force_n: Vector3::new(x?, y?, z?),
    };
    Ok((PointKind::Free(body), at_m))
}

/// The angles about z at which the mooring stands: zero, and those of MAP++'s option `repeat`.
fn copies_rad(document: &Document, format: MooringFormat) -> Result<Vec<f64>, DocumentError> {
    let mut angles_rad = vec![0.0];
    for (line, words) in section_lines(document, format, &["SOLVER OPTIONS"]) {
        if words[0].eq_ignore_ascii_case("repeat") {
            for word in words[1..].iter().take(crate::MAX_LINES) {
                angles_rad.push(number(document, line, word)?.to_radians());
            }
        }
    }
    Ok(angles_rad)
}

/// Adds the file's lines to `mooring`, with the points that they use.
pub(super) fn read(
    document: &Document,
    format: MooringFormat,
    mooring: &mut Mooring,
) -> Result<(), DocumentError> {
    let require = |titles| MooringSection::require(document, format, titles);
    let types = require(&["LINE TYPES", "LINE DICTIONARY"][..])?;
    let points = require(&["POINT", "CONNECTION PROPERTIES", "NODE PROPERTIES"])?;
    let lines = require(&["LINES", "LINE PROPERTIES", "LINE LIST"])?;
    let bodies = MooringSection::find(document, format, &["BODIES", "BODY"])?;
    let water = mooring.water;
    for angle_rad in copies_rad(document, format)? {
        let turn = Rotation3::new(Vector3::z() * angle_rad);
        let mut numbers = vec![None; points.rows.len()];
        for row in &lines.rows {
            let kind = types.named(lines.word(row, &["LineType"])?, "line type", row)?;
            let kind = line_type(&types, &types.rows[kind], format)?;
            let mut end = |names| {
                let index = points.named(lines.word(row, names)?, "point", row)?;
                if numbers[index].is_none() {
                    let (kind, at_m) =
                        point(&points, &points.rows[index], bodies.as_ref(), water.depth_m)?;
                    let checked = MooringPoint::new(kind, turn * at_m, &water);
                    mooring.points.push(checked.map_err(|cause| lines.error(row, cause))?);
                }
                Ok(*numbers[index].get_or_insert(mooring.points.len() - 1))
            };
            let ends = [end(&["AttachA", "NodeAnch"])?, end(&["AttachB", "NodeFair"])?];
            let length_m = lines.number(row, &["UnstrLen"])?;
            if length_m <= 0.0 {
                return Err(lines.error(row, "UnstrLen is not above zero: write a positive value"));
            }
            let segments = lines.number_or(row, &["NumSegs"], MAX_SEGMENTS as f64)? as usize;
            let line = MooringLine::new(kind, (length_m, segments), ends, &mooring.points, &water);
            mooring.lines.push(line.map_err(|cause| lines.error(row, cause))?);
        }
    }
    Ok(())
}
