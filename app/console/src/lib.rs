//! The operator's window. It only watches the engine and sends it commands.
//!
//! `setup`, `files`, `forms`, `results`, `review`, `study` and `manual` hold what is shown, and know nothing of
//! widgets. `views` draws them, one view to a file, and `chart` draws their plots. Slow work goes
//! through `background`.

mod background;
mod chart;
mod compat;
mod drafts;
mod files;
mod forms;
mod manual;
mod paths;
mod preferences;
mod results;
mod review;
mod setup;
mod study;
mod theme;
mod units;
mod views;

use std::path::{Path, PathBuf};
use std::time::Duration;

use eframe::egui::{CentralPanel, Context, Key, Panel, ScrollArea, Ui, ViewportBuilder};
use shakedown_base::{Error, format};
use shakedown_emulator::InjectedFault;
use shakedown_engine::{Emulation, JobPurpose, JobRequest, Session, StudyFolder};

#[doc(hidden)]
pub use compat::*;
use preferences::{PreferenceSaver, Preferences};
use setup::Setup;
use views::{
    ChoicesView, ClosingDialog, CommissioningPage, JogPage, ManualPage, Page, ReviewPage, RigPage,
    SetupPage, StartConfirmation, StatusBar, StudyPage, StudyRequest, TestPage,
};

/// How often the window is redrawn while something is going on, and while nothing is. Input and
/// finished background work redraw it at once.
const BUSY_REFRESH: Duration = Duration::from_millis(40);
const IDLE_REFRESH: Duration = Duration::from_secs(10);

/// What the console opens with.
#[derive(Debug, Clone)]
pub struct Settings {
    /// The profile, by path or built-in name.
    pub profile: String,
    /// The specimen, likewise. Empty for a bare platform.
    pub specimen: String,
    /// The rig, likewise. Empty for the one that the profile names.
    pub rig: String,
    /// The rig's network interface. Empty for the emulator.
    pub interface: String,
    /// Run the emulator as fast as the computer allows.
    pub fast: bool,
    /// Where recordings go. The default is the last one, or `recordings` among the user's documents.
    pub folder: Option<PathBuf>,
    /// Faults to inject into the first test.
    pub faults: Vec<InjectedFault>,
    /// The seed of every test; a fresh one for each if there is none.
    pub seed: Option<u64>,
    /// A recording, or any readable file, to show.
    pub recording: Option<PathBuf>,
    /// The file that keeps theme, units, operator, folder, files and unsaved edits between sessions.
    pub preferences: Option<PathBuf>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            profile: "random".to_owned(),
            specimen: "boot".to_owned(),
            rig: String::new(),
            interface: String::new(),
            fast: false,
            folder: None,
            faults: Vec::new(),
            seed: None,
            recording: None,
            preferences: None,
        }
    }
}

/// Which of the files of the last time are to be chosen again, in place of those in [`Settings`].
#[derive(Debug, Clone, Copy, Default)]
pub struct LastFiles {
    /// The profile.
    pub profile: bool,
    /// The specimen. It comes back only with the profile, since it may not suit another one.
    pub specimen: bool,
    /// The rig. With another profile, it is the latest rig file of the type that this profile needs.
    pub rig: bool,
}

/// The window's contents. Dropping it stops the rig and waits for the recording to close.
pub struct Console {
    setup: Setup,
    session: Session,
    page: Page,
    status_bar: StatusBar,
    choices: ChoicesView,
    setup_page: SetupPage,
    test_page: TestPage,
    study_page: StudyPage,
    jog_page: JogPage,
    review_page: ReviewPage,
    rig_page: RigPage,
    commissioning_page: CommissioningPage,
    confirmation: Option<StartConfirmation>,
    closing: ClosingDialog,
    /// While it is open, it takes the place of the page.
    manual: Option<ManualPage>,
    /// What was remembered when the console opened.
    remembered: Preferences,
    preference_saver: Option<PreferenceSaver>,
}

impl Console {
    /// A console in `context`, whose rig `shutdown` can stop from any thread.
    pub fn new(
        context: &Context,
        settings: Settings,
        shutdown: shakedown_engine::Shutdown,
    ) -> Self {
        theme::install(context);
        background::wake_when_done(context);
        let preferences =
            settings.preferences.as_deref().map(Preferences::read).unwrap_or_default();
        preferences.apply(context);
        let setup = Setup::new(&settings, &preferences);
        let mut console = Self {
            preference_saver: settings
                .preferences
                .map(|path| PreferenceSaver::new(path, context, &setup.choices)),
            setup,
            session: Session::new(shutdown, settings.faults),
            page: Page::Setup,
            status_bar: StatusBar::default(),
            choices: ChoicesView::default(),
            setup_page: SetupPage::default(),
            test_page: TestPage::default(),
            study_page: StudyPage::default(),
            jog_page: JogPage::default(),
            review_page: ReviewPage::default(),
            rig_page: RigPage::default(),
            commissioning_page: CommissioningPage::default(),
            confirmation: None,
            closing: ClosingDialog::default(),
            manual: None,
            remembered: preferences,
        };
        if let Some(path) = &settings.recording {
            console.open_recording(path);
        }
        console
    }

