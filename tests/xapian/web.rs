//! What `quintet serve` does in a web server's place.

use std::fs;
use std::io::{Read, Write};
use std::net::TcpStream;

use crate::server::{Server, finish};
use crate::site::{Site, wait_until};

fn body(server: &Server, line: &str, headers: &str) -> String {
    String::from_utf8(finish(server.begin(line, headers, "")).body).unwrap()
}

#[test]
fn a_target_may_hold_raw_bytes() {
    let site = Site::new();
    site.template("query", "$cgi{P}|$env{QUERY_STRING};");
    let server = Server::start(&site, &[]);
    let raw = Vec::from_iter((b'!'..=255).filter(|byte| !b"#%&+\x7F".contains(byte)));
    let response = finish(server.begin([b"GET /?P=", &raw[..], b"!21%21"].concat(), "", ""));
    assert_eq!(response.body, [&raw[..], b"!21!|P=", &raw, b"!21%21;"].concat());
    // On one connection, after forms that look like requests, however the bytes are cut up.
    let form = "P=\"a\r\n\r\nGET /!\" HTTP/1.1\r\n";
    let length = format!("content-LENGTH: \t{:080}", form.len());
    let requests = format!(
        "POST /?\" HTTP/1.1\r\n{length}\r\n\r\n{form}\r\nGET /?P=<!> HTTP/1.1\r\nA: \"\r\n\r\n\
         POST / HTTP/1.1\r\nTransfer-Encoding: chunked\r\n\r\n4\r\nP=\"!\r\n0\r\n\r\n"
    );
    for size in [1, 7, requests.len()] {
        let mut stream = TcpStream::connect(&server.address).unwrap();
        stream.set_nodelay(true).unwrap();
        requests.as_bytes().chunks(size).for_each(|part| stream.write_all(part).unwrap());
        let mut all = String::new();
        stream.read_to_string(&mut all).unwrap();
        for page in [&format!("{}|\";", &form[2..]), "<!>|P=<!>;", "\"!|;"] {
            assert!(all.contains(&format!("\r\n\r\n{page}")), "{page} is not in {all}");
        }
    }
}

#[test]
fn templates_see_cookies_and_the_rest_of_the_path() {
    let site = Site::new();
    site.template("query", "$env{SCRIPT_NAME}|$env{PATH_INFO}|$env{HTTP_COOKIE}|$env{HTTP_A}");
    let server = Server::start(&site, &[]);
    let headers = "Cookie: a=1\r\nCookie: b=2\r\nA: 1\r\nA: 2\r\n";
    assert_eq!(body(&server, "GET /cgi-bin/omega", headers), "/cgi-bin/omega||a=1; b=2|1, 2");
    assert_eq!(
        body(&server, "GET /cgi-bin/omega/omega/a%20b/\"?x", ""),
        "/cgi-bin/omega/omega|/a b/\"||"
    );
    assert_eq!(finish(server.begin("GET /cgi-bin/omegas", "", "")).status, 404);
}

#[test]
fn only_a_trusted_proxy_names_the_client() {
    let site = Site::new();
    site.template("query", "$env{REMOTE_ADDR} $env{HTTPS}");
    let claim = |list: &str| format!("X-Forwarded-For: {list}\r\nX-Forwarded-Proto: https\r\n");
    let wary = Server::start(&site, &["--trusted-proxy", "192.0.2.9"]);
    assert_eq!(body(&wary, "GET /", &claim("192.0.2.1")), "127.0.0.1 ");
    let trusting = Server::start(&site, &["--trusted-proxy", "127.0.0.1,10.0.0.0/8"]);
    for (list, client) in [
        ("192.0.2.1", "192.0.2.1"),
        ("198.51.100.7, 192.0.2.1:80, 10.1.2.3", "192.0.2.1"),
        ("198.51.100.7\r\nX-Forwarded-For: 2001:db8::1", "2001:db8::1"),
        ("192.0.2.1, unknown", "127.0.0.1"),
    ] {
        assert_eq!(body(&trusting, "GET /", &claim(list)), format!("{client} on"));
    }
}

#[test]
fn logs_go_on_in_new_files_after_rotation() {
    let site = Site::new();
    site.template("query", "page$log{own,$cgi{P}}");
    let access = site.path("log/access");
    let server = Server::start(&site, &["--access-log", access.to_str().unwrap()]);
    body(&server, "GET /?P=\"a", "User-Agent: b\"c\r\n");
    fs::rename(site.path("log"), site.path("rotated")).unwrap();
    fs::create_dir(site.path("log")).unwrap();
    server.process.signal("HUP");
    wait_until(|| access.exists());
    body(&server, "HEAD /?P=later", "Referer: /r\r\n");
    body(&server, "GET /none", "");
    let read = |name: &str| fs::read_to_string(site.path(name)).unwrap();
    assert_eq!([read("rotated/own"), read("log/own")], ["\"a\n", "later\n"]);
    let timeless = |name| {
        let ends = |line: &str| line.split(['[', ']']).step_by(2).collect::<String>();
        read(name).lines().map(ends).collect::<Vec<_>>()
    };
    assert_eq!(
        timeless("rotated/access"),
        [r#"127.0.0.1 - -  "GET /?P=\x22a HTTP/1.1" 200 4 "-" "b\x22c""#]
    );
    assert_eq!(
        timeless("log/access"),
        [
            r#"127.0.0.1 - -  "HEAD /?P=later HTTP/1.1" 200 0 "/r" "-""#,
            r#"127.0.0.1 - -  "GET /none HTTP/1.1" 404 33 "-" "-""#
        ]
    );
}

#[test]
fn static_files_are_served_from_their_directories_alone() {
    let site = Site::new();
    fs::create_dir_all(site.path("www/help")).unwrap();
    let large = Vec::from_iter((0..200_000).map(|number: u32| (number % 251) as u8));
    fs::write(site.path("www/a b.css"), &large).unwrap();
    fs::write(site.path("www/help/index.html"), "help").unwrap();
    fs::write(site.path("www/.hidden"), "secret").unwrap();
    let (www, images) = (site.path("www"), "/images=/usr/share/images");
    let server = Server::start(&site, &["--static", www.to_str().unwrap(), "--static", images]);
    let get = |path: &str, headers: &str| finish(server.begin(format!("GET {path}"), headers, ""));
    let style = get("/a%20b.css?v=1", "");
    assert!(style.body == large && style.head.contains("content-type: text/css"));
    let date = style.head.lines().find_map(|line| line.strip_prefix("last-modified: ")).unwrap();
    assert_eq!(get("/a%20b.css", &format!("If-Modified-Since: {date}\r\n")).status, 304);
    assert!(get("/images/xapian-omega/next.png", "").body.starts_with(b"\x89PNG"));
    assert!(get("/help", "").head.contains("location: ./help/"));
    assert_eq!(get("/help/", "").body, b"help");
    let absolute = format!("/{}", site.path("omega.conf").display());
    for path in
        ["/.hidden", "/../omega.conf", "/%2e%2e%2fomega.conf", &absolute, "/images/", "/%00"]
    {
        assert_eq!(get(path, "").status, 404, "{path}");
    }
}
