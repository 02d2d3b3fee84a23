//! What a template of any dialect can reach.

use std::path::PathBuf;

use clap::Args;

use crate::base::command::{Done, Setting, setting_parser, whole};
use crate::host::Host;

#[derive(Args)]
#[command(next_help_heading = "What the template can reach")]
pub struct HostFlags {
    /// The only directory tree that it may read [default: none]
    ///
    /// Includes and other files are named from this directory, and no path or link leads out of it.
    /// Example: --root templates
    #[arg(long, value_name = "DIR")]
    pub root: Option<PathBuf>,
    /// A request parameter; may repeat, also with one name
    ///
    /// It stands for a value from a web form or a URL's query. Example: --param 'P=red pandas'
    #[arg(long, value_name = "NAME=VALUE", value_parser = setting_parser())]
    param: Vec<Setting>,
    /// An environment variable that it may see; may repeat
    ///
    /// Templates never see the process's own environment. Example: --env LANG=en
    #[arg(long, value_name = "NAME=VALUE", value_parser = setting_parser())]
    env: Vec<Setting>,
    /// The clock, as Unix time [default: the system's]
    ///
    /// It makes the output of a template that prints the time repeatable. Example: --now 1700000000
    #[arg(long, value_name = "SECONDS", value_parser = whole::<i64>, allow_negative_numbers = true)]
    now: Option<i64>,
    /// The zone in which times are printed and zoneless ones are read, such as Europe/Berlin [default: UTC]
    ///
    /// The name is one of the IANA database's. The TZ variable is never read. Example: --timezone
    /// America/New_York
    #[arg(long, value_name = "NAME", value_parser = zone_name)]
    timezone: Option<String>,
    /// The seed of its random numbers [default: a random one]
    ///
    /// The same seed gives the same output, on any number of threads. Example: --seed 7
    #[arg(long, value_name = "N", value_parser = whole::<u64>)]
    seed: Option<u64>,
    /// Make reading a field that the record lacks an error
    ///
    /// It catches a misspelt name at the first record. A field that is null is not missing.
    /// Example: quintet batch --strict row.omega hits.jsonl
    #[arg(long)]
    strict: bool,
}

impl HostFlags {
    pub fn build(&self) -> Done<Host> {
        let mut host = self.root.iter().try_fold(Host::new().strict(self.strict), Host::root)?;
        host = self.param.iter().fold(host, |host, param| host.param(&param.name, &param.value));
        host =
            self.env.iter().fold(host, |host, variable| host.env(&variable.name, &variable.value));
        host = self.now.into_iter().fold(host, Host::now);
        host = self.timezone.as_deref().into_iter().try_fold(host, Host::timezone)?;
        Ok(self.seed.into_iter().fold(host, Host::seed))
    }
}

/// A wrong name is a usage error.
fn zone_name(name: &str) -> Result<String, String> {
    Host::new().timezone(name).map(|_| name.into()).map_err(|error| error.message().into())
}