    /// Sets the emulator up, so that it can differ from the rig file.
    pub fn with_emulation(mut self, emulation: Emulation) -> Self {
        self.session.set_emulation(emulation);
        self
    }

    /// Opens with the files that were chosen when the console was last closed.
    pub fn with_last_files(mut self, wanted: LastFiles) -> Self {
        self.setup.restore(&self.remembered, wanted);
        self
    }

    /// The title and sizes of a window that fits the console.
    pub fn viewport() -> ViewportBuilder {
        ViewportBuilder::default()
            .with_title("shakedown")
            .with_app_id("shakedown")
            .with_inner_size(theme::WINDOW)
            .with_min_inner_size(theme::SMALLEST_WINDOW)
    }

    fn open_recording(&mut self, path: &Path) {
        if StudyFolder::is_at(path) {
            self.page = Page::Study;
            return self.study_page.open(&self.setup, path.to_owned());
        }
        self.review_page.open(path);
        (self.page, self.manual) = (Page::Review, None);
    }

    /// Comes before any widget, so that none can take a key that stops the rig.
    fn take_input(&mut self, context: &Context) {
        if let Some(key) = views::stop_key(context) {
            self.session.stop(key);
            self.confirmation = None;
        }
        self.closing.intercept(context, &self.session, &self.setup.choices.files.drafts);
        if context.input(|input| input.key_pressed(Key::F1)) {
            self.switch_manual();
        }
        for file in context.input(|input| input.raw.dropped_files.clone()) {
            if file.path().extension().is_some_and(|ending| ending.eq_ignore_ascii_case("toml")) {
                self.setup.adopt(file.path());
                self.page = Page::Setup;
            } else {
                self.open_recording(file.path());
            }
        }
    }

    /// Opens the manual at the part that explains what is on show, or closes it.
    fn switch_manual(&mut self) {
        let place = if self.page == Page::Setup {
            self.setup_page.help(&self.setup)
        } else {
            self.page.help()
        };
        self.manual = self.manual.is_none().then(|| ManualPage::at(place));
    }

    fn catch_up(&mut self) {
        self.session.poll();
        if !self.session.is_running() {
            self.setup.choices.files.earlier_dose = self.session.dose();
        }
        self.setup.follow(&self.session);
        self.setup.poll();
        // The Test page's Start button would start the test under Set up, and not the next run.
        if self.study_page.poll(&self.setup, &self.session) && self.page == Page::Test {
            self.page = Page::Study;
        }
        match self.study_page.take_request() {
            Some(StudyRequest::Start(launch)) => self.confirm(*launch),
            Some(StudyRequest::Compare(files, label)) => {
                self.review_page.compare(files, &label);
                self.page = Page::Review;
            }
            None => {}
        }
        self.test_page.follow(&self.session);
        self.review_page.poll(&self.setup.choices.folder(), self.page == Page::Review);
    }

    fn request(&mut self, purpose: JobPurpose) {
        self.setup.launch(purpose).into_iter().for_each(|launch| self.confirm(launch));
    }

    /// Starts at once, unless a rig on an interface is to move or a controller library is to be
    /// loaded. The operator must confirm those.
    fn confirm(&mut self, launch: JobRequest) {
        let moves = launch.purpose != JobPurpose::Listen && launch.plan.moves();
        if moves
            && (launch.options.interface.is_some() || launch.plan.unconfirmed_library().is_some())
        {
            self.confirmation = Some(StartConfirmation::of(launch));
        } else {
            self.start(launch);
        }
    }

    fn start(&mut self, launch: JobRequest) {
        if launch.purpose.is_test() {
            self.test_page.begin(&launch.plan);
            self.study_page.note_start();
            self.page = Page::Test;
        }
        self.session.start(launch);
    }

