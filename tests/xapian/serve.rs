//! `quintet serve`, on loopback.

use std::fs;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Child, Command, Stdio};

use fastrand::Rng;

use crate::requests::request;
use crate::site::{CGI, QUINTET, Site, comparable, index, run};

struct Server {
    process: Child,
    address: String,
}

struct Response {
    status: u16,
    head: String,
    body: Vec<u8>,
}

impl Server {
    fn start(site: &Site, flags: &[&str]) -> Self {
        let mut command = site.command(QUINTET);
        command.args(["serve", "--listen", "127.0.0.1:0"]).args(flags).env("SECRET", "secret");
        let mut process = command.stderr(Stdio::piped()).spawn().unwrap();
        let line = BufReader::new(process.stderr.take().unwrap()).lines().next().unwrap().unwrap();
        let address =
            line.strip_prefix("serving http://").expect(&line).trim_end_matches('/').into();
        Self { process, address }
    }

    /// Sends a request's first line, further headers that end in CRLF, and its body.
    fn begin(&self, line: &str, headers: &str, body: &str) -> TcpStream {
        let mut stream = TcpStream::connect(&self.address).unwrap();
        let request = format!("{line} HTTP/1.1\r\nConnection: close\r\n{headers}\r\n{body}");
        stream.write_all(request.as_bytes()).unwrap();
        stream
    }

    fn get(&self, query: &str) -> Response {
        finish(self.begin(&format!("GET /cgi-bin/omega?{query}"), "", ""))
    }

    fn text(&self, query: &str) -> String {
        String::from_utf8(self.get(query).body).unwrap()
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.process.kill().and_then(|()| self.process.wait()).ok();
    }
}

fn finish(mut stream: TcpStream) -> Response {
    let mut all = Vec::new();
    // A refusal may reset the connection after its response.
    stream.read_to_end(&mut all).ok();
    let end = all.windows(4).position(|bytes| bytes == b"\r\n\r\n").expect("a response");
    let head = String::from_utf8(all[..end].into()).unwrap();
    Response { status: head[9..12].parse().unwrap(), head, body: all.split_off(end + 4) }
}

#[test]
fn it_serves_the_pages_of_the_cgi_to_many_visitors_at_once() {
    let site = Site::new();
    let server = Server::start(&site, &[]);
    let visit = |seed| {
        let mut rng = Rng::with_seed(seed);
        for format in ["query", "xml", "topterms"].iter().cycle().take(15) {
            let escape = |byte: u8| match byte {
                b' ' | b'"' | b'<' | b'>' | 128.. => format!("%{byte:02X}"),
                _ => char::from(byte).into(),
            };
            let query: String = request(&mut rng).bytes().map(escape).collect();
            let query = format!("{query}&FMT={format}");
            let expected = comparable(&site.get(CGI, &query));
            for _ in 0..2 {
                let served = comparable(&server.get(&query).body);
                assert_eq!(served, expected.split_once("\\n\\n").unwrap().1, "{query}");
            }
        }
    };
    std::thread::scope(|scope| (10..14).for_each(|seed| drop(scope.spawn(move || visit(seed)))));
}

#[test]
fn it_sees_commits_new_databases_and_changed_templates() {
    let site = Site::without_databases();
    site.template("query", "$include{part,none} $msize");
    let server = Server::start(&site, &[]);
    assert_eq!(server.text("P=pear"), "none 0");
    index(&site.path("database/default"), "id=1\ntext=pear\n");
    site.template("part", "new");
    assert_eq!(server.text("P=pear"), "new 1");
    index(&site.path("database/default"), "id=2\ntext=pear\n");
    site.template("part", "newer");
    assert_eq!(server.text("P=pear"), "newer 2");
    fs::write(site.path("database/stub"), "auto default\n").unwrap();
    assert_eq!(server.text("P=pear&DB=stub"), "newer 2");
    index(&site.path("database/default"), "id=3\ntext=pear\n");
    assert_eq!(server.text("P=pear&DB=stub"), "newer 3");
    index(&site.path("database/next"), "id=1\ntext=pear\n");
    fs::remove_dir_all(site.path("database/default")).unwrap();
    fs::rename(site.path("database/next"), site.path("database/default")).unwrap();
    assert_eq!(server.text("P=pear"), "newer 1");
    site.template("query", "$dbsize!");
    assert_eq!(server.text(""), "1!");
}

