//! `_@READ`, which talks only to the peers that the host allows.

use std::io;
use std::time::{Duration, Instant};

use crate::cost;
use crate::text::excerpt;
use crate::{Cx, Outcome, builtins};

/// The longest reply, in bytes.
pub const MAX_REPLY: usize = 8192;
const TIMEOUT: Duration = Duration::from_secs(5);

/// Sends a request to a host and port, and gives the whole reply before the deadline.
pub type Exchange = fn(&str, u16, &[u8], Instant) -> io::Result<Vec<u8>>;

/// The host's service that reaches the network.
#[derive(Clone)]
pub struct Network {
    pub allowed: Vec<(String, u16)>,
    pub exchange: Exchange,
}

builtins!(
    /// Sends `request` to a TCP server that `--allow-net` names, and gives its reply.
    #[builtin(READ, "_@READ", Effect, flow = Clean, needs = Nothing, probe = Never,
        example = r#"`_@READ("127.0.0.1", port, "ping")`"# => "pong")]
    fn read<'a>(cx: &mut Cx<'a>, host: &'a [u8], port: i32, request: &'a [u8]) -> Outcome<()> {
        if host.is_empty() {
            return Err(cx.fail("`_@READ` needs a host, but this one is empty"));
        }
        let Ok(port @ 1..) = u16::try_from(port) else {
            return Err(cx.fail(format!("`_@READ` needs a port from 1 to 65535, not {port}")));
        };
        let peer = format!("{}:{port}", excerpt(host));
        let permit = cx.host().service::<Network>().and_then(|network| {
            let is_named = |(name, open): &&(String, u16)| name.as_bytes() == host && *open == port;
            Some((network.exchange, &network.allowed.iter().find(is_named)?.0))
        });
        let Some((exchange, host)) = permit else {
            return Err(cx.fail(format!("`_@READ` may reach {peer} only with --allow-net {peer}")));
        };
        cx.charge(cost::slicc::CONNECTION)?;
        let patience = TIMEOUT.min(cx.time_left());
        let reply = cx.waiting(|_| Ok(exchange(host, port, request, Instant::now() + patience)))?;
        match reply {
            Ok(reply) => cx.write(&reply),
            Err(error) if error.kind() == io::ErrorKind::TimedOut => {
                Err(cx.fail(format!("`_@READ` of {peer} took over {} s", TIMEOUT.as_secs())))
            }
            Err(error) => Err(cx.fail(format!("`_@READ` of {peer} failed: {error}"))),
        }
    }
);
