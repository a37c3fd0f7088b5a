//! The command line. Each command is a module with its arguments and a `run` that returns the exit status.

mod analyze;
mod calibrate;
mod check;
mod commission;
mod compare;
#[cfg_attr(not(feature = "window"), path = "no_console.rs")]
mod console;
mod device;
mod doctor;
mod emulate;
mod export;
mod exposure;
mod files;
mod floater;
mod home;
mod import;
mod info;
mod library;
mod logging;
mod manual;
mod output;
mod reading;
mod recover;
mod report;
mod rig;
mod run;
mod scan;
mod schema;
mod simulate;
mod study;
mod terminal;

use std::process::ExitCode;

use clap::{Parser, Subcommand};
use shakedown_recordings::{TRIAL_COMMAND, announce_trial_command, read_on_trial};

use crate::{Error, Exit};
use output::{print, print_aside, print_either, print_json_error};

#[derive(Parser)]
#[command(name = "shakedown", version, about)]
struct Cli {
    #[command(subcommand)]
    command: Option<Command>,
    /// Print the result as one JSON object
    #[arg(long, global = true)]
    json: bool,
    /// Print the diagnostic log on standard error
    #[arg(long, global = true)]
    verbose: bool,
}

#[derive(Subcommand)]
enum Command {
    /// Open the operator's window, as `shakedown` and `shakedown RECORDING` do
    Console(console::ConsoleArgs),
    /// List the built-in profiles, specimens, floaters, rigs and devices
    List,
    /// Write the built-in files into a folder, for editing
    Init(library::InitArgs),
    /// Rehearse a test against the rig's limits, without moving anything
    Check(check::CheckArgs),
    /// Run a test or a study, and record it
    Run(run::RunArgs),
    /// Show how far a study has come, and skip or repeat its runs
    Study(study::StudyArgs),
    /// Show or export the vibration dose of each subject
    Exposure(exposure::ExposureArgs),
    /// Set an accelerometer's sensitivity from a hand calibrator
    Calibrate(calibrate::CalibrateArgs),
    /// Run a sea profile at full scale, with no rig
    Simulate(simulate::SimulateArgs),
    /// Show the equilibrium, periods and mooring of a floater or an OpenFAST deck
    Floater(floater::FloaterArgs),
    /// Show a recording's channels, events and results
    Info(info::InfoArgs),
    /// Rebuild a recording from its journal after a crash
    Recover(recover::RecoverArgs),
    /// Analyse a recording: spectra, responses, dose, shock, crush or decay
    #[command(subcommand)]
    Analyze(analyze::AnalyzeArgs),
    /// Compare specimens over repeated runs, or conditions within subjects
    Compare(compare::CompareArgs),
    /// Write a report (HTML or PDF) of a recording, or of several and how they compare
    Report(report::ReportArgs),
    /// Make a recording of a text, xlsx, UFF, LabVIEW or WAV file
    Import(import::ImportArgs),
    /// Write channels or results as CSV, UFF 58b or MATLAB
    Export(export::ExportArgs),
    #[command(name = TRIAL_COMMAND, hide = true)]
    TryOut { file: std::path::PathBuf },
    #[command(name = shakedown_sea::CONTROLLER_HOST_COMMAND, hide = true)]
    HostController { library: std::path::PathBuf, parameters: std::path::PathBuf },
    /// Study a machine: its workspace, the size of its motors, or its wear
    #[command(subcommand)]
    Rig(rig::Args),
    /// List the devices on an EtherCAT segment, and their differences from a rig file
    Scan(scan::ScanArgs),
    /// List the models in a maker's ESI file, or make the device profile of one
    Device(device::DeviceArgs),
    /// Let the drives that have incremental encoders find their zeros
    Home(home::Args),
    /// Serve an emulated rig on a network interface
    Emulate(emulate::EmulateArgs),
    /// Check that this computer can drive a real rig
    Doctor(doctor::DoctorArgs),
    /// Verify a rig file on its machine, step by step, and correct it
    Commission(commission::CommissionArgs),
    /// Print the script that completes these commands in a shell
    Completions { shell: clap_complete::Shell },
    /// Write a man page for each command into a folder
    #[command(hide = true)]
    ManPages { dir: std::path::PathBuf },
}

/// Runs the command that the program's arguments name.
pub fn main() -> ExitCode {
    announce_trial_command();
    let Cli { command, json, verbose } = match console::ConsoleArgs::of_lone_recording() {
        Some(args) => Cli { command: Some(Command::Console(args)), json: false, verbose: false },
        None => match Cli::try_parse() {
            Ok(cli) => cli,
            Err(error) => return refuse_arguments(&error),
        },
    };
    let command = command.unwrap_or_else(|| Command::Console(console::ConsoleArgs::default()));
    let uses_rig = matches!(
        command,
        Command::Console(_)
            | Command::Run(_)
            | Command::Scan(_)
            | Command::Commission(_)
            | Command::Calibrate(_)
    );
    logging::start(verbose, uses_rig);
    let exit = dispatch(command, json).unwrap_or_else(|error| {
        tracing::error!(error = ?error.to_string());
        print_aside(format_args!("error: {error}"));
        if json {
            print_json_error(&error);
        }
        error.exit
    });
    tracing::info!(status = exit as u8, "shakedown ended");
    ExitCode::from(exit as u8)
}

/// Prints what is wrong with the arguments. Help and the version reach here as errors too.
fn refuse_arguments(error: &clap::Error) -> ExitCode {
    let mut options = std::env::args_os().take_while(|argument| argument != "--");
    if error.use_stderr() && options.any(|argument| argument == "--json") {
        let text = error.to_string();
        print_json_error(text.strip_prefix("error: ").unwrap_or(&text).trim_end());
    }
    let _ = error.print();
    ExitCode::from(if error.use_stderr() { Exit::Refused } else { Exit::Done } as u8)
}

fn dispatch(command: Command, json: bool) -> Result<Exit, Error> {
    match command {
        Command::Console(args) => console::run(args),
        Command::List => library::list(json),
        Command::Init(args) => library::init(&args, json),
        Command::Check(args) => check::run(&args, json),
        Command::Run(args) => run::run(args, json),
        Command::Study(args) => study::status(&args, json),
        Command::Exposure(args) => exposure::run(args, json),
        Command::Calibrate(args) => calibrate::run(args, json),
        Command::Simulate(args) => simulate::run(args, json),
        Command::Floater(args) => floater::run(&args, json),
        Command::Info(args) => info::run(&args, json),
        Command::Recover(args) => recover::run(&args, json),
        Command::Analyze(args) => analyze::run(&args, json),
        Command::Compare(args) => compare::run(&args, json),
        Command::Report(args) => report::run(args, json),
        Command::Import(args) => import::run(args, json),
        Command::Export(args) => export::run(args, json),
        Command::TryOut { file } => {
            read_on_trial(&file);
            Ok(Exit::Done)
        }
        Command::HostController { library, parameters } => {
            shakedown_sea::host_controller(&library, &parameters)
                .map(|()| Exit::Done)
                .map_err(Error::failed)
        }
        Command::Rig(args) => rig::run(&args, json),
        Command::Scan(args) => scan::run(&args, json),
        Command::Device(args) => device::run(&args, json),
        Command::Home(args) => home::run(&args, json),
        Command::Emulate(args) => emulate::run(&args, json),
        Command::Doctor(args) => doctor::run(&args, json),
        Command::Commission(args) => commission::run(args, json),
        Command::Completions { shell } => Ok(manual::completions(shell)),
        Command::ManPages { dir } => manual::man_pages(&dir),
    }
}
