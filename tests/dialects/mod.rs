//! What every dialect is tested for, and each one's own tests.

pub mod omega;
pub mod sequell;
pub mod sigmath;
pub mod slicc;
mod snapshots;
pub mod thalassa;

use crate::common::corpus::conformance_cases;

for_each_dialect!(conformance_cases);
