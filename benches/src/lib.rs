//! The workloads of quintet's benchmarks. `docs/performance.md` gives the method.

mod contender;
pub mod helpers;
pub mod hits;
mod pages;
#[cfg(feature = "peers")]
pub mod peers;
mod timing;
mod workloads;

pub use crate::contender::{Buffer, Contender};
pub use crate::timing::race;
pub use crate::workloads::{Workload, all_workloads};
