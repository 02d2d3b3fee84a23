//! The TCP client behind SLICCWARE's `_@READ`.

use std::io::{self, ErrorKind, Read, Write};
use std::net::{IpAddr, Shutdown, SocketAddr, TcpStream, ToSocketAddrs};
use std::sync::mpsc;
use std::time::{Duration, Instant};

use quintet_vm::dialects::slicc::network::{MAX_REPLY, Network};

use crate::host::Host;

impl Host {
    /// Lets SLICCWARE's `_@READ` connect to `port` of `host`. A template must spell the host just
    /// as it is given here. Each call adds a peer; no other can be reached.
    ///
    /// ```
    /// use quintet::{Compiler, Dialect, Host};
    ///
    /// let compiler = Compiler::new(Dialect::Slicc).host(Host::new().allow_net("127.0.0.1", 7001));
    /// let template = compiler.compile("page", r#"`_@READ("127.0.0.1", 7002, "ping")`"#)?;
    /// assert!(template.render(&()).unwrap_err().message().contains("Host::allow_net"));
    /// # Ok::<(), quintet::Error>(())
    /// ```
    #[must_use]
    pub fn allow_net(mut self, host: impl Into<String>, port: u16) -> Self {
        let earlier = self.0.service::<Network>().map(|network| network.allowed.clone());
        let mut allowed = earlier.unwrap_or_default();
        allowed.push((host.into(), port));
        self.0.provide(Network { allowed, exchange });
        self
    }
}

fn exchange(host: &str, port: u16, mut request: &[u8], deadline: Instant) -> io::Result<Vec<u8>> {
    let mut stream = connect(host, port, deadline)?;
    // A socket's timeout is for one call, so each gets what is left of the whole.
    while !request.is_empty() {
        stream.set_write_timeout(Some(time_left(deadline)?))?;
        request = &request[progress(stream.write(request))?.unwrap_or(0)..];
    }
    stream.shutdown(Shutdown::Write)?;
    let (mut reply, mut length) = (vec![0; MAX_REPLY + 1], 0);
    while length <= MAX_REPLY {
        stream.set_read_timeout(Some(time_left(deadline)?))?;
        match progress(stream.read(&mut reply[length..]))? {
            Some(0) => {
                reply.truncate(length);
                return Ok(reply);
            }
            count => length += count.unwrap_or(0),
        }
    }
    Err(io::Error::other(format!("the reply is longer than {MAX_REPLY} bytes")))
}

/// The bytes that a call moved, or none if it was cut short and may be tried again.
fn progress(result: io::Result<usize>) -> io::Result<Option<usize>> {
    result.map(Some).or_else(|error| match error.kind() {
        ErrorKind::Interrupted | ErrorKind::WouldBlock => Ok(None),
        _ => Err(error),
    })
}

fn time_left(deadline: Instant) -> io::Result<Duration> {
    let left = deadline.saturating_duration_since(Instant::now());
    if left.is_zero() { Err(ErrorKind::TimedOut.into()) } else { Ok(left) }
}

fn connect(host: &str, port: u16, deadline: Instant) -> io::Result<TcpStream> {
    let mut failure = io::Error::other("the host has no address");
    for address in addresses(host, port, deadline)? {
        match TcpStream::connect_timeout(&address, time_left(deadline)?) {
            Ok(stream) => return Ok(stream),
            Err(error) => failure = error,
        }
    }
    Err(failure)
}

fn addresses(host: &str, port: u16, deadline: Instant) -> io::Result<Vec<SocketAddr>> {
    if let Ok(address) = host.trim_matches(['[', ']']).parse::<IpAddr>() {
        return Ok(vec![(address, port).into()]);
    }
    // The system's resolver takes no timeout, so it gets a thread that can be left behind.
    let (peer, (sender, receiver)) = ((host.to_owned(), port), mpsc::channel());
    std::thread::Builder::new()
        .spawn(move || sender.send(peer.to_socket_addrs().map(Vec::from_iter)).ok())?;
    receiver.recv_timeout(time_left(deadline)?).map_err(|_| ErrorKind::TimedOut)?
}
