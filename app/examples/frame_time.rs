//! Times the console's frames with 32 live channels of Hexafloat, at 1920 x 1080 and with no window.

use std::time::{Duration, Instant};

use eframe::egui::accesskit::{Role, Toggled};
use egui_kittest::Harness;
use egui_kittest::kittest::{NodeT, Queryable};
use shakedown_console::{Console, Settings, Shutdown};

const CHANNELS: usize = 32;
const FRAMES: usize = 200;
const PAUSE: Duration = Duration::from_millis(40);

fn press(window: &mut Harness<Console>, label: &str) {
    loop {
        window.step();
        let button = window.query_all_by_label_contains(label).find(|node| {
            node.accesskit_node().role() == Role::Button && !node.accesskit_node().is_disabled()
        });
        match button {
            Some(button) => break button.click_accesskit(),
            None => std::thread::sleep(PAUSE),
        }
    }
    window.run_steps(2);
}

fn main() -> std::io::Result<()> {
    let folder = tempfile::tempdir()?;
    let settings = Settings {
        profile: "turbine-duty".to_owned(),
        specimen: "turbine".to_owned(),
        folder: Some(folder.path().to_owned()),
        ..Settings::default()
    };
    let mut window = Harness::builder()
        .with_size([1920.0, 1080.0])
        .build_eframe(|window| Console::new(&window.egui_ctx, settings, Shutdown::default()));
    press(&mut window, "Start");
    press(&mut window, "Channels: ");
    let is_on = |node: &egui_kittest::Node| node.accesskit_node().toggled() == Some(Toggled::True);
    let (on, off): (Vec<_>, Vec<_>) = window.query_all_by_role(Role::CheckBox).partition(is_on);
    off.iter().take(CHANNELS - on.len()).for_each(|node| node.click_accesskit());
    press(&mut window, &format!("Channels: {CHANNELS} of"));
    // The traces fill up first.
    std::thread::sleep(Duration::from_secs(6));

    let mut frame = |_| {
        std::thread::sleep(PAUSE);
        let began = Instant::now();
        window.step();
        let built = began.elapsed();
        let shapes = window.output().shapes.clone();
        let began = Instant::now();
        std::hint::black_box(window.ctx.tessellate(shapes, 1.0));
        (built, began.elapsed())
    };
    let (mut built, mut meshed): (Vec<_>, Vec<_>) = (0..FRAMES).map(&mut frame).unzip();
    for (what, times) in [("building a frame", &mut built), ("its triangles", &mut meshed)] {
        times.sort();
        println!(
            "{what}: median {:.2?}, 95th percentile {:.2?}",
            times[FRAMES / 2],
            times[FRAMES * 95 / 100]
        );
    }
    Ok(())
}
