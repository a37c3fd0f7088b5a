//! Workspace, sizing and wear against published figures, and figures worked out apart from this code.

#![cfg(test)]

use std::f64::consts::{SQRT_2, TAU};

use approx::{assert_abs_diff_eq, assert_relative_eq};
use shakedown_base::document::Document;
use shakedown_design::*;
use shakedown_rig::{Dof, Limit, Rig, RigidBody, Specimen};

fn edited(name: &str, edits: &[(&str, &str)]) -> Rig {
    let text = Rig::open(name).unwrap().document.text().to_owned();
    let text = edits.iter().fold(text, |text, (old, new)| {
        assert!(text.contains(old), "{old}");
        text.replacen(old, new, 1)
    });
    Rig::from_document(Document::from_text("edited.toml", text)).unwrap()
}

fn varied(name: &str, ranges: &[&str]) -> Result<Dimensions, SearchError> {
    let ranges: Vec<Range> = ranges.iter().map(|range| range.parse().unwrap()).collect();
    Dimensions::of(&Rig::open(name).unwrap(), &ranges)
}

#[test]
fn the_shakers_conditioning_is_the_published_one_to_four_digits() {
    let shaker = varied("shaker", &["rail_radius=0m..1m", "link_length=0m..1m"]).unwrap();
    for (radius_m, link_m, most, least) in [
        (0.39, 0.197, 0.7143, 0.5761),
        (0.42, 0.215, 0.9133, 0.5518),
        (0.42, 0.232, 0.7614, 0.6194),
    ] {
        let survey = shaker.design(vec![radius_m, link_m], 1.0).survey.unwrap();
        let [low, high] = survey.quality.conditioning.unwrap();
        println!("{radius_m} m, {link_m} m: {high:.6} and {low:.6}");
        assert_abs_diff_eq!(low, least, epsilon = 5e-5);
        assert_abs_diff_eq!(high, most, epsilon = 5e-5);
    }
}

#[test]
fn sweep_and_search_both_find_the_best_link() {
    let shaker = varied("shaker", &["link_length=160mm..300mm"]).unwrap();
    let worst_case = |design: &Design| {
        let whole = design.survey.as_ref().filter(|survey| survey.covered == 1.0);
        whole.map_or(0.0, |survey| survey.quality.conditioning.unwrap()[0])
    };
    let swept = shaker.sweep(141).unwrap().max_by(|a, b| worst_case(a).total_cmp(&worst_case(b)));
    assert_abs_diff_eq!(swept.unwrap().values[0], 0.232, epsilon = 1e-9);
    let search = Search { goal: Goal::Conditioning, span: 1.0, starts: 1, seed: 1 };
    let found = search.run(&shaker, |_| ()).unwrap();
    println!("{} m gives {}", found.values[0], worst_case(&found));
    assert_abs_diff_eq!(found.values[0], 0.232, epsilon = 5e-4);
}

#[test]
fn a_search_does_not_shorten_the_tilt_tables_rail_by_crossing_its_dead_point() {
    let table =
        varied("tilt-table", &["joint_offset=0mm..200mm", "rail_depth=50mm..300mm"]).unwrap();
    let search = Search { goal: Goal::RailLength, span: 1.0, starts: 2, seed: 1 };
    let file = table.rig_file(&search.run(&table, |_| ()).unwrap(), 1.0);
    let mechanism = Rig::from_document(Document::from_text("found.toml", file)).unwrap().mechanism;
    let slider_m = |degrees| mechanism.inverse(&Dof::Pitch.pose(f64::from(degrees).to_radians()));
    let sliders_m: Vec<f64> = (-30..=30).map(|degrees| slider_m(degrees).unwrap()[0]).collect();
    assert!(sliders_m.is_sorted_by(|a, b| a > b));
    assert!(sliders_m[0] - sliders_m[60] < 20.0 * (0.030_926 - 0.022_775));
}

#[test]
fn surveys_give_the_computed_strokes_and_extremes() {
    let [shaker, hexafloat] = ["shaker", "hexafloat"]
        .map(|name| Rig::open(name).unwrap())
        .map(|rig| Survey::of(&*rig.mechanism, &rig.workspace));
    assert_abs_diff_eq!(shaker.overall_length_m(), 0.059 + 0.077, epsilon = 1e-3);
    let published_m = [[-1.51, 0.62], [0.48, 2.17], [-1.67, 0.07]];
    for (found, end) in hexafloat.strokes_m.iter().flatten().zip(published_m.as_flattened()) {
        assert_abs_diff_eq!(found, end, epsilon = 5e-3);
    }
    assert_abs_diff_eq!(hexafloat.quality.force_multiplication.unwrap(), 18.2, epsilon = 0.05);
    assert_abs_diff_eq!(hexafloat.quality.clearance_m().unwrap(), 0.071, epsilon = 5e-4);

    // The computed share knows no limit on the clearance to the rails.
    let rig = edited("hexafloat", &[("rail_clearance = \"75 mm\"", "rail_clearance = \"1 mm\"")]);
    let covered = Survey::of(&*rig.mechanism, &rig.workspace).covered;
    assert_abs_diff_eq!(covered, 0.9992, epsilon = 5e-5);
}