    fn side(&mut self, ui: &mut Ui) {
        if let Some(manual) = &mut self.manual {
            let closes = manual.side(ui);
            self.manual.take_if(|_| closes);
            return;
        }
        views::navigation(ui, &mut self.page);
        let mut wanted = None;
        if matches!(self.page, Page::Setup | Page::Test) && !self.session.is_testing() {
            let foot = Panel::bottom("start").frame(theme::foot_frame());
            let pressed = foot.show(ui, |ui| views::start(ui, &self.setup, &self.session)).inner;
            wanted = pressed.then_some(JobPurpose::Test);
        }
        if self.page == Page::Review {
            self.review_page.foot(ui);
        }
        if self.page == Page::Study {
            self.study_page.foot(ui, &self.setup, &self.session);
        }
        let scroll = ScrollArea::vertical().id_salt(self.page).auto_shrink(false);
        scroll.show(ui, |ui| match self.page {
            Page::Setup => {
                let is_free = !self.session.is_running();
                ui.add_enabled_ui(is_free, |ui| self.choices.show(ui, &mut self.setup));
                if is_free {
                    self.session.set_dose(self.setup.choices.files.earlier_dose);
                }
            }
            Page::Test => self.test_page.side(ui, &self.session, &self.setup.choices.folder()),
            Page::Study => self.study_page.side(ui, &self.setup, &self.session),
            Page::Jog => {
                let pressed = self.jog_page.side(ui, &self.setup, &self.session);
                wanted = pressed.then_some(JobPurpose::Jog);
            }
            Page::Review => self.review_page.side(ui, &mut self.setup.choices),
            Page::Rig => self.rig_page.side(ui, &self.setup),
            Page::Commissioning => {
                self.commissioning_page.side(ui, &mut self.setup, &mut self.session);
            }
        });
        if let Some(purpose) = wanted {
            self.request(purpose);
        }
    }

    fn centre(&mut self, ui: &mut Ui) {
        if let Some(manual) = &mut self.manual {
            return manual.centre(ui);
        }
        match self.page {
            Page::Setup => {
                let wanted = self.setup_page.show(ui, &mut self.setup, &mut self.session);
                wanted.into_iter().for_each(|purpose| self.request(purpose));
                if let Some(launch) = self.setup_page.calibrator.request.take() {
                    self.start(launch);
                    self.page = Page::Setup;
                }
            }
            Page::Test => {
                let recording = self.test_page.centre(ui, &self.session);
                recording.inspect(|path| self.open_recording(path));
            }
            Page::Study => self.study_page.centre(ui, &self.setup),
            Page::Jog => self.jog_page.centre(ui, &self.session),
            Page::Review => self.review_page.centre(ui, &self.session),
            Page::Rig => self.rig_page.centre(ui, &self.setup),
            Page::Commissioning => self.commissioning_page.centre(ui, &mut self.session),
        }
    }
}

impl Drop for Console {
    fn drop(&mut self) {
        self.session.finish("closing the window");
        self.preference_saver.iter_mut().for_each(|saver| saver.finish(&self.setup.choices));
    }
}

impl eframe::App for Console {
    fn ui(&mut self, ui: &mut Ui, _frame: &mut eframe::Frame) {
        self.take_input(ui.ctx());
        self.catch_up();

        let bar = Panel::top("status").frame(theme::bar_frame(ui));
        if bar.show(ui, |ui| self.status_bar.show(ui, &self.setup, &self.session)).inner {
            self.switch_manual();
        }
        views::alarm(ui, &mut self.session);
        views::prompt(ui, &self.session);
        if self.review_page.offer_recovery(ui, &self.session) {
            self.page = Page::Review;
        }
        let side = Panel::left("side").resizable(false).exact_size(theme::SIDE_WIDTH);
        side.frame(theme::side_frame(ui)).show(ui, |ui| self.side(ui));
        CentralPanel::default().frame(theme::centre_frame(ui)).show(ui, |ui| self.centre(ui));
        self.setup_page.saving.poll(ui, &mut self.setup);
        if let Some(launch) = StartConfirmation::ask(&mut self.confirmation, ui.ctx()) {
            self.start(launch);
        }
        let loss = self.preference_saver.as_ref().and_then(PreferenceSaver::failure);
        self.closing.show(ui.ctx(), &mut self.setup.choices.files.drafts, loss);
        self.preference_saver.iter_mut().for_each(|saver| saver.poll(&self.setup.choices));

        let is_busy = self.session.is_connected()
            || self.session.is_commissioning()
            || self.setup.is_working()
            || self.test_page.is_working()
            || self.study_page.is_working()
            || self.review_page.is_working();
        ui.ctx().request_repaint_after(if is_busy { BUSY_REFRESH } else { IDLE_REFRESH });
    }
}
