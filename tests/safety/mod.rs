//! No template, record or fault may crash quintet, hang it or lose its output.

mod builtins;
mod dense;
mod extremes;
#[cfg(target_os = "linux")]
mod faults;
mod mutants;
mod sizes;

use std::cell::RefCell;
use std::io::Write;
use std::sync::Once;

/// Names what the thread is about to try. A panic inside a builtin aborts the process, which loses
/// captured output, so the name goes straight to the standard error.
fn trying(what: String) {
    thread_local!(static TRYING: RefCell<String> = RefCell::default());
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let usual = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |panic| {
            writeln!(std::io::stderr(), "{panic}\nwhile trying {:.2000}", TRYING.take()).ok();
            usual(panic);
        }));
    });
    TRYING.set(what);
}