#[test]
fn a_map_is_out_of_reach_exactly_outside_the_links_circles() {
    let rig = edited("shaker", &[("x = \"20 mm\"", "x = \"60 mm\"")]);
    let map = Map::of(&rig, Slice::through_home(&rig, Slice::usual_plane(&rig)));
    let mut unreached = 0;
    for Cell { pose, quality } in &map.cells {
        let too_far = [0.0, TAU / 3.0, -TAU / 3.0].iter().position(|angle: &f64| {
            (pose.x - 0.17 * angle.cos()).hypot(pose.y - 0.17 * angle.sin()) >= 0.215 - 1e-12
        });
        match too_far {
            Some(leg) if quality.conditioning.is_none() => {
                assert_eq!(quality.tightest().unwrap().limit, Limit::Reach(leg));
                unreached += 1;
            }
            // A cell on the circle itself may fall either way.
            Some(_) => assert!(quality.conditioning.unwrap()[0] < 1e-3),
            None => assert!(quality.conditioning.is_some()),
        }
    }
    assert!(unreached > 100 && unreached < map.cells.len() - 100);
}

#[test]
fn the_shakers_capacity_and_alpha_are_the_computed_ones() {
    let rig = Rig::open("shaker").unwrap();
    let z = Capacity::of(&rig, &RigidBody::default()).unwrap()[2];
    assert_relative_eq!(z.acceleration, 81.5, max_relative = 0.005);
    assert_relative_eq!(z.peak_force, 16.9e3, max_relative = 0.005);
    assert_relative_eq!(z.rated_force, 5.6e3, max_relative = 0.005);
    assert_relative_eq!(Parts::of(&rig).unwrap().motor.alpha_w_s(), 124.7e3, max_relative = 0.005);
}

#[test]
fn under_a_heavy_load_the_envelope_runs_from_the_stroke_to_the_motors_heating() {
    let rig = Rig::open("shaker").unwrap();
    let load = Specimen { body: RigidBody::point(200.0), ..Specimen::none() };
    let envelope = Performance::envelope(&rig, &load, Dof::Z);
    assert_eq!(envelope[0].limit, Limit::Workspace(Dof::Z));
    assert_relative_eq!(envelope[0].amplitude, 0.03, max_relative = 0.005);

    let (last, lever_m, kg) = (envelope[envelope.len() - 1], 0.032 / TAU, 257.0 / 3.0);
    let swing_nm = SQRT_2 * (9.55_f64.powi(2) - (kg * 9.80665 * lever_m).powi(2)).sqrt();
    assert!(last.limit.is_like(Limit::Heating(0)));
    let acceleration = swing_nm / (kg * lever_m + 0.0013 / lever_m);
    assert_relative_eq!(last.acceleration(), acceleration, max_relative = 0.01);
}

#[test]
fn lives_are_those_of_the_worked_examples() {
    let rig = edited(
        "shaker",
        &[
            ("\"19.5 kN\", service_factor = 2", "\"47.2 kN\", service_factor = 2.5"),
            ("26.3", "13.8"),
        ],
    );
    let parts = Parts::of(&rig).unwrap();
    let turns = parts.screw.unwrap().life_m(2080.0) / 0.032;
    let travel_m = parts.guide.unwrap().life_m(1500.0);
    println!("{turns:e} turns, {travel_m:e} m");
    assert_relative_eq!(turns, 748e6, max_relative = 0.005);
    assert_relative_eq!(travel_m, 4867e3, max_relative = 0.005);
}

#[test]
fn shares_of_life_under_different_loads_add_up() {
    let rating = Rating { load_n: 1e4, service_factor: 1.0, travel_m: 50e3 };
    let mut fatigue = Fatigue::default();
    fatigue.add(1e4, 10e3);
    fatigue.add(-5e3, 200e3);
    assert_relative_eq!(fatigue.life_used(&rating), 0.2 + 0.5, epsilon = 1e-12);
}

