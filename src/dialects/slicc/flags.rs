//! SLICCWARE's flags.

use clap::Args;

use crate::base::command::Done;
use crate::base::limits::Limits;
use crate::dialects::flags::{Flags, NoFlags};
use crate::host::Host;

#[derive(Args)]
#[command(next_help_heading = "SLICCWARE")]
pub struct SliccFlags {
    /// Let _@READ connect to this peer; may repeat
    ///
    /// The template must spell the host in the same way. Example: --allow-net 127.0.0.1:7001
    #[arg(long, value_name = "HOST:PORT", value_parser = peer)]
    allow_net: Vec<(String, u16)>,
}

fn peer(text: &str) -> Result<(String, u16), &'static str> {
    let parts = text.rsplit_once(':').filter(|(host, _)| !host.is_empty());
    let (host, port) = parts.ok_or("expected HOST:PORT")?;
    let port = port.parse().ok().filter(|&port| port > 0).ok_or("a port is from 1 to 65535")?;
    Ok((host.into(), port))
}

impl Flags for SliccFlags {
    type Repl = NoFlags;

    fn apply(&self, host: Host, _: Limits) -> Done<Host> {
        Ok(self.allow_net.iter().fold(host, |host, (name, port)| host.allow_net(name, *port)))
    }
}
