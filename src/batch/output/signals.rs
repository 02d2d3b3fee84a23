//! Leaves no incomplete file behind when a signal ends the command.

use std::sync::{Once, OnceLock};

use super::temporary;

/// The library installs no handler by itself, so a command calls this before it writes a file.
pub fn clean_up_on_signals() {
    static INSTALLED: Once = Once::new();
    INSTALLED.call_once(install);
}

static LAST_DUTY: OnceLock<fn()> = OnceLock::new();

/// Has a signal run `duty` too, before it ends the command. Only the first one given is kept.
pub fn also_on_signals(duty: fn()) {
    LAST_DUTY.get_or_init(|| duty);
    clean_up_on_signals();
}

#[cfg(unix)]
fn install() {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
    use signal_hook::iterator::Signals;

    let heeded = [SIGHUP, SIGINT, SIGTERM].into_iter().filter(|&it| !super::system::is_ignored(it));
    let (installed, wait) = std::sync::mpsc::channel::<()>();
    // The handlers are installed by their own thread, so none is left without one to act on it.
    let watch = move || {
        let signals = Signals::new(heeded);
        drop(installed);
        if let Some(signal) = signals.ok().and_then(|mut signals| signals.forever().next()) {
            if let Some(duty) = LAST_DUTY.get() {
                duty();
            }
            // A shell leaves its loop only if the command dies of the signal itself.
            temporary::remove_all_and(|| {
                _ = signal_hook::low_level::emulate_default_handler(signal)
            });
        }
    };
    std::thread::Builder::new().spawn(watch).ok();
    wait.recv().ok();
}

#[cfg(not(unix))]
fn install() {
    /// The exit code of a process that was interrupted, by the shells' custom.
    const INTERRUPTED: i32 = 130;
    ctrlc::try_set_handler(|| temporary::remove_all_and(|| std::process::exit(INTERRUPTED))).ok();
}
