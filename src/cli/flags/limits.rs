//! The limits.

use clap::Args;

use crate::base::command::{Size, whole};
use crate::base::limits::Limits;

#[derive(Args)]
#[command(next_help_heading = "Limits (BYTES may end in K, M or G)")]
pub struct LimitFlags {
    /// Steps of one render
    ///
    /// A step is one instruction, or a like amount of a builtin's work. The default ends a runaway
    /// render in about a second. Example: --max-steps 500000000
    #[arg(long, value_name = "N", value_parser = whole::<u64>, default_value_t = Limits::default().steps)]
    max_steps: u64,
    /// Memory of one render
    ///
    /// It counts the texts and lists that a render builds, and those that are read from one record.
    /// Example: --max-memory 1G
    #[arg(long, value_name = "BYTES", default_value_t = Size(Limits::default().memory))]
    max_memory: Size,
    /// Output of one render
    ///
    /// In a batch, this is the limit for each record. Example: --max-output 512M
    #[arg(long, value_name = "BYTES", default_value_t = Size(Limits::default().output))]
    max_output: Size,
    /// Depth of calls
    ///
    /// It ends a macro or a function that calls itself for ever. Example: --max-depth 50000
    #[arg(long, value_name = "N", value_parser = whole::<usize>, default_value_t = Limits::default().depth)]
    max_depth: usize,
    /// Size of a template with all that it includes
    ///
    /// It also bounds the memory that compiling takes. Example: --max-source 128M
    #[arg(long, value_name = "BYTES", default_value_t = Size(Limits::default().source))]
    max_source: Size,
    /// Depth of a template's constructs
    ///
    /// Example: --max-nesting 5000
    #[arg(long, value_name = "N", value_parser = whole::<usize>, default_value_t = Limits::default().nesting)]
    max_nesting: usize,
    /// Size of one record
    ///
    /// Example: --max-record 256M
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