#[test]
fn templates_see_the_request_and_set_the_response() {
    let site = Site::new();
    site.template("query", "$cgi{P} $env{HTTP_X_A} $env{REMOTE_ADDR} $env{GIVEN} [$env{SECRET}]");
    site.template("header", "$httpheader{$cgi{name},$cgi{value}}body");
    let server = Server::start(&site, &["--env", "GIVEN=yes"]);
    let posted = finish(server.begin("POST /", "X-A: 1\r\nContent-Length: 5\r\n", "P=a+b"));
    assert_eq!(posted.body, b"a b 1 127.0.0.1 yes []");
    assert_eq!(finish(server.begin("HEAD /", "", "")).body, b"");
    let with =
        |name: &str, value: &str| server.get(&format!("FMT=header&name={name}&value={value}"));
    assert_eq!(with("Status", "410+Gone").status, 410);
    assert_eq!(with("Location", "/next").status, 302);
    assert_eq!(with("Content-Length", "1").body, b"body");
    assert!(with("A", "1%0D%0AB:+2").head.contains("\r\na: 1  B: 2\r\n"));
    assert_eq!(with("A%0AB", "1").status, 500);
}

#[test]
fn a_bad_request_gets_an_error_page_and_harms_no_other() {
    let site = Site::new();
    site.configure("max_request 100");
    site.template("endless", "$def{F,$F$F}$F");
    let server = Server::start(&site, &["--timeout", "2"]);
    let stalled = server.begin("POST /", "Content-Length: 9\r\n", "P=");
    let chunks = format!("65\r\n{}\r\n0\r\n\r\n", "a".repeat(101));
    for (response, status) in [
        (server.get("FMT=endless"), 500),
        (server.get("FMT=none"), 404),
        (finish(server.begin("GET /other", "", "")), 404),
        (finish(server.begin("DELETE /", "", "")), 405),
        (finish(server.begin("POST /", "Content-Length: 101\r\n", "")), 413),
        (finish(server.begin("POST /", "Transfer-Encoding: chunked\r\n", &chunks)), 413),
        (finish(stalled), 503),
    ] {
        assert_eq!(response.status, status);
        assert!(response.body.starts_with(b"Exception: "));
    }
    let padding = format!("X-A: {}\r\n", "a".repeat(140_000));
    let mut large = TcpStream::connect(&server.address).unwrap();
    write!(large, "GET / HTTP/1.1\r\n{padding}\r\n").ok();
    assert_eq!(finish(large).status, 431);
    assert!(server.text("P=river").contains(" matches"));
}

#[test]
fn a_signal_lets_a_request_that_has_begun_finish() {
    let site = Site::new();
    site.template("query", "$cgi{P}");
    let mut server = Server::start(&site, &[]);
    let mut begun = server.begin("POST /", "Content-Length: 6\r\nExpect: 100-continue\r\n", "");
    begun.read_exact(&mut [0; b"HTTP/1.1 100 Continue\r\n\r\n".len()]).unwrap();
    run(Command::new("sh").arg("-c").arg(format!("kill {}", server.process.id())), b"");
    while TcpStream::connect(&server.address).is_ok() {
        std::thread::sleep(std::time::Duration::from_millis(10));
    }
    begun.write_all(b"P=late").unwrap();
    assert_eq!(finish(begun).body, b"late");
    assert!(server.process.wait().unwrap().success());
}
