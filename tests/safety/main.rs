//! No template, record or fault may crash quintet, hang it or lose its output.
#![cfg(feature = "cli")]

mod builtins;
#[path = "../common/mod.rs"]
mod common;
mod dense;
mod extremes;
#[cfg(target_os = "linux")]
mod faults;
#[path = "../common/heap.rs"]
mod heap;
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

/// Declares a module with a test for each dialect, which calls the function of the same name.
macro_rules! for_each_dialect {
    ($check:ident) => {
        $crate::for_each_dialect!($check: omega Omega, sigmath SigMath, thalassa Thalassa, slicc Slicc, sequell Sequell);
    };
    ($check:ident: $($test:ident $dialect:ident),*) => {
        mod $check {$(
            #[test]
            fn $test() {
                super::$check(quintet::Dialect::$dialect);
            }
        )*}
    };
}
use for_each_dialect;
