//! Reads the masses of platform, tower, nacelle, hub and blades from ElastoDyn's files.

use nalgebra::Matrix3;
use shakedown_base::document::DocumentError;

use super::Conversion;
use super::mass::MassSum;
use crate::Vector3;
use crate::keywords::KeywordFile;
use crate::numeric::Curve;

const MAX_NODES: f64 = 1000.0;

pub(super) struct Structure {
    pub(super) body: MassSum,
    pub(super) rotor: RotorGeometry,
}

pub(super) struct RotorGeometry {
    pub(super) hub_m: Vector3,
    pub(super) diameter_m: f64,
    /// Positive where the upwind end of the shaft is the higher.
    pub(super) tilt_deg: f64,
    /// Of blades, hub and generator, about the shaft and at the rotor's speed.
    pub(super) inertia_kg_m2: f64,
    pub(super) gearbox_ratio: f64,
    pub(super) speed_rpm: f64,
}

/// The keywords of a tower or a blade: in ElastoDyn's file, and in its own.
struct BeamKeywords<'a> {
    file: &'a str,
    nodes: &'a str,
    fraction: &'a str,
    density: &'a str,
    factor: &'a str,
}

/// The distance along a beam of `length_m` and the mass of each of its elements, which are the
/// ones that ElastoDyn sums.
fn elements(
    main: &KeywordFile,
    keywords: &BeamKeywords,
    length_m: f64,
    conversion: &mut Conversion,
) -> Result<Vec<(f64, f64)>, DocumentError> {
    let document = conversion.files.open(main, keywords.file)?;
    let file = KeywordFile::new(&document);
    let stations = file.table(keywords.density);
    let stations = stations
        .iter()
        .map(|row| Ok((row.number(keywords.fraction)?, row.number(keywords.density)?)));
    let densities = Curve::new(stations.collect::<Result<Vec<_>, DocumentError>>()?);
    let densities = densities
        .filter(|curve| curve.start() < 0.01 && curve.end() > 0.99 || curve.points().len() == 1);
    let densities = densities.ok_or_else(|| {
        let BeamKeywords { fraction, density, .. } = keywords;
        document.error_in_file(format!(
            "no table gives {density} for {fraction} from 0 to 1: is the file complete?"
        ))
    })?;
    let (count, factor) = (
        main.number(keywords.nodes)?.clamp(1.0, MAX_NODES).round(),
        file.number_or(keywords.factor, 1.0)?,
    );
    let middles = (0..count as u32).map(|node| (f64::from(node) + 0.5) / count);
    Ok(middles
        .map(|share| (share * length_m, factor * densities.at(share) * length_m / count))
        .collect())
}

fn vector(file: &KeywordFile, keywords: [&str; 3]) -> Result<Vector3, DocumentError> {
    Ok(Vector3::new(
        file.number(keywords[0])?,
        file.number(keywords[1])?,
        file.number(keywords[2])?,
    ))
}

fn platform(file: &KeywordFile) -> Result<MassSum, DocumentError> {
    let own = vector(file, ["PtfmRIner", "PtfmPIner", "PtfmYIner"])?;
    let [xy, xz, yz] = ["PtfmXYIner", "PtfmXZIner", "PtfmYZIner"].map(|it| file.number_or(it, 0.0));
    let (xy, xz, yz) = (xy?, xz?, yz?);
    let centre_m = vector(file, ["PtfmCMxt", "PtfmCMyt", "PtfmCMzt"])?;
    Ok(MassSum::point(file.number("PtfmMass")?, centre_m)
        .with_inertia(Matrix3::new(own.x, xy, xz, xy, own.y, yz, xz, yz, own.z)))
}

