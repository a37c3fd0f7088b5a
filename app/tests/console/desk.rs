//! A console in a folder of its own, and an operator's hands and eyes.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use eframe::egui::accesskit::Role;
use eframe::egui::{
    ColorImage, Context, DroppedFile, Event, Key, Modifiers, PointerButton, Pos2, ViewportCommand,
    ViewportEvent, ViewportId,
};
use egui_kittest::kittest::{NodeT, Queryable};
use egui_kittest::{Harness, Node};
use shakedown_console::{Console, LastFiles, Settings, Shutdown};
use shakedown_engine::Emulation;
use shakedown_recordings::{Recording, Status};
use tempfile::TempDir;

use crate::camera::Camera;

/// Only ends a test that would otherwise hang.
const PATIENCE: Duration = Duration::from_secs(120);

/// Long enough that only the operator ends it.
pub(crate) const ENDLESS: &str = "30 min";
pub(crate) const SHORT: &str = "20 s";

pub(crate) fn random(duration: &str) -> String {
    format!(
        "name = \"Trial\"\nkind = \"random\"\nduration = \"{duration}\"\nresolution = \"1 Hz\"\n\
         [axis.z]\nband = [\"4 Hz\", \"25 Hz\"]\nrms = \"0.5 m/s^2\"\n"
    )
}

/// A console and the folder that it works in.
pub(crate) struct Desk {
    pub window: Harness<'static, Console>,
    pub shutdown: Shutdown,
    pub folder: TempDir,
    camera: Camera,
}

