//! `quintet serve`, on loopback.

use std::fs;
use std::io::{Read, Write};
use std::net::TcpStream;

use fastrand::Rng;

use crate::requests::request;
use crate::server::{Server, finish};
use crate::site::{CGI, QUINTET, Site, comparable, database, index, wait_until, with_descriptors};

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
    server.process.signal("TERM");
    wait_until(|| TcpStream::connect(&server.address).is_err());
    begun.write_all(b"P=late").unwrap();
    assert_eq!(finish(begun).body, b"late");
    assert!(server.process.0.wait().unwrap().success());
}

#[test]
fn many_templates_and_databases_share_a_bounded_number_of_files() {
    let site = Site::without_databases();
    for number in 0..20 {
        site.template(&format!("t{number}"), "$msize$hitlist{$field{url}}$error");
        std::os::unix::fs::symlink(database("notes"), site.path(&format!("database/d{number}")))
            .unwrap();
    }
    let expected = site.page("FMT=t0&DB=d0&P=river");
    assert!(expected.contains("/n/"));
    let server = Server::start_as(&mut with_descriptors(128, QUINTET), &site, &[]);
    for (template, name) in (0..20).flat_map(|template| (0..14).map(move |name| (template, name))) {
        assert_eq!(server.text(&format!("FMT=t{template}&DB=d{name}&P=river")), expected);
    }
    assert!(server.open_files() < 64, "{}", server.open_files());
    let named = |count| Vec::from_iter((0..count).map(|name| format!("d{name}"))).join("/");
    // The idle ones make room for a request that needs nearly all that there is.
    assert_eq!(server.get(&format!("FMT=t0&DB={}", named(18))).status, 200);
    (20..60)
        .for_each(|name| fs::write(site.path(&format!("database/d{name}")), "auto d0").unwrap());
    let refused = server.get(&format!("FMT=t0&DB={}", named(60)));
    assert_eq!(refused.status, 500);
    assert!(String::from_utf8(refused.body).unwrap().contains("Too many open files"));
    assert_eq!(server.text("FMT=t1&DB=d1&P=river"), expected);
}

#[test]
fn xor_over_several_shards_does_not_crash_it() {
    let site = Site::new();
    site.template("query", "$hitlist{$subdb$subid=$percentage }$error");
    let server = Server::start(&site, &[]);
    let matches = |query: &str, name: &str| {
        let page = server.text(&format!("P={query}&DB={name}&N=Etxt&HITSPERPAGE=1000"));
        let mut hits = Vec::from_iter(
            page.split_whitespace().map(|hit| hit.split('=').next().unwrap().to_owned()),
        );
        hits.sort();
        hits
    };
    for query in ["copper+XOR+village", "copper+XOR+river", "(orchard+XOR+1999+XOR+maps)+stone"] {
        let apart = [matches(query, "default"), matches(query, "notes")].concat();
        assert!(apart.len() > 10);
        assert_eq!(matches(query, "default/notes"), apart);
        assert_eq!(server.get(&format!("P={query}&DB=both&N=Etxt&HITSPERPAGE=1")).status, 200);
    }
    let nested = format!("{}x{}", "x+XOR+(y+".repeat(40), ")".repeat(40));
    let refusal = if cfg!(xapian_2) { "" } else { "The query has too many XORs" };
    assert_eq!(server.text(&format!("P={nested}&DB=both")), refusal);
}
