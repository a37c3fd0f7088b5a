//! Campaigns in the window, and a window that another program controls.

use std::io::{BufRead, BufReader, Write};
use std::os::unix::net::UnixStream;
use std::path::{Path, PathBuf};

use serde_json::{Value, json};
use shakedown_console::Settings;
use shakedown_engine::CampaignSummary;

use crate::desk::{Desk, SHORT, random};

fn fast() -> Settings {
    Settings { fast: true, ..Settings::default() }
}

fn campaign_of(desk: &Desk, levels: &str) -> PathBuf {
    let (folder, keys) =
        (desk.folder.path(), "name = 'Levels'\nkind = 'campaign'\nspecimen = 'boot'");
    let text = format!("{keys}\nprofile = 'fixed-sine'\n[vary]\naxis.z.level = [{levels}]");
    std::fs::write(folder.join("levels.toml"), text).unwrap();
    folder.join("levels.toml")
}

#[test]
fn a_campaign_is_refused_mended_run_and_reviewed() {
    let mut desk = Desk::in_folder(tempfile::tempdir().unwrap(), fast());
    desk.drop_file(&campaign_of(&desk, "'1 m/s^2', '90 g'"));
    desk.see("Case 2 of 2 (axis.z.level = 90 g");
    assert!(!desk.can_press("Run the cases"));
    campaign_of(&desk, "'1 m/s^2', '2 m/s^2'");
    desk.press("Read the files again");
    desk.see("All cases take about");
    desk.press("Run the cases");
    desk.see("2 of 2 cases are finished (2 pass)");
    desk.see("Every case is finished");
    desk.press("Report");
    desk.see("Wrote ");
    desk.press("Open case");
    desk.see("About the recording");
    assert_eq!(
        CampaignSummary::read(&desk.folder.path().join("recordings/levels"))
            .unwrap()
            .finished_count(),
        2
    );
}

#[test]
fn stop_ends_a_campaign_and_no_further_case_starts() {
    let mut desk = Desk::in_folder(tempfile::tempdir().unwrap(), Settings::default());
    desk.drop_file(&campaign_of(&desk, "'1 m/s^2', '2 m/s^2'"));
    desk.see("All cases take about");
    desk.press("Run the cases");
    desk.see("Running");
    desk.press("STOP");
    desk.see("0 of 2 cases are finished (1 abort, 1 waiting)");
}

struct Client(BufReader<UnixStream>);

impl Client {
    fn of(socket: &Path) -> Self {
        Self(BufReader::new(UnixStream::connect(socket).unwrap()))
    }

    fn send(&mut self, method: &str, params: Value) {
        let request = json!({ "jsonrpc": "2.0", "id": 1, "method": method, "params": params });
        writeln!(self.0.get_mut(), "{request}").unwrap();
    }

    fn reply(&mut self) -> String {
        let mut line = String::new();
        self.0.read_line(&mut line).unwrap();
        line
    }

    fn call(&mut self, method: &str) -> String {
        self.send(method, json!({}));
        self.reply()
    }
}

#[test]
fn a_client_starts_a_test_in_the_window_and_stops_it_while_the_window_is_frozen() {
    let (mut desk, socket) = Desk::serving(Settings::default());
    desk.see("Other programs can control the rig");
    let mut client = Client::of(&socket);
    client.send("start", json!({ "profile": "sine", "specimen": "boot" }));
    desk.see("REMOTE CONTROL");
    desk.see("Running");
    assert!(client.reply().contains(r#""emulated":true"#));
    // From here on the window draws no frame.
    Client::of(&socket).call("stop");
    assert!(client.call("wait").contains("stopped by a remote client"));

    desk.see("Another program controls the rig.");
    assert!(!desk.can_press("Start"));
    desk.press("Take control");
    desk.until("the Start button", |desk| desk.can_press("Start"));
    assert!(client.call("control").contains("has taken the control back"));
}

#[test]
fn the_operator_confirms_a_clients_start_on_an_interface() {
    let (mut desk, socket) =
        Desk::serving(Settings { interface: "absent0".to_owned(), ..Settings::default() });
    desk.see("WITHIN LIMITS");
    let profile = desk.folder.path().join("short.toml");
    std::fs::write(&profile, random(SHORT)).unwrap();
    let (mut client, start) = (Client::of(&socket), json!({ "profile": profile, "confirm": true }));
    client.send("start", start.clone());
    desk.see("The rig is about to move");
    desk.press("Cancel");
    assert!(client.reply().contains("cancelled"));

    client.send("start", start);
    desk.see("The rig is about to move");
    drop(client);
    desk.until("the end of the dialog", |desk| !desk.shows("The rig is about to move"));
}