impl Desk {
    pub(crate) fn with(profile: &str, settings: Settings) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("profile.toml");
        std::fs::write(&path, profile).unwrap();
        Self::in_folder(folder, Settings { profile: path.display().to_string(), ..settings })
    }

    pub(crate) fn in_folder(folder: TempDir, settings: Settings) -> Self {
        Self::open(folder, settings, LastFiles::default())
    }

    pub(crate) fn open(folder: TempDir, settings: Settings, last_files: LastFiles) -> Self {
        Self::build(folder, settings, |console, _| console.with_last_files(last_files))
    }

    /// A fast console whose emulator differs from its rig file.
    pub(crate) fn emulating(emulation: Emulation) -> Self {
        let settings = Settings { fast: true, ..Settings::default() };
        Self::build(tempfile::tempdir().unwrap(), settings, |it, _| it.with_emulation(emulation))
    }

    /// A console that other programs can control, and its socket.
    pub(crate) fn serving(settings: Settings) -> (Self, PathBuf) {
        let folder = tempfile::tempdir().unwrap();
        let socket = folder.path().join("socket");
        let desk =
            Self::build(folder, settings, |it, context| it.with_socket(context, &socket).unwrap());
        (desk, socket)
    }

    fn build(
        folder: TempDir,
        settings: Settings,
        finish: impl FnOnce(Console, &Context) -> Console,
    ) -> Self {
        let settings = Settings { folder: Some(folder.path().join("recordings")), ..settings };
        let (shutdown, camera) = (Shutdown::default(), Camera::default());
        let window = Harness::builder().with_size([1280.0, 720.0]).with_step_dt(0.04);
        let window = window.renderer(camera.clone()).build_eframe(|window| {
            finish(Console::new(&window.egui_ctx, settings, shutdown.clone()), &window.egui_ctx)
        });
        Self { window, shutdown, folder, camera }
    }

    pub(crate) fn fast(profile: &str) -> Self {
        Self::with(profile, Settings { fast: true, ..Settings::default() })
    }

    /// A test that is under way at the clock's pace.
    pub(crate) fn running() -> Self {
        let mut desk = Self::with(&random(ENDLESS), Settings::default());
        desk.press("Start");
        desk.see("Running");
        desk
    }

    pub(crate) fn until(&mut self, what: &str, holds: impl Fn(&Self) -> bool) {
        let began = Instant::now();
        self.window.step();
        while !holds(self) {
            assert!(began.elapsed() < PATIENCE, "never saw {what}: {:#?}", self.window.root());
            std::thread::sleep(Duration::from_millis(10));
            self.window.step();
        }
    }

    pub(crate) fn shows(&self, text: &str) -> bool {
        self.window.query_all_by_label_contains(text).next().is_some()
    }

    pub(crate) fn see(&mut self, text: &str) {
        self.until(text, |desk| desk.shows(text));
    }

    pub(crate) fn can_press(&self, label: &str) -> bool {
        let button = self.window.query_by_role_and_label(Role::Button, label);
        button.is_some_and(|button| !button.accesskit_node().is_disabled())
    }

    pub(crate) fn press(&mut self, label: &str) {
        self.until(label, |desk| desk.can_press(label));
        self.window.get_by_role_and_label(Role::Button, label).click_accesskit();
        self.window.run_steps(2);
    }

    pub(crate) fn field<'a>(&'a self, label: &'a str) -> Node<'a> {
        let line = self.window.query_by_role_and_label(Role::TextInput, label);
        line.unwrap_or_else(|| self.window.get_by_role_and_label(Role::MultilineTextInput, label))
    }

    /// Replaces a field's text, and leaves the focus in it.
    pub(crate) fn fill(&mut self, label: &str, text: &str) {
        self.until(label, |desk| {
            let mut roles = [Role::TextInput, Role::MultilineTextInput].into_iter();
            roles.any(|role| desk.window.query_by_role_and_label(role, label).is_some())
        });
        self.field(label).focus();
        self.window.step();
        self.window.key_press_modifiers(Modifiers::COMMAND, Key::A);
        self.field(label).type_text(text);
        self.window.run_steps(2);
    }

    pub(crate) fn choose(&mut self, menu: &str, item: &str) {
        self.see(menu);
        self.window.get_by_role_and_label(Role::ComboBox, menu).click_accesskit();
        self.press(item);
        // A menu closes on a click of the pointer, which this was not.
        eframe::egui::Popup::close_all(&self.window.ctx);
        self.window.step();
    }

    pub(crate) fn drag(&mut self, from: Pos2, to: Pos2, modifiers: Modifiers) {
        let button = |pos, pressed| Event::PointerButton {
            pos,
            button: PointerButton::Primary,
            pressed,
            modifiers,
        };
        for event in [
            Event::PointerMoved(from),
            button(from, true),
            Event::PointerMoved(to),
            button(to, false),
        ] {
            self.window.event_modifiers(event, modifiers);
        }
        self.window.run_steps(2);
    }

    /// Clicks the window's close button. Says whether the console has kept the window open.
    pub(crate) fn ask_to_close(&mut self) -> bool {
        let window = self.window.input_mut().viewports.entry(ViewportId::ROOT).or_default();
        window.events.push(ViewportEvent::Close);
        self.window.step();
        self.has_commanded(&ViewportCommand::CancelClose)
    }

    /// Whether the last frame gave this command to the window.
    pub(crate) fn has_commanded(&self, command: &ViewportCommand) -> bool {
        self.window.output().viewport_output.values().any(|it| it.commands.contains(command))
    }

    pub(crate) fn picture(&self) -> ColorImage {
        self.camera.take(&self.window.ctx, self.window.output())
    }

    pub(crate) fn drop_file(&mut self, path: &Path) {
        self.window.input_mut().dropped_files.push(Arc::new(Dropped(path.to_owned())));
        self.window.step();
    }

    pub(crate) fn recording(&self) -> Recording {
        Recording::open(only_file_in(self.folder.path())).unwrap()
    }
}

#[derive(Debug)]
struct Dropped(PathBuf);

impl DroppedFile for Dropped {
    fn path(&self) -> &Path {
        &self.0
    }

    fn bytes(&self) -> Result<Vec<u8>, String> {
        std::fs::read(&self.0).map_err(|cause| cause.to_string())
    }
}

/// The one recording of a desk, with no journal left beside it.
pub(crate) fn only_file_in(folder: &Path) -> PathBuf {
    let files = std::fs::read_dir(folder.join("recordings")).unwrap();
    let files: Vec<_> = files.map(|file| file.unwrap().path()).collect();
    assert_eq!(files.len(), 1, "{files:?}");
    files[0].clone()
}

pub(crate) fn assert_stopped_by(recording: &Recording, by: &str) {
    assert_eq!(recording.attributes().status, Some(Status::Aborted));
    let events = recording.events().unwrap();
    assert!(events.iter().any(|event| event.text == format!("stopped by {by}")), "{events:?}");
    let last_state = events.iter().rfind(|event| event.kind == "state").unwrap();
    assert_eq!(last_state.text, "ready");
}
