//! The limits.

use std::fmt;
use std::str::FromStr;

use clap::Args;
use quintet::Limits;

#[derive(Args)]
#[command(next_help_heading = "Limits (BYTES may end in K, M or G)")]
pub struct LimitFlags {
    /// Steps of one render
    #[arg(long, value_name = "N", default_value_t = Limits::default().steps)]
    max_steps: u64,
    /// Memory of one render
    #[arg(long, value_name = "BYTES", default_value_t = Size(Limits::default().memory))]
    max_memory: Size,
    /// Output of one render
    #[arg(long, value_name = "BYTES", default_value_t = Size(Limits::default().output))]
    max_output: Size,
    /// Depth of calls
    #[arg(long, value_name = "N", default_value_t = Limits::default().depth)]
    max_depth: usize,
    /// Size of a template with all that it includes
    #[arg(long, value_name = "BYTES", default_value_t = Size(Limits::default().source))]
    max_source: Size,
    /// Depth of a template's constructs
    #[arg(long, value_name = "N", default_value_t = Limits::default().nesting)]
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

/// A number of bytes, which may be written with a binary suffix.
#[derive(Clone, Copy)]
pub struct Size(pub usize);

impl FromStr for Size {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match parse_size::Config::new().with_binary().parse_size(text) {
            Ok(bytes) => Ok(Self(usize::try_from(bytes).unwrap_or(usize::MAX))),
            Err(parse_size::Error::PosOverflow) => Err("the size is too large"),
            Err(_) => Err("expected a number of bytes, such as 4096, 64K or 1G"),
        }
    }
}

impl fmt::Display for Size {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        const MEBIBYTE: usize = 1 << 20;
        match self.0 % MEBIBYTE {
            0 => write!(formatter, "{}M", self.0 / MEBIBYTE),
            _ => self.0.fmt(formatter),
        }
    }
}
