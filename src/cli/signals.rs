//! Ctrl-C, SIGTERM and SIGHUP. They end the set-up at once, and a run after its present step.

use std::sync::atomic::{AtomicU8, Ordering::SeqCst};

const SETTING_UP: u8 = 0;
const WRITING: u8 = 1;
const STOPPING: u8 = 2;

static PHASE: AtomicU8 = AtomicU8::new(SETTING_UP);

pub const NOTHING_WRITTEN: &str = "Interrupted during the set-up. No result was written or changed.";

fn on_signal() {
    if PHASE.swap(STOPPING, SeqCst) == SETTING_UP {
        super::tell(NOTHING_WRITTEN);
        std::process::exit(super::INTERRUPTED.into());
    }
}

/// Has hangups ignored, and returns whether they already were, as under `nohup`.
#[cfg(unix)]
#[expect(unsafe_code, reason = "a foreign function: ctrlc takes over a signal even if it is ignored")]
fn ignore_hangups() -> bool {
    // SAFETY: this installs no code of ours, and takes no pointer.
    unsafe { libc::signal(libc::SIGHUP, libc::SIG_IGN) == libc::SIG_IGN }
}

#[cfg(not(unix))]
fn ignore_hangups() -> bool {
    false
}

pub fn catch() {
    let were_ignored = ignore_hangups();
    if ctrlc::set_handler(on_signal).is_err() {
        super::warn("signals cannot be caught, so Ctrl-C will not save a checkpoint.");
    }
    if were_ignored {
        ignore_hangups();
    }
}

/// From now on a signal only asks for a stop.
pub fn defer() {
    // If one has just come, its handler is ending the process, and nothing may be written.
    if PHASE.compare_exchange(SETTING_UP, WRITING, SeqCst, SeqCst).is_err() {
        loop {
            std::thread::park();
        }
    }
}

pub fn wants_stop() -> bool {
    PHASE.load(SeqCst) == STOPPING
}
