//! Every workload, by dialect.

mod mix;
mod omega;
mod sequell;
mod sigmath;
mod slicc;
mod structs;
mod thalassa;

use crate::Contender;

/// Engines that write the same bytes. The first is the one that ratios are taken against.
#[derive(Clone, Copy)]
pub struct Workload {
    pub name: &'static str,
    pub contenders: fn() -> Vec<Contender>,
}

pub fn all_workloads() -> impl Iterator<Item = Workload> {
    [
        mix::WORKLOADS,
        omega::WORKLOADS,
        sequell::WORKLOADS,
        sigmath::WORKLOADS,
        slicc::WORKLOADS,
        structs::WORKLOADS,
        thalassa::WORKLOADS,
    ]
    .into_iter()
    .flatten()
    .copied()
}

impl Workload {
    /// Sets the contenders up, and checks that they agree.
    pub fn checked(self) -> Vec<Contender> {
        let mut contenders = (self.contenders)();
        let outputs: Vec<_> = contenders.iter_mut().map(Contender::output).collect();
        assert!(!outputs[0].is_empty());
        for (contender, output) in contenders.iter().zip(&outputs) {
            let same =
                output.iter().zip(&outputs[0]).take_while(|(left, right)| left == right).count();
            let near = |output: &[u8]| {
                output[same.saturating_sub(40)..output.len().min(same + 40)]
                    .escape_ascii()
                    .to_string()
            };
            assert_eq!(
                near(output),
                near(&outputs[0]),
                "{} differs on {}",
                contender.name,
                self.name
            );
        }
        contenders
    }

    /// One contender, checked and warmed up.
    pub fn contender(workload: &str, name: &str) -> Contender {
        let workload =
            all_workloads().find(|known| known.name == workload).expect("no such workload");
        workload
            .checked()
            .into_iter()
            .find(|contender| contender.name == name)
            .expect("no such contender")
    }
}
