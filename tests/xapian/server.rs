//! A running `quintet serve`, and requests to it on loopback.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Command, Stdio};

use crate::site::{QUINTET, Running, Site};

pub struct Server {
    pub process: Running,
    pub address: String,
}

pub struct Response {
    pub status: u16,
    pub head: String,
    pub body: Vec<u8>,
}

impl Server {
    pub fn start(site: &Site, flags: &[&str]) -> Self {
        Self::start_as(site.command(QUINTET).env("SECRET", "secret"), site, flags)
    }

    pub fn start_as(quintet: &mut Command, site: &Site, flags: &[&str]) -> Self {
        quintet.args(["serve", "--listen", "127.0.0.1:0"]).args(flags);
        quintet.env("OMEGA_CONFIG_FILE", site.path("omega.conf"));
        let mut process = Running(quintet.stderr(Stdio::piped()).spawn().unwrap());
        let line =
            BufReader::new(process.0.stderr.take().unwrap()).lines().next().unwrap().unwrap();
        let address = line.strip_prefix("serving http://").expect(&line).split('/').next().unwrap();
        Self { process, address: address.into() }
    }

    pub fn begin(&self, line: impl AsRef<[u8]>, headers: &str, body: &str) -> TcpStream {
        begin(&self.address, line.as_ref(), headers, body)
    }

    pub fn get(&self, query: &str) -> Response {
        finish(self.begin(format!("GET /cgi-bin/omega?{query}"), "", ""))
    }

    pub fn text(&self, query: &str) -> String {
        String::from_utf8(self.get(query).body).unwrap()
    }

    pub fn open_files(&self) -> usize {
        std::fs::read_dir(format!("/proc/{}/fd", self.process.0.id())).unwrap().count()
    }
}

/// Sends a request's first line, further headers that end in CRLF, and its body.
pub fn begin(address: &str, line: &[u8], headers: &str, body: &str) -> TcpStream {
    let mut stream = TcpStream::connect(address).unwrap();
    let rest = format!(" HTTP/1.1\r\nConnection: close\r\n{headers}\r\n{body}");
    stream.write_all(&[line, rest.as_bytes()].concat()).unwrap();
    stream
}

pub fn finish(mut stream: TcpStream) -> Response {
    let mut all = Vec::new();
    // A refusal may reset the connection after its response.
    stream.read_to_end(&mut all).ok();
    let end = all.windows(4).position(|bytes| bytes == b"\r\n\r\n").expect("a response");
    let head = String::from_utf8(all[..end].into()).unwrap();
    Response { status: head[9..12].parse().unwrap(), head, body: all.split_off(end + 4) }
}
