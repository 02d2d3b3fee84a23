//! `_@READ`, against listeners of the tests' own on loopback.

use std::io::{ErrorKind, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::thread;
use std::time::Duration;

use crate::common::{Run, Sandbox};

fn listen() -> (TcpListener, u16) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let port = listener.local_addr().unwrap().port();
    (listener, port)
}

fn read(port: u16, flags: &[&str]) -> Run {
    let sandbox = Sandbox::new();
    sandbox.write("t.slicc", format!("[`_@READ(\"127.0.0.1\", {port}, \"ping\")`]"));
    sandbox.run(&[&["render", "t.slicc"], flags].concat())
}

/// Renders against a server that reads the whole request and then does `reply`. It hangs up
/// unless `reply` gives the stream back.
fn served(
    flags: &[&str],
    reply: impl FnOnce(TcpStream) -> Option<TcpStream> + Send + 'static,
) -> Run {
    let (listener, port) = listen();
    let server = thread::spawn(move || {
        let (mut stream, mut request) = (listener.accept().unwrap().0, String::new());
        stream.read_to_string(&mut request).unwrap();
        assert_eq!(request, "ping");
        reply(stream)
    });
    let run = read(port, &[&["--allow-net", &format!("127.0.0.1:{port}")], flags].concat());
    // This ends the wait of a server that the render never reached.
    TcpStream::connect(("127.0.0.1", port)).ok();
    server.join().unwrap();
    run
}

/// Sends the chunks with pauses between, until the client hangs up.
fn drip(chunk: Vec<u8>, count: usize) -> impl FnOnce(TcpStream) -> Option<TcpStream> {
    move |mut stream| {
        for _ in 0..count {
            thread::sleep(Duration::from_millis(100));
            stream.write_all(&chunk).ok()?;
        }
        None
    }
}

#[test]
fn a_slow_reply_is_read_to_its_end() {
    assert_eq!(served(&[], drip(b"<a>".into(), 3)).text(), "[<a><a><a>]");
}

#[test]
fn a_reply_has_at_most_8192_bytes() {
    assert_eq!(served(&[], drip(vec![b'x'; 8192], 1)).text().len(), 8194);
    served(&[], drip(vec![b'x'; 8193], 1)).fails(1, &["longer than 8192 bytes"]);
}

#[test]
fn a_silent_server_is_given_up() {
    served(&[], Some).fails(1, &["took over 5 s"]);
}

#[test]
fn waiting_counts_as_steps_even_while_bytes_arrive() {
    served(&["--max-steps", "5000000"], drip(b".".into(), 100)).fails(3, &["--max-steps"]);
}

#[test]
fn a_peer_that_is_not_named_gets_no_connection() {
    let ((listener, port), (_other, other_port)) = (listen(), listen());
    let needed = format!("--allow-net 127.0.0.1:{port}");
    read(port, &[]).fails(1, &[&needed]);
    for allowed in [format!("localhost:{port}"), format!("127.0.0.1:{other_port}")] {
        read(port, &["--allow-net", &allowed]).fails(1, &[&needed]);
    }
    read(port, &["--allow-net", "127.0.0.1"]).fails(2, &["HOST:PORT"]);
    listener.set_nonblocking(true).unwrap();
    assert_eq!(listener.accept().unwrap_err().kind(), ErrorKind::WouldBlock);
}
