//! The limits.

use clap::Args;

use crate::base::command::{Size, whole};
use crate::base::limits::Limits;

#[derive(Args)]
#[command(next_help_heading = "Limits (BYTES may end in K, M or G)")]
pub struct LimitFlags {
    /// Steps of one render
    #[arg(long, value_name = "N", value_parser = whole::<u64>, default_value_t = Limits::default().steps)]
    max_steps: u64,
    /// Memory of one render
    #[arg(long, value_name = "BYTES", default_value_t = Size(Limits::default().memory))]
    max_memory: Size,
    /// Output of one render
    #[arg(long, value_name = "BYTES", default_value_t = Size(Limits::default().output))]
    max_output: Size,
    /// Depth of calls
    #[arg(long, value_name = "N", value_parser = whole::<usize>, default_value_t = Limits::default().depth)]
    max_depth: usize,
    /// Size of a template with all that it includes
    #[arg(long, value_name = "BYTES", default_value_t = Size(Limits::default().source))]
    max_source: Size,
    /// Depth of a template's constructs
    #[arg(long, value_name = "N", value_parser = whole::<usize>, default_value_t = Limits::default().nesting)]
    max_nesting: usize,
    /// Size of one record
    #[arg(long, value_name = "BYTES", default_value_t = Size(Limits::default().record))]
    max_record: Size,
}

impl LimitFlags {
    pub fn build(&self) -> Limits {
        Limits {
            steps: self.max_steps,
            memory: self.max_memory.0,
            output: self.max_output.0,
            depth: self.max_depth,
            source: self.max_source.0,
            nesting: self.max_nesting,
            record: self.max_record.0,
        }
    }
}
