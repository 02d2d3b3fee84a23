//! Compiles templates to native code on one thread and drops them on another.

use std::sync::mpsc;

use quintet::{Compiler, Dialect, Engine};

const TEMPLATES: usize = 50_000;

pub fn run() {
    let (sender, receiver) = mpsc::sync_channel(16);
    for first in 0..2 {
        let sender = sender.clone();
        std::thread::spawn(move || {
            let compiler = Compiler::new(Dialect::Omega).engine(Engine::Jit);
            for number in (first..TEMPLATES).step_by(2) {
                sender
                    .send(compiler.compile("churn", format!("{number}$field{{a}}")).unwrap())
                    .unwrap();
            }
        });
    }
    drop(sender);
    for (done, template) in (1..).zip(receiver) {
        template.render(&()).unwrap();
        assert_eq!(template.engine(), Engine::Jit);
        if done % (TEMPLATES / 10) == 0 {
            let [resident, mapped] = ["VmRSS", "VmSize"].map(crate::memory);
            println!("{done:6} templates: {resident} MiB resident, {mapped} MiB mapped");
        }
    }
}
