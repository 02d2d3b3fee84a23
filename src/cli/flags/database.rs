//! The Xapian databases that a command searches or renders.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::Args;

use crate::base::command::Done;
use crate::engine::Template;
use crate::host::Host;
use crate::records::Input;

#[derive(Args)]
#[command(next_help_heading = "Xapian databases")]
pub struct DatabaseFlags {
    /// A Xapian database to search, or for a batch with no RECORDS, to render; may repeat
    ///
    /// It needs a build with the feature `xapian`. Example: --db /var/lib/xapian-omega/data/default
    #[arg(long, value_name = "DIR")]
    db: Vec<PathBuf>,
    /// The query; short for --param P=TEXT
    ///
    /// Example: --db data/default --query 'red pandas'
    #[arg(long, value_name = "TEXT", requires = "db", allow_hyphen_values = true)]
    query: Option<OsString>,
}

impl DatabaseFlags {
    pub fn apply(&self, host: Host) -> Done<Host> {
        let host =
            self.query.iter().fold(host, |host, text| host.param("P", text.as_encoded_bytes()));
        match self.db.as_slice() {
            [] => Ok(host),
            #[cfg(feature = "xapian")]
            paths => Ok(host.xapian(paths)?),
            #[cfg(not(feature = "xapian"))]
            _ => Err(lacks_xapian("--db")),
        }
    }
}

/// The documents of the databases that `--db` names, if it names any.
#[cfg(feature = "xapian")]
pub fn documents(template: &Template) -> Done<Option<Input<'static>>> {
    Ok(Input::xapian(template)?)
}

#[cfg(not(feature = "xapian"))]
pub fn documents(_: &Template) -> Done<Option<Input<'static>>> {
    Ok(None)
}

#[cfg(not(feature = "xapian"))]
pub fn lacks_xapian(wanted: &str) -> crate::base::command::Failure {
    crate::base::command::Failure::Usage(format!(
        "{wanted} needs the cargo feature `xapian`, which this build lacks: build with --features xapian"
    ))
}