/// The hub, the generator and the blades, whose masses are averaged over a turn.
fn rotor(
    file: &KeywordFile,
    top_m: Vector3,
    conversion: &mut Conversion,
) -> Result<Structure, DocumentError> {
    let (sin, cos) = file.number("ShftTilt")?.to_radians().sin_cos();
    let (shaft, upwards) = (Vector3::new(cos, 0.0, sin), Vector3::new(-sin, 0.0, cos));
    let hub_m =
        top_m + Vector3::z() * file.number("Twr2Shft")? + shaft * file.number("OverHang")?;
    let (hub_kg_m2, generator_kg_m2) = (file.number("HubIner")?, file.number("GenIner")?);
    let (root_m, tip_m, gearbox_ratio) =
        (file.number("HubRad")?, file.number("TipRad")?, file.number("GBRatio")?);
    let mut body = MassSum::point(file.number("HubMass")?, hub_m + shaft * file.number("HubCM")?)
        .with_inertia(shaft * shaft.transpose() * (hub_kg_m2 + generator_kg_m2));
    let mut inertia_kg_m2 = hub_kg_m2 + generator_kg_m2 * gearbox_ratio.powi(2);
    let blades = file.number("NumBl")?;
    if ![1.0, 2.0, 3.0].contains(&blades) {
        return Err(file.error("NumBl", "write 1, 2 or 3 blades"));
    }
    for blade in 1..=blades as u32 {
        let name = format!("BldFile({blade})");
        let keywords = BeamKeywords {
            file: &name,
            nodes: "BldNodes",
            fraction: "BlFract",
            density: "BMassDen",
            factor: "AdjBlMs",
        };
        let mut masses = elements(file, &keywords, tip_m - root_m, conversion)?;
        masses.push((tip_m - root_m, file.number_or(&format!("TipMass({blade})"), 0.0)?));
        let (ahead, outwards) = file.number(&format!("PreCone({blade})"))?.to_radians().sin_cos();
        for (span_m, mass_kg) in masses.into_iter().map(|(along_m, kg)| (root_m + along_m, kg)) {
            inertia_kg_m2 += mass_kg * (span_m * outwards).powi(2);
            for radial in [upwards, -upwards, Vector3::y(), -Vector3::y()] {
                body += MassSum::point(
                    mass_kg / 4.0,
                    hub_m + (shaft * ahead + radial * outwards) * span_m,
                );
            }
        }
    }
    let rotor = RotorGeometry {
        hub_m,
        diameter_m: 2.0 * tip_m * file.number("PreCone(1)")?.to_radians().cos(),
        tilt_deg: -file.number("ShftTilt")?,
        inertia_kg_m2,
        gearbox_ratio,
        speed_rpm: file.number_or("RotSpeed", 0.0)?,
    };
    Ok(Structure { body, rotor })
}

fn note_omissions(file: &KeywordFile, conversion: &mut Conversion) -> Result<(), DocumentError> {
    let any = |keywords: &[&str]| keywords.iter().any(|keyword| file.is_set(keyword));
    conversion.omit(
        any(&["TwFADOF1", "TwFADOF2", "TwSSDOF1", "TwSSDOF2"]),
        "The tower is rigid. Its own modes are missing, and the periods of pitch and roll are \
         shorter: slightly for a spar or a semi-submersible, and by about a fifth for a tension-leg \
         platform.",
    );
    conversion.omit(
        any(&["FlapDOF1", "FlapDOF2", "EdgeDOF", "TeetDOF", "DrTrDOF", "YawDOF"]),
        "The blades, the drivetrain and the yaw bearing are rigid, so their vibrations are missing \
         and the thrust is that of blades that do not bend.",
    );
    let motions = ["PtfmSgDOF", "PtfmSwDOF", "PtfmHvDOF", "PtfmRDOF", "PtfmPDOF", "PtfmYDOF"];
    conversion.omit(
        !motions.iter().all(|keyword| file.is_set(keyword)),
        "The deck holds some of the platform's motions. Here all are free, unless the profile's `free` holds them.",
    );
    conversion.omit(
        file.number_or("NacYaw", 0.0)? != 0.0,
        "The nacelle is not yawed: the shaft lies in the floater's plane of x and z.",
    );
    conversion.omit(any(&["Furling"]), "Furling is left out, with the mass of the tail.");
    Ok(())
}

pub(super) fn read(
    file: &KeywordFile,
    conversion: &mut Conversion,
) -> Result<Structure, DocumentError> {
    note_omissions(file, conversion)?;
    let foot_m = Vector3::new(
        file.number_or("PtfmRefxt", 0.0)?,
        file.number_or("PtfmRefyt", 0.0)?,
        file.number("TowerBsHt")?,
    );
    let top_m = foot_m.xy().push(file.number("TowerHt")?);
    let mut structure = rotor(file, top_m, conversion)?;
    structure.body += platform(file)?;
    let tower = BeamKeywords {
        file: "TwrFile",
        nodes: "TwrNodes",
        fraction: "HtFract",
        density: "TMassDen",
        factor: "AdjTwMa",
    };
    for (height_m, mass_kg) in elements(file, &tower, top_m.z - foot_m.z, conversion)? {
        structure.body += MassSum::point(mass_kg, foot_m + Vector3::z() * height_m);
    }
    structure.body += MassSum::point(file.number_or("YawBrMass", 0.0)?, top_m);
    // The nacelle's inertia is given about the tower's axis.
    let (nacelle_kg, offset_m) =
        (file.number("NacMass")?, vector(file, ["NacCMxn", "NacCMyn", "NacCMzn"])?);
    let own_kg_m2 = (file.number("NacYIner")? - nacelle_kg * offset_m.xy().norm_squared()).max(0.0);
    structure.body += MassSum::point(nacelle_kg, top_m + offset_m)
        .with_inertia(Matrix3::from_diagonal(&(Vector3::z() * own_kg_m2)));
    Ok(structure)
}