#[test]
fn a_pure_inertia_is_best_driven_through_the_ratio_that_matches_it() {
    let (load_kg_m2, mut axis) = (0.4, AxisDuty::default());
    for phase in (0..10_000).map(|n| TAU * f64::from(n) / 1e3) {
        axis.add(load_kg_m2 * 100.0 * phase.sin(), 10.0 * phase.cos(), 100.0 * phase.sin(), 1e-3);
    }
    assert_relative_eq!(axis.beta_w_s(), 2.0 * load_kg_m2 * 1e4, max_relative = 1e-9);
    let motor = |alpha_w_s: f64, peak_torque_nm| Motor {
        name: String::new(),
        rated_torque_nm: (alpha_w_s * 1e-3).sqrt(),
        peak_torque_nm,
        inertia_kg_m2: 1e-3,
        top_speed_rad_s: 500.0,
    };
    let fit = |motor: Motor| Fit::of(&motor, std::slice::from_ref(&axis), 1.0);
    assert_eq!(fit(motor(7999.0, 10.0)).thermal_ratios, None);
    let barely = fit(motor(8000.001, 10.0));
    assert_relative_eq!(barely.ratio, (1e-3 / load_kg_m2).sqrt(), max_relative = 1e-3);
    // 40 τ + 0.1 / τ = 5 at τ = 0.025 and 0.1.
    let [low, high] = fit(motor(24e3, 5.0)).usable_ratios.unwrap();
    assert_relative_eq!(low, 0.025, max_relative = 1e-9);
    assert_relative_eq!(high, 0.1, max_relative = 1e-9);
    assert_relative_eq!(fit(motor(1e6, 1e3)).usable_ratios.unwrap()[0], 10.0 / 500.0);
}

#[test]
fn absurd_dimensions_give_designs_that_are_singular_or_cannot_be_built() {
    let shaker = varied("shaker", &["link_length=-1m..1e200m"]).unwrap();
    for Design { survey, .. } in shaker.sweep(3).unwrap() {
        assert!(survey.and_then(|survey| survey.quality.conditioning).is_none_or(|k| k[1] == 0.0));
    }
}

#[test]
fn a_range_that_cannot_be_varied_says_why() {
    for (ranges, why) in [
        (&["link=1m..2m"][..], "use one of"),
        (&["leg.1.link=2m..1m"], "a lower and then a higher"),
        (&["leg.1.link=1..2"], "a unit such as mm"),
        (&["leg.1.joint_bearing=1m..2m"], "a unit such as deg"),
        (&["leg.*.link=1m..2m", "leg.3.link=1m..2m"], "`leg.3.link` is given two ranges"),
    ] {
        let message = varied("hexafloat", ranges).unwrap_err().to_string();
        assert!(message.contains(why), "{message}");
    }
}

fn catalogue(text: &str) -> Result<Vec<Motor>, String> {
    read_catalogue(&Document::from_text("motors.csv", text)).map_err(|error| error.to_string())
}

const HEADER: &str = "name,rated_torque (N m),peak_torque (N m),inertia (kg m^2),top_speed (rpm)\n";

#[test]
fn catalogues_read_alike_however_they_are_saved() {
    for text in [
        &format!("{HEADER}M 3,9.55,28.7,7.31e-4,5000\n"),
        "Servos\n\nTop speed [rpm];Name;Price;Rated torque [Nm];Peak torque [Nm];Inertia [kgcm²]\n\
         5 000;M 3;900;9,55;28,7;7,31\n;;;;;\n",
        "name,rated_torque,peak_torque,inertia,top_speed\n,Nm,Nm,[kg cm^2],rpm\n\
         \"M\n3\",9.55,28.7,7.31,5000\n",
        "name\trated_torque\tpeak_torque\tinertia\ttop_speed\n\
         \"M 3\"\t9.55 Nm\t28.7 N·m\t7.31 kg cm^2\t5000rpm",
    ] {
        let [motor] = catalogue(text).unwrap().try_into().unwrap();
        assert_eq!((&*motor.name, motor.peak_torque_nm), ("M 3", 28.7));
        assert_relative_eq!(motor.alpha_w_s(), 9.55 * 9.55 / 7.31e-4, max_relative = 1e-12);
        assert_relative_eq!(motor.top_speed_rad_s, 5000.0 * TAU / 60.0, max_relative = 1e-12);
    }
}

#[test]
fn a_doubtful_row_is_refused_with_its_line() {
    for (row, why) in [
        ("M,9,55,28.7,7e-4,5000", "more cells"),
        ("M,9.55,28.7,7e-4,5.000", "thousands"),
        ("M,9.55,28.7,7e-4,\"5,000\"", "decimals or thousands"),
        ("M,9.55,28.7,,5000", "`inertia` is empty"),
        ("M,9.55,28.7,0,5000", "above zero"),
        ("M,28.7,9.55,7e-4,5000", "below the rated"),
        ("M,9.55 kg,28.7,7e-4,5000", "write a torque"),
    ] {
        let message = catalogue(&format!("{HEADER}\n\n{row}\n")).unwrap_err();
        assert!(message.starts_with("motors.csv:4: ") && message.contains(why), "{message}");
    }
}
