//! Counts of arguments, for builtins and for the host's functions alike.

use std::fmt;

/// How many arguments something takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Arity {
    pub least: usize,
    /// [`Arity::ANY`] if there is no bound.
    pub most: usize,
}

impl Arity {
    pub const ANY: usize = usize::MAX;

    pub const fn new(least: usize, most: usize) -> Self {
        Self { least, most }
    }

    pub const fn plus(self, other: Self) -> Self {
        Self::new(self.least + other.least, self.most.saturating_add(other.most))
    }

    pub fn accepts(self, count: usize) -> bool {
        (self.least..=self.most).contains(&count)
    }
}

impl fmt::Display for Arity {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.least, self.most) {
            (0, 0) => formatter.write_str("no arguments"),
            (1, 1) => formatter.write_str("1 argument"),
            (least, Self::ANY) => write!(formatter, "{least} or more arguments"),
            (least, most) if least == most => write!(formatter, "{least} arguments"),
            (least, most) => write!(formatter, "{least} to {most} arguments"),
        }
    }
}
